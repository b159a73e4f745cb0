#pragma once

#include "pipeline/pending.hpp"
#include "pipeline/statistics.hpp"

namespace cpdro {

/// Compares plans with the truth, and updates the tubes that are calibrated on them.
class PlanScorer {
public:
  PlanScorer(const Config& config, Calibration& calibration, TrackTable& tracks,
             Statistics& statistics)
      : config_(config), calibration_(calibration), tracks_(tracks), statistics_(statistics) {}

  /// Scores and drops the plans that end by `known_until`, up to which the truth is final.
  void score_due(Pending& pending, Stamp known_until);

private:
  void score_conflicts(const Pending& pending, PendingPlans& plans, CalibrationSets& sets);
  void score_chosen(const Pending& pending, const PendingPlans& plans, std::size_t tube);
  Tally& tally(std::uint32_t group, std::size_t tube);

  const Config& config_;
  Calibration& calibration_;
  TrackTable& tracks_;
  Statistics& statistics_;
};

}  // namespace cpdro
