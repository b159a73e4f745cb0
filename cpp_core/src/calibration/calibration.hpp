#pragma once

#include "calibration/bound.hpp"
#include "calibration/calibration_sets.hpp"
#include "calibration/groups.hpp"
#include "calibration/miss_monitor.hpp"
#include "calibration/recent_scores.hpp"
#include "calibration/threshold_rule.hpp"
#include "regions/regions.hpp"

namespace cpdro {

/// An agent's group, and the index of its first slot for each group in that group's chain.
struct Membership {
  std::uint32_t group = kPooled;
  std::array<std::uint32_t, Group::kLongestChain> first_slots{};
};

/// One agent's score, for the prediction made at `made`.
struct Score {
  double value;
  Stamp made;
  /// False if the path's profile was not learned yet. Only the wider groups then take the score.
  bool learned = true;
};

struct TubeState {
  std::string name;
  ScoreKind kind;
  /// One per calibration set; empty until an adaptive tube has needed it.
  std::vector<Polymorphic<ThresholdRule>> rules;
  std::vector<RecentScores> recent;   ///< one for each calibration set
  std::vector<MissMonitor> monitors;  ///< that of all agents, then one per band

  // Derived from the settings, not saved.
  std::string rule_name;        ///< empty unless the tube adapts
  bool rule_is_chosen = false;  ///< by the user; otherwise a saved file keeps its own
  Estimator estimator;
  std::size_t sets = 0, least_scores = 0;
  std::vector<std::uint32_t> ranks;  ///< cached by the count of scores

  std::size_t rank(std::size_t count);
  /// Makes the rule if the set has none yet.
  ThresholdRule& rule(std::size_t set);
  /// Shows a score to the rules of the agent's group and band, unless they set its `bound`.
  void inform_other_rules(const Group& group, const Bound& bound, std::size_t steps,
                          std::size_t step, double score) {
    for (std::uint32_t link = 0; link < std::max(group.links / 2, 1U); ++link) {
      if (bound.status == Status::uncalibrated || bound.source != group.chain[link])
        rule(group.chain[link] * steps + step).observe(score);
    }
  }
  void update_rule(std::size_t set, double score, bool missed) {
    if (rules[set]) rules[set]->update(score, missed);
  }
  bool drifting(int band) const {
    return monitors[0].drifting() || monitors[static_cast<std::size_t>(band + 1)].drifting();
  }
};

/// Everything learned from past errors. It outlives agents, scenes and restarts.
struct Calibration {
  std::uint32_t steps = 0;
  double mode_level = 0;  ///< fixed at the start, because it is part of the score
  double block_age = 0;   ///< seconds since the miss monitors last closed a block
  Groups groups;
  Regions regions;
  std::vector<CalibrationSets> kinds;
  std::vector<TubeState> tubes;

  Calibration() = default;
  explicit Calibration(const Config& config);

  /// Applies the settings. Throws std::invalid_argument when the scores do not suit them.
  void adopt(const Config& config);
  /// Adds empty sets for a kind of score, unless they exist.
  void add_kind(ScoreKind kind);
  /// Throws std::invalid_argument when there are no sets of that kind.
  const CalibrationSets& sets_of(ScoreKind kind) const;
  CalibrationSets& sets_of(ScoreKind kind);
  std::uint32_t group_of(std::uint32_t class_index, double speed, const Config& config);
  std::uint32_t model_index(std::uint32_t group) const {
    return regions.index_of(groups[group].band);
  }
  /// Creates the sets of every group added since the last call.
  void grow_to_groups(const Config& config);
  std::size_t slots_per_group() const { return kinds.back().first_slot + kinds.back().per_group; }
  void pass_time(double seconds, const Config& config);

  /// Offers a score to the groups of the agent's chain. `crowd` agents are being scored together.
  void add(CalibrationSets& sets, std::size_t index, const Membership& agent, ReservoirSlot* slots,
           const Score& score, std::size_t crowd, const Config& config) {
    const Group& group = groups[agent.group];
    if (!score.learned && config.speed_bands.empty()) return;
    slots += sets.first_slot + index;
    ReservoirSlot& pooled = slots[agent.first_slots[group.links - 1]];
    if (score.made >= pooled.next_subsample) subsample(sets, group, index, pooled, score, config);
    for (std::uint32_t link = first_link(group, score); link < group.links; ++link) {
      CalibrationSet& set = sets.buffer(group.chain[link], index);
      if (config.sampling == Sampling::all) {
        set.push(score.value);
      } else {
        set.offer(slots[agent.first_slots[link]], score.made, score.value, crowd,
                  sets.policies[index]);
      }
    }
  }

  /// As `add`. Returns true for an even sample of conflicts, about one per sampling interval.
  bool add_conflict(CalibrationSets& sets, const Membership& agent, ReservoirSlot* slots,
                    const Score& score, const Config& config);

private:
  void add_to_floor(CalibrationSets& sets, std::size_t set, double score);
  // The half of a chain that has a band comes first.
  static std::uint32_t first_link(const Group& group, const Score& score) {
    return score.learned || group.band == kAnySpeed ? 0 : group.links / 2;
  }
  void subsample(CalibrationSets& sets, const Group& group, std::size_t index, ReservoirSlot& slot,
                 const Score& score, const Config& config);
};

}  // namespace cpdro
