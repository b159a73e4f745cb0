#include "calibration/thresholds.hpp"

namespace cpdro {
namespace {

// Three, of the difference between two ranks.
constexpr double kStandardErrors = 4.25;

double at_step(const std::vector<double>& margins, std::size_t step) {
  return margins.empty() ? 0 : margins[step];
}

/// Works out one tube's bounds.
class TubeBounds {
public:
  TubeBounds(Calibration& calibration, const Config& config, const std::vector<double>& sizes,
             std::size_t tube)
      : calibration_(calibration),
        sizes_(sizes),
        config_(config),
        setting_(config.tubes[tube]),
        groups_(calibration.groups),
        state_(calibration.tubes[tube]),
        sets_(calibration.kinds[state_.sets]),
        steps_(calibration.steps),
        own_(groups_.size() * steps_) {}

  void append_to(std::vector<Bound>& bounds, const std::vector<double>& in_flight) {
    for (std::uint32_t group = 0; group < groups_.size(); ++group) {
      for (std::size_t step = 0; step < steps_; ++step) {
        const std::size_t awaited = sets_.kind.whole_path() ? steps_ - 1 : step;
        own_[group * steps_ + step] = own_bound(group, step, in_flight[group * steps_ + awaited]);
        Bound bound = published(group, step);
        if (step > 0 && !sets_.kind.whole_path())
          keep_from_shrinking(bound, bounds.back(), group, step);
        bounds.push_back(bound);
      }
    }
  }

private:
  struct OwnBound : Bound {
    double anchor = kInfinity;  // the estimator's threshold, from which an adaptive one departs
  };

  double estimate(std::uint32_t group, std::size_t index) {
    const Estimator& estimator = setting_.estimator;
    CalibrationSet& set = sets_.buffer(group, index);
    const auto rank_of = [&](std::size_t count) { return state_.rank(estimator, count); };
    double threshold = set.select(rank_of(set.size()));
    if (RollingWindow& floor = set.time_uniform(); floor.size() >= state_.least_scores)
      threshold = std::max(threshold, floor.select(rank_of(floor.size())));
    RecentScores& recent = state_.recent[group * sets_.per_group + index];
    recent.update(!setting_.adaptive && state_.drifting(groups_[group].band), set.time_uniform(),
                  state_.least_scores, threshold, estimator.delta);
    return recent.raised(threshold, rank_of, estimator.delta) +
           estimator.certified_radius(set.size());
  }

  /// From the group's own scores alone.
  OwnBound own_bound(std::uint32_t group, std::size_t step, double in_flight) {
    const std::size_t index = sets_.step_index(step);
    CalibrationSet& set = sets_.buffer(group, index);
    OwnBound bound;
    bound.count = static_cast<std::uint32_t>(set.size());
    bound.source = group;
    if (set.size() < state_.least_scores) return bound;
    bound.threshold = bound.anchor = estimate(group, index);
    if (bound.threshold == kInfinity) return bound;
    if (setting_.adaptive) {
      QuantileTracker& tracker = state_.trackers[group * sets_.per_group + index];
      bound.threshold = tracker.threshold(bound.anchor, setting_.estimator.delta, in_flight);
    }
    bound.margin = at_step(setting_.radius, step) * setting_.estimator.radius_factor(set.size()) +
                   at_step(setting_.eta, step) + setting_.truth_margin;
    bound.status = Status::calibrated;
    bound.few_agents = set.distinct() < state_.least_scores;
    return bound;
  }

  /// From the first group of the chain that has enough scores.
  Bound published(std::uint32_t index, std::size_t step) const {
    const Group& group = groups_[index];
    std::uint32_t link = 0;
    while (link + 1 < group.links &&
           own_[group.chain[link] * steps_ + step].status == Status::uncalibrated) {
      ++link;
    }
    const OwnBound& source = own_[group.chain[link] * steps_ + step];
    Bound bound = source;
    const bool lacks_class = config_.per_class && group.class_index == kAnyClass;
    const bool lacks_speed = !config_.speed_bands.empty() && group.band == kAnySpeed;
    if (link > 0 || lacks_class || lacks_speed) bound.status = worse(bound.status, Status::pooled);
    if (groups_[bound.source].band != group.band && bound.status != Status::uncalibrated &&
        !sets_.buffer(bound.source, sets_.step_index(step)).inherited()) {
      bound.adds_travel = true;
      // The pool's tracker hears only of the few agents that it serves.
      bound.threshold = std::max(bound.threshold, source.anchor);
      // Slow agents may err more than the pool, as cars that pull away do.
      CalibrationSet& band = sets_.buffer(group.chain[group.links / 2 - 1], sets_.step_index(step));
      if (band.size() > 0) bound.threshold = std::max(bound.threshold, band.select(band.size()));
    }
    if (state_.drifting(group.band)) bound.status = worse(bound.status, Status::drift);
    return bound;
  }

  /// Steps are calibrated apart, so by chance one may come out smaller than the one before.
  void keep_from_shrinking(Bound& bound, const Bound& before, std::uint32_t group,
                           std::size_t step) {
    const double* size = &sizes_[calibration_.model_index(group) * steps_ + step];
    const double ratio = sets_.kind.shape == Shape::disc ? 1 : size[-1] / size[0];
    if (bound.threshold >= ratio * before.threshold || before.status == Status::uncalibrated ||
        bound.source != before.source) {
      return;
    }
    CalibrationSet &set = sets_.buffer(bound.source, step),
                   &earlier = sets_.buffer(bound.source, step - 1);
    if (set.inherited()) return;
    const double delta = setting_.estimator.delta;
    const double noise =
        kStandardErrors * std::sqrt(static_cast<double>(earlier.size()) * delta * (1 - delta));
    const double lowest_rank =
        static_cast<double>(state_.rank(setting_.estimator, earlier.size())) - noise;
    const double least_before =
        earlier.select(static_cast<std::size_t>(std::max(lowest_rank, 1.0)));
    const bool errors_shrink = own_[bound.source * steps_ + step].anchor < ratio * least_before;
    if (!errors_shrink) bound.threshold = ratio * before.threshold;
  }

  const Calibration& calibration_;
  const std::vector<double>& sizes_;
  const Config& config_;
  const TubeConfig& setting_;
  const Groups& groups_;
  TubeState& state_;
  CalibrationSets& sets_;
  std::size_t steps_;
  std::vector<OwnBound> own_;  // per group and step
};

}  // namespace

std::vector<Bound> bounds_of(Calibration& calibration, const Config& config,
                             const std::vector<double>& in_flight) {
  std::vector<double> sizes;  // of a typical unit ellipse, per model and step
  for (const RegionModel& model : calibration.models) {
    for (const StepModel& step : model.steps) sizes.push_back(step.ellipse.typical_size());
  }
  std::vector<Bound> bounds;
  bounds.reserve(config.tubes.size() * calibration.groups.size() * calibration.steps);
  for (std::size_t tube = 0; tube < config.tubes.size(); ++tube)
    TubeBounds(calibration, config, sizes, tube).append_to(bounds, in_flight);
  return bounds;
}

}  // namespace cpdro
