#pragma once

#include <cstdint>

namespace cpdro {

/// Whether a tube has lately missed clearly more than it promises: a CUSUM test on its miss rate.
///
/// Time passes in blocks. An agent counts once per block, and agents seen together count as
/// correlated, so one scene is only weak evidence.
class MissMonitor {
public:
  static constexpr double kBlockSeconds = 1;
  /// Only look-aheads up to this are watched, as their truth comes first.
  static constexpr double kWatchedSeconds = 1;

  /// The outcomes of one step of one message.
  void add(std::uint64_t agents, std::uint64_t misses);
  void close_block(double delta);
  bool drifting() const { return drifting_; }

private:
  friend struct Storage;

  std::uint64_t evaluated_ = 0, misses_ = 0, most_agents_ = 0;  // in this block
  double evidence_ = 0;
  bool drifting_ = false;
};

}  // namespace cpdro
