#pragma once

#include <unordered_map>

#include "calibration/bound.hpp"
#include "calibration/calibration_sets.hpp"
#include "calibration/class_groups.hpp"
#include "calibration/quantile_tracker.hpp"
#include "regions/region_model.hpp"

namespace cpdro {

/// An agent's group, and where among its slots those of the pool and of that group begin.
struct Membership {
  std::uint32_t group = kPooled, pooled_slots = 0, group_slots = 0;
};

struct TubeState {
  std::string name;
  ScoreKind kind;
  std::vector<QuantileTracker> trackers;  ///< one for each calibration set

  // Derived from the settings, not saved.
  std::size_t sets = 0, least_scores = 0;
  std::unordered_map<std::size_t, std::size_t> ranks;

  std::size_t rank(const Estimator& estimator, std::size_t count);
};

/// Everything learned from past errors. It outlives agents, scenes and restarts.
struct Calibration {
  std::uint32_t steps = 0;
  double mode_level = 0;  ///< fixed at the start, because it is part of the score
  ClassGroups groups;
  RegionModel model;
  std::vector<CalibrationSets> kinds;
  std::vector<TubeState> tubes;

  Calibration() = default;
  explicit Calibration(const Config& config);

  /// Fits itself to the settings. Throws std::invalid_argument when its scores do not suit them.
  void adopt(const Config& config);
  /// Empty sets for a kind of score, unless it has some.
  void add_kind(ScoreKind kind);
  /// Throws std::invalid_argument when it has none.
  CalibrationSets& sets_of(ScoreKind kind);
  std::uint32_t group_of(std::string_view agent_class, const Config& config);
  std::size_t slots_per_group() const { return kinds.back().first_slot + kinds.back().per_group; }
  void pass_time(double seconds, const Config& config);

  /// Buffers a score made at `made`, for the agent's pool and class. `crowd` agents are
  /// being scored together.
  void add(CalibrationSets& sets, std::size_t index, const Membership& agent, ReservoirSlot* slots,
           Stamp made, double score, std::size_t crowd, const Config& config) {
    ReservoirSlot& slot = slots[agent.pooled_slots + sets.first_slot + index];
    if (made >= slot.next_subsample) subsample(sets, agent.group, index, slot, made, score, config);
    offer(sets, kPooled, index, slot, made, score, crowd, config);
    if (agent.group != kPooled) {
      ReservoirSlot& class_slot = slots[agent.group_slots + sets.first_slot + index];
      offer(sets, agent.group, index, class_slot, made, score, crowd, config);
    }
  }

  /// Appends the bounds of every tube, group and step. `in_flight` counts, per group and step,
  /// the published predictions that await their truth.
  void append_bounds(const Config& config, const std::vector<double>& in_flight,
                     std::vector<Bound>& bounds);

  /// Fills empty buffers with the scores of `sources`, each spread evenly from oldest to newest.
  void pool(const std::vector<const Calibration*>& sources, const Config& config);

private:
  static void offer(CalibrationSets& sets, std::size_t group, std::size_t index,
                    ReservoirSlot& slot, Stamp made, double score, std::size_t crowd,
                    const Config& config) {
    if (config.sampling == Sampling::all) return sets.buffer(group, index).push(score);
    sets.buffer(group, index).offer(slot, made, score, crowd, sets.policies[index]);
  }
  void subsample(CalibrationSets& sets, std::uint32_t group, std::size_t index, ReservoirSlot& slot,
                 Stamp made, double score, const Config& config);
  void grow_to_groups(const Config& config);
  Bound bound_of(std::size_t tube, std::uint32_t group, std::size_t step, double in_flight,
                 const Config& config);
};

}  // namespace cpdro
