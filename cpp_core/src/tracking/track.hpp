#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/frames.hpp"
#include "calibration/calibration_set.hpp"
#include "calibration/groups.hpp"
#include "tracking/motion.hpp"

namespace cpdro {

/// `Track::motion` looks back over this many baselines.
constexpr Stamp kMotionBaselines = 4;
/// Nothing else looks further back at an agent's motion than this.
constexpr Stamp kLongestMotionSpan = 3'000'000'000;

struct TruthSample {
  Stamp stamp = kNever;
  Point position;
  double yaw = kNaN;
};

/// One agent's recent ground truth, and its slots in the calibration sets.
struct Track {
  std::string id, agent_class;   ///< an empty id marks a free slot
  std::uint64_t generation = 0;  ///< changes whenever the slot passes to another agent
  Stamp last_heard = kNever, last_predicted = kNever, last_trained = kNever;
  Stamp jumped_at = kNever;           ///< earlier predictions were of another agent
  Stamp impossible_step_at = kNever;  ///< of the last step that its class cannot make
  std::uint32_t training_samples = 0;
  double length = 0, width = 0;
  std::vector<TruthSample> history;  ///< in time order
  std::vector<std::uint32_t> slot_groups;
  std::vector<ReservoirSlot> slots;  ///< a block for each of `slot_groups`

  std::vector<std::uint32_t>
      reported_in;  ///< the groups of the statistics that count it; not saved

  /// The table's newest stamp when the tracker last listed the id. That is later than the agent's
  /// last sample if its message lagged behind another tracker's, or had no position. Not saved.
  Stamp listed_at = kNever;
  std::uint32_t impossible_steps = 0;  ///< in a row; not saved

  bool awaited = false;  ///< whether a step that is due waits for its truth; not saved

  // Where the id last stood in which message, to find repeats. Not saved.
  std::uint64_t message = 0;
  std::size_t place = 0;

  AgentState state_of(const TruthSample& sample) const {
    return {sample.position, sample.yaw, length, width};
  }
  /// Interpolates across gaps up to `max_gap`, and never extrapolates. NaN where it cannot.
  Point position_at(Stamp stamp, Stamp max_gap) const {
    return at(stamp, max_gap).value_or(TruthSample{kNever, {kNaN, kNaN}}).position;
  }
  /// The same, with the yaw.
  std::optional<TruthSample> at(Stamp stamp, Stamp max_gap) const;
  /// The latest sample at or before `stamp`, if no older than `max_gap`.
  const TruthSample* latest(Stamp stamp, Stamp max_gap) const;
  /// The earliest stamp of the history that shows how the agent moves at `stamp`.
  Stamp motion_start(Stamp stamp) const {
    return std::max(history.front().stamp,
                    impossible_step_at <= stamp + kSameInstant ? impossible_step_at : kNever);
  }
  /// Differences are taken over `baseline`, so that the truth's rate does not set their noise.
  Motion motion(Stamp stamp, Stamp baseline, Stamp max_gap) const;
  /// For each group of the chain, the index of the first of its `block` slots.
  std::array<std::uint32_t, Group::kLongestChain> slots_for(const Group& group, std::size_t block);
};

}  // namespace cpdro
