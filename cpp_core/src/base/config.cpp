#include "base/config.hpp"

#include <stdexcept>

#include "base/limits.hpp"

namespace cpdro {
namespace {

void require(bool valid, const std::string& problem) {
  if (!valid) throw std::invalid_argument(problem);
}

void validate_tube(const TubeConfig& tube, const Config& config) {
  tube.estimator.validate();
  for (const std::vector<double>* margins : {&tube.radius, &tube.eta}) {
    require(margins->empty() || margins->size() == config.steps,
            "radius and eta need one value per step, " + std::to_string(config.steps) + " in all");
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

void Config::add_ordinary_tubes() {
  for (std::size_t index = 0, count = tubes.size(); index < count; ++index) {
    if (!tubes[index].kind.on_plans()) continue;
    TubeConfig ordinary = tubes[index];
    ordinary.name += "/ordinary";
    ordinary.kind.coverage = Coverage::per_step;
    ordinary.adaptive = ordinary.adaptive && tubes[index].kind.coverage == Coverage::conflict;
    ordinary.published = false;
    tubes[index].ordinary = tubes.size();
    tubes.push_back(std::move(ordinary));
  }
}

void Config::validate() const {
  require(steps > 0 && !tubes.empty(), "there must be a step and a tube");
  for (const TubeConfig& tube : tubes) {
    try {
      validate_tube(tube, *this);
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument("tube '" + tube.name + "': " + error.what());
    }
  }
}

}  // namespace cpdro
