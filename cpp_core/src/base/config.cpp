#include "base/config.hpp"

#include <algorithm>
#include <stdexcept>

#include "base/limits.hpp"

namespace cpdro {
namespace {

void require(bool sound, const std::string& problem) {
  if (!sound) throw std::invalid_argument(problem);
}

void validate_tube(const TubeConfig& tube, const Config& config) {
  tube.estimator.validate();
  for (const std::vector<double>* margins : {&tube.radius, &tube.eta}) {
    require(margins->empty() || margins->size() == config.steps,
            "radius and eta need one value per step, " + std::to_string(config.steps) + " in all");
    for (const double margin : *margins) {
      require(margin >= 0 && margin <= limits::kCoordinate, "radius and eta must be 0 to 1e9 m");
    }
  }
  const std::size_t least = tube.least_scores();
  require(least != 0 && least <= config.window,
          "window is " + std::to_string(config.window) + ", but these levels need at least " +
              (least == 0 ? "a billion" : std::to_string(least)) +
              " scores: raise window, delta or beta, or lower rho");
}

}  // namespace

std::size_t TubeConfig::least_scores() const {
  if (estimator.method != Method::dro || estimator.radius_rule == RadiusRule::cp) {
    return estimator.least_scores();
  }
  // DRO is finite from one score, but then its quantile is just the largest score seen.
  // Its rank first falls below K one score after split CP at the same level turns finite.
  Estimator quantile;
  quantile.method = Method::split;
  quantile.delta = estimator.delta - estimator.rho;
  std::size_t least = quantile.least_scores();
  while (least != 0 && least < limits::kWindow && estimator.rank(least) >= least) ++least;
  return least;
}

Guarantee TubeConfig::guarantee(Sampling sampling) const {
  if (adaptive) return Guarantee::long_run;
  return sampling == Sampling::all ? without_confidence(estimator.guarantee())
                                   : estimator.guarantee();
}

void Config::validate() const {
  require(step >= 1e-3 && step <= 3600, "step must be 0.001 to 3600 s");
  require(steps >= 1 && steps <= limits::kSteps,
          "horizon / step must be 1 to " + std::to_string(limits::kSteps));
  require(window >= 1 && window <= limits::kWindow,
          "window must be 1 to " + std::to_string(limits::kWindow));
  for (const double seconds : {turnover, max_gap, max_delay}) {
    require(seconds >= 0 && seconds <= 1e6, "turnover, max_gap and max_delay must be 0 to 1e6 s");
  }
  require(max_speed > 0, "max_speed must be above 0");
  require(drift_alpha > 0 && drift_alpha < 1, "drift_alpha must lie between 0 and 1");
  require(!tubes.empty() && tubes.size() <= limits::kTubes,
          "there must be 1 to " + std::to_string(limits::kTubes) + " tubes");
  for (const TubeConfig& tube : tubes) {
    try {
      validate_tube(tube, *this);
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument("tube '" + tube.name + "': " + error.what());
    }
  }
}

}  // namespace cpdro
