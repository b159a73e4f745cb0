#pragma once

#include "calibration/calibration.hpp"

/// The steps that may raise a threshold above the estimator's rank. Each function gives a floor,
/// which is 0 where it has nothing to say. Two more need no function:
///
/// - `pool_anchor_floor`: a band that borrows the pool's adaptive threshold gets at least the
/// pool's
///   estimate, as the pool's rule hears only of the few agents that borrow it.
/// - `pool_travel_margin`: such a band also adds the way that each agent can go, as the pool may
///   be mostly standing agents.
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

/// Steps are calibrated apart, so by chance one may come out smaller than the one before. This is
/// the earlier step's threshold, unless the errors really do shrink. `anchor` is the later step's
/// own estimate, and `ratio` converts the earlier step's scores to its units.
double earlier_step_floor(CalibrationSet& earlier, double earlier_threshold, double anchor,
                          double ratio, TubeState& tube);

/// Most conflicts score 0, from where a rule in log space would never rise. This is a share of the
/// scale that the ordinary tube has.
double ordinary_tube_floor(double ordinary_scale);

}  // namespace cpdro
