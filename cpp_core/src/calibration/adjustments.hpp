#pragma once

#include "calibration/calibration.hpp"

/// Adjustments that may raise a threshold above the estimator's rank. Each function returns a
/// floor, or 0 if it does not apply. Two more need no function:
///
/// - `pool_anchor_floor`: a band that borrows the pool's adaptive threshold gets at least the
///   pool's estimate, because only the few agents that borrow the pool's rule update it.
/// - `pool_travel_margin`: such a band also adds the distance that each agent can travel,
///   because the pool may be mostly standing agents.
namespace cpdro {

/// The calibration set weighs agents equally, and would cover too few predictions if long-lived
/// agents erred more. This is the same rank among scores that are sampled evenly over time.
double time_uniform_floor(CalibrationSet& set, TubeState& tube);

/// After a drift, the same rank among the scores since then, so that the threshold need not wait
/// for a whole window to turn over. `usual` is the threshold so far.
double drift_floor(RecentScores& recent, const CalibrationSet& set, TubeState& tube, bool drifting,
                   double usual);

/// For a band that borrows the pool's threshold: the largest of its own few scores. Slow agents may
/// err more than the pool, as cars that pull away do.
double own_band_floor(CalibrationSet& band);

/// Steps are calibrated separately, so by chance one may be smaller than the one before. Returns
/// the earlier step's threshold, unless the errors really do shrink. `anchor` is the later step's
/// estimate, and `ratio` converts the earlier step's scores to the later step's units.
double earlier_step_floor(CalibrationSet& earlier, double earlier_threshold, double anchor,
                          double ratio, TubeState& tube);

/// Most conflicts score 0, and a rule in log space cannot rise from 0. The floor is therefore a
/// share of the ordinary tube's scale.
double ordinary_tube_floor(double ordinary_scale);

}  // namespace cpdro
