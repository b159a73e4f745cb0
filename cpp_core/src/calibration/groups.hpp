#pragma once

#include <array>

#include "calibration/class_groups.hpp"

namespace cpdro {

/// Group 0 pools all agents, and class 0 stands for all classes.
constexpr std::uint32_t kPooled = 0, kAnyClass = 0;
constexpr int kAnySpeed = -1;

/// There is no band if the speed is NaN or `edges` is empty.
inline int band_of(double speed, const std::vector<double>& edges) {
  if (edges.empty() || std::isnan(speed)) return kAnySpeed;
  int band = 0;
  for (const double edge : edges) band += speed >= edge;
  return band;
}

/// The agents that are calibrated together.
struct Group {
  static constexpr std::size_t kLongestChain = 4;

  std::uint32_t class_index = kAnyClass;
  int band = kAnySpeed;
  /// This group, then the wider groups that also take its scores and are used while it has too few:
  /// all classes at its speed, its class at any speed, and the pool.
  std::array<std::uint32_t, kLongestChain> chain{};
  std::uint32_t links = 0;
};

/// Numbers groups in order of first appearance, each after the wider ones of its chain.
class Groups {
public:
  ClassGroups classes;

  Groups() { find_or_add(kAnyClass, kAnySpeed); }

  std::uint32_t find_or_add(std::uint32_t class_index, int band);
  /// `size()` when there is none.
  std::size_t find(std::string_view class_name, int band) const;
  std::size_t size() const { return groups_.size(); }
  const Group& operator[](std::size_t index) const { return groups_[index]; }
  const std::string& name_of(std::size_t index) const {
    return classes.names()[groups_[index].class_index];
  }

private:
  std::vector<Group> groups_;
};

}  // namespace cpdro
