#pragma once

#include <unordered_map>

#include "calibration/class_groups.hpp"
#include "calibration/miss_tracker.hpp"
#include "calibration/score_bank.hpp"
#include "pipeline/pending.hpp"

namespace cpdro {

struct TubeState {
  std::string name;
  ScoreKind kind;
  std::vector<MissTracker> trackers;  ///< per group and cell

  // Derived from the settings, not saved.
  std::size_t bank = 0, least_scores = 0;
  std::unordered_map<std::size_t, std::size_t> ranks;

  std::size_t rank(const Estimator& estimator, std::size_t count);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(name, kind.shape, kind.coverage, trackers);
  }
};

/// Everything learned from past errors. It outlives agents, scenes and restarts.
struct Calibration {
  std::uint32_t steps = 0;
  double mode_level = 0;  ///< fixed at the start, because it is part of the score
  ClassGroups groups;
  std::vector<StepModel> models;
  std::vector<ScoreBank> banks;
  std::vector<TubeState> tubes;

  Calibration() = default;
  explicit Calibration(const Config& config);

  /// Fits itself to the settings. Throws std::invalid_argument when its scores do not suit them.
  void adopt(const Config& config);
  std::uint32_t group_of(std::string_view agent_class, const Config& config);
  std::size_t seats_per_group() const { return banks.back().first_seat + banks.back().cells; }
  void pass_time(double seconds, const Config& config);

  /// Buffers a score made at `made`, for the agent's pool and class. `crowd` agents are
  /// being scored together.
  void add(ScoreBank& bank, std::size_t cell, const PendingAgent& agent, Seat* seats, Stamp made,
           double score, std::size_t crowd, const Config& config) {
    Seat& seat = seats[agent.pooled_seats + bank.first_seat + cell];
    if (made >= seat.next_watch) watch(bank, agent.group, cell, seat, made, score, config);
    offer(bank, kPooled, cell, seat, made, score, crowd, config);
    if (agent.group != kPooled) {
      Seat& class_seat = seats[agent.group_seats + bank.first_seat + cell];
      offer(bank, agent.group, cell, class_seat, made, score, crowd, config);
    }
  }

  /// Appends the bounds of every tube, group and step. `in_flight` counts, per group and step,
  /// the published predictions that await their truth.
  void append_bounds(const Config& config, const std::vector<double>& in_flight,
                     std::vector<Bound>& bounds);

  /// Fills empty buffers with the scores of `sources`, each spread evenly from oldest to newest.
  void pool(const std::vector<const Calibration*>& sources, const Config& config);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(steps, mode_level, groups, models, banks, tubes);
    archive.require(mode_level >= 0 && mode_level < 1 && models.size() == steps);
  }

private:
  static void offer(ScoreBank& bank, std::size_t group, std::size_t cell, Seat& seat, Stamp made,
                    double score, std::size_t crowd, const Config& config) {
    if (config.sampling == Sampling::all) return bank.buffer(group, cell).push(score);
    bank.buffer(group, cell).offer(seat, made, score, crowd, bank.rules[cell]);
  }
  void watch(ScoreBank& bank, std::uint32_t group, std::size_t cell, Seat& seat, Stamp made,
             double score, const Config& config);
  void grow_to_groups(const Config& config);
  Bound bound_of(std::size_t tube, std::uint32_t group, std::size_t step, double in_flight,
                 const Config& config);
};

}  // namespace cpdro
