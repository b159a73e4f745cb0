#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "base/agent_classes.hpp"

namespace cpdro {

struct Tally {
  std::uint64_t evaluated = 0, covered = 0;

  void add(bool inside) {
    ++evaluated;
    covered += inside;
  }
  void operator+=(Tally other) { *this = {evaluated + other.evaluated, covered + other.covered}; }
  void operator-=(Tally other) { *this = {evaluated - other.evaluated, covered - other.covered}; }
  std::uint64_t missed() const { return evaluated - covered; }
};

/// Measured coverage of one class in one speed band, whatever groups the calibration uses.
struct GroupStatistics {
  std::uint32_t class_index;
  int band;
  std::uint64_t agents = 0, new_to_class = 0;  ///< the latter were in no other band before
  std::vector<Tally> tallies;                  ///< per tube: each step, then the whole path
};

/// Tracked agents that a message of predictions leaves out.
struct Omissions {
  std::uint64_t agents = 0;      ///< in the newest ground truth
  std::uint64_t long_known = 0;  ///< of those, tracked for so long that they should be predicted
};

struct Statistics {
  std::uint64_t prediction_messages = 0, truth_messages = 0;
  std::uint64_t predictions = 0, predictions_without_truth = 0;
  std::uint64_t plan_messages = 0, plans = 0, conflicts = 0;  ///< the last two once they are scored
  Omissions unpredicted;                                      ///< summed over the messages
  std::vector<std::uint64_t> predicted, scored, unscored;     ///< per step
  std::vector<GroupStatistics> groups;
  /// The classes whose agents came without a size, and the size that they were given.
  std::map<std::string, Point, std::less<>> assumed_sizes;

  Statistics() = default;
  explicit Statistics(const Config& config)
      : predicted(config.steps), scored(config.steps), unscored(config.steps) {}

  void note_assumed_size(std::string_view agent_class, const Config& config) {
    if (assumed_sizes.count(agent_class) == 0 && assumed_sizes.size() < limits::kClasses &&
        agent_class.size() <= limits::kNameBytes)
      assumed_sizes.emplace(agent_class, default_size_of(agent_class, config));
  }

  std::uint32_t group_of(std::uint32_t class_index, int band, const Config& config) {
    std::uint32_t index = 0;
    while (index < groups.size() &&
           (groups[index].class_index != class_index || groups[index].band != band))
      ++index;
    if (index == groups.size())
      groups.push_back(
          {class_index, band, 0, 0, std::vector<Tally>(config.tubes.size() * (config.steps + 1))});
    return index;
  }
};

}  // namespace cpdro
