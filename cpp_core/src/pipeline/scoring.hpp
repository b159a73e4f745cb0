#pragma once

#include "calibration/calibration.hpp"
#include "pipeline/pending.hpp"
#include "pipeline/statistics.hpp"

namespace cpdro {

/// One scored step, or one whole path (`step` is then the number of steps).
struct Outcome {
  std::uint64_t serial;  ///< which call of `predict`, from 0
  Stamp stamp;
  std::uint32_t agent, step;
  std::uint32_t evaluated, covered;  ///< a bit per tube: it was finite; it held the truth
  double x, y, error;                ///< the truth, and its distance to the nearest mode
};

/// Compares pending predictions with the truth, and updates the calibration.
class Scorer {
public:
  /// The tracks must not change during the scorer's lifetime. `outcomes` may be null.
  Scorer(const Config& config, Calibration& calibration, TrackTable& tracks, Statistics& statistics,
         std::vector<Outcome>* outcomes);

  /// Scores the steps due at `now`. Those whose truth can no longer arrive count as unscored.
  void score_due(Pending& pending, Stamp now);
  /// Counts all that is left as unscored.
  void abandon(const Pending& pending);

private:
  /// The track data that every step needs, packed so that a crowd fits in the cache.
  struct TrackSnapshot {
    std::uint64_t generation;
    Stamp jumped_at, newest;
    Point position;
    ReservoirSlot* slots;
  };

  /// An agent whose truth at the current step is known.
  struct Match {
    std::uint32_t agent, group, reported_in;
    std::uint32_t monitor;  // of its band, or kUnwatched
    Point truth;
    ReservoirSlot* slots;
    double score;                       // of the current kind; NaN when it has none
    std::uint32_t unevaluated, missed;  // a bit per tube
  };
  static constexpr std::uint32_t kUnwatched = limits::kBands + 1;
  using MonitorTallies = std::array<Tally, kUnwatched + 1>;

  // One step of one message at a time, in short passes over its agents.
  void match(Pending& pending, std::uint32_t agent, std::uint32_t step, Stamp due, Stamp now);
  void score_overdue(Pending& pending, Stamp now);
  void score_matches(Pending& pending, std::uint32_t step);
  void measure(Pending& pending, CalibrationSets& sets, std::uint32_t step);
  void update_coverage(Pending& pending, std::size_t tube, std::uint32_t step);
  void score_path(Pending& pending, std::uint32_t agent, Point truth);
  void update_profile(Pending& pending, std::uint32_t agent);
  void update_models(Pending& pending, std::uint32_t agent, std::uint32_t step, Point truth);

  const Config& config_;
  Calibration& calibration_;
  TrackTable& tracks_;
  Statistics& statistics_;
  std::vector<Outcome>* outcomes_;
  Stamp max_gap_, max_delay_;
  bool awaited_changed_;
  std::vector<TrackSnapshot> snapshots_;
  std::vector<Overdue> retried_;
  std::vector<Match> matches_;
  // How many of the matches each group of the statistics and each miss monitor has.
  std::vector<std::uint32_t> reported_;
  MonitorTallies watched_;
};

}  // namespace cpdro
