#include "calibration/thresholds.hpp"

#include "calibration/adjustments.hpp"
#include "calibration/guess.hpp"

namespace cpdro {
namespace {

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
        may_guess_(config.initial_guess && setting_.kind.shape == Shape::ellipse &&
                   calibration.regions.model->starts_from_a_guess()),
        own_(groups_.size() * steps_) {}

  /// `bounds` has a place for each group and step.
  void fill(Bound* bounds, const InFlightCounts& in_flight) {
    for (std::uint32_t group = 0; group < groups_.size(); ++group) {
      for (std::size_t step = 0; step < steps_; ++step, ++bounds) {
        const std::size_t awaited = sets_.kind.per_step() ? step : steps_ - 1;
        own_[group * steps_ + step] =
            own_bound(group, step, in_flight.predictions[group * steps_ + awaited],
                      in_flight.messages[awaited]);
        *bounds = published(group, step);
        if (step > 0 && sets_.kind.per_step() && config_.uses(Adjustment::earlier_step_floor))
          keep_from_shrinking(*bounds, bounds[-1], group, step);
      }
    }
  }

  /// A tube on plans has one scale for the whole path, which the steps share by their errors.
  void fill_on_plans(Bound* bounds, const Bound* ordinary, const std::vector<StepUnits>& units) {
    const Shape shape = sets_.kind.shape;
    for (std::uint32_t index = 0; index < groups_.size();
         ++index, bounds += steps_, ordinary += steps_) {
      const Group& group = groups_[index];
      const StepUnits* profile = &units[calibration_.model_index(index) * steps_];
      const Bound& last = ordinary[steps_ - 1];
      const bool at_its_speed = last.status != Status::uncalibrated &&
                                groups_[last.source].band == group.band &&
                                (group.band != kAnySpeed || config_.speed_bands.empty());
      const double ordinary_scale =
          at_its_speed ? last.threshold / profile[steps_ - 1].share(shape) : kNaN;
      own_[index] = scale_of(index, ordinary_scale);
      // Other speeds are not used, or plans through parked cars would inflate the coverage.
      const bool borrows =
          own_[index].status == Status::uncalibrated && group.links == Group::kLongestChain;
      const Bound& scale = own_[borrows ? group.chain[1] : index];
      const bool usable = scale.status != Status::uncalibrated && at_its_speed;
      const bool pooled =
          !usable || borrows || (config_.per_class && group.class_index == kAnyClass);
      for (std::size_t step = 0; step < steps_; ++step) {
        Bound& bound = bounds[step] = usable ? scale : ordinary[step];
        bound.ordinary = !usable;
        if (usable) {
          bound.threshold *= share_of_scale(sets_.kind, profile, step, steps_);
          bound.margin = margin(step, bound.count);
        }
        if (pooled) bound.status = worse(bound.status, Status::pooled);
        if (ordinary[step].status == Status::drift || (usable && state_.drifting(group.band)))
          bound.status = worse(bound.status, Status::drift);
        // The scale of chosen plans starts from the ordinary tube's, and is no better known.
        if (sets_.kind.coverage == Coverage::plan && last.status == Status::guess)
          bound.status = Status::guess;
      }
    }
  }

private:
  struct OwnBound : Bound {
    double anchor = kInfinity;  // the estimator's threshold, from which an adaptive one departs
  };

  static void raise(double& threshold, double floor) { threshold = std::max(threshold, floor); }

  double estimate(std::uint32_t group, std::size_t index) {
    CalibrationSet& set = sets_.buffer(group, index);
    double threshold = set.select(state_.rank(set.size()));
    if (config_.uses(Adjustment::time_uniform_floor))
      raise(threshold, time_uniform_floor(set, state_));
    if (config_.uses(Adjustment::drift_floor)) {
      const bool drifting = !setting_.adaptive && state_.drifting(groups_[group].band);
      RecentScores& recent = state_.recent[group * sets_.per_group + index];
      raise(threshold, drift_floor(recent, set, state_, drifting, threshold));
    }
    return threshold + setting_.estimator.certified_radius(set.size());
  }

  double margin(std::size_t step, std::size_t count) const {
    return at_step(setting_.radius, step) *
               setting_.estimator.radius_factor(std::max<std::size_t>(count, 1)) +
           at_step(setting_.eta, step) + setting_.truth_margin;
  }

  /// The group's own scale for a tube on plans. `ordinary_scale` is NaN while it has none.
  OwnBound scale_of(std::uint32_t group, double ordinary_scale) {
    const CalibrationSet& set = sets_.buffer(group, 0);
    const bool on_conflicts = sets_.kind.coverage == Coverage::conflict;
    OwnBound bound;
    bound.source = group;
    bound.count = static_cast<std::uint32_t>(set.size());
    if (std::isnan(ordinary_scale) || (on_conflicts && set.size() < state_.least_scores))
      return bound;
    bound.threshold = on_conflicts ? estimate(group, 0) : ordinary_scale;
    if (bound.threshold == kInfinity) return bound;
    if (setting_.adaptive) {
      if (config_.uses(Adjustment::ordinary_tube_floor))
        raise(bound.threshold, ordinary_tube_floor(ordinary_scale));
      bound.threshold = state_.rule(group).threshold({bound.threshold});
    }
    bound.status = Status::calibrated;
    bound.few_agents = on_conflicts && set.distinct() < state_.least_scores;
    return bound;
  }

  /// From the group's own scores alone.
  OwnBound own_bound(std::uint32_t group, std::size_t step, double predictions, double messages) {
    const std::size_t index = sets_.step_index(step);
    CalibrationSet& set = sets_.buffer(group, index);
    OwnBound bound;
    bound.count = static_cast<std::uint32_t>(set.size());
    bound.source = group;
    const bool of_any_class = groups_[group].class_index == kAnyClass;
    const std::size_t rule = group * sets_.per_group + index;
    if (set.size() >= state_.least_scores) {
      bound.anchor = estimate(group, index);
      if (bound.anchor == kInfinity) return bound;
      bound.status = Status::calibrated;
    } else if (of_any_class && may_guess_) {
      // A whole path needs more room than any one step of it.
      const double level = setting_.estimator.delta / (sets_.kind.per_step() ? 1 : 2);
      bound.anchor = guessed_threshold(set.scores(), level);
      bound.status = Status::guess;
    } else if (of_any_class && state_.rules[rule] && state_.rules[rule]->stands_alone() &&
               own_[kPooled * steps_ + step].status == Status::calibrated) {
      // The long-run bound needs no independent scores, so those of a few agents serve better than
      // the pool's. The status still says that the band has few.
      bound.anchor = own_band_floor(set);
      bound.status = Status::pooled;
    } else {
      return bound;
    }
    bound.threshold = setting_.adaptive
                          ? state_.rule(rule).threshold({bound.anchor, predictions, messages,
                                                         static_cast<double>(set.size())})
                          : bound.anchor;
    bound.margin = margin(step, set.size());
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
      bound.adds_travel = config_.uses(Adjustment::pool_travel_margin);
      if (config_.uses(Adjustment::pool_anchor_floor)) raise(bound.threshold, source.anchor);
      CalibrationSet& band = sets_.buffer(group.chain[group.links / 2 - 1], sets_.step_index(step));
      if (config_.uses(Adjustment::own_band_floor)) raise(bound.threshold, own_band_floor(band));
    }
    if (state_.drifting(group.band)) bound.status = worse(bound.status, Status::drift);
    return bound;
  }

  void keep_from_shrinking(Bound& bound, const Bound& before, std::uint32_t group,
                           std::size_t step) {
    const double* size = &sizes_[calibration_.model_index(group) * steps_ + step];
    const double ratio = sets_.kind.shape == Shape::disc ? 1 : size[-1] / size[0];
    if (bound.threshold >= ratio * before.threshold || before.status == Status::uncalibrated ||
        bound.source != before.source ||
        std::min(bound.count, before.count) < state_.least_scores ||
        sets_.buffer(bound.source, step).inherited()) {
      return;
    }
    raise(bound.threshold,
          earlier_step_floor(sets_.buffer(bound.source, step - 1), before.threshold,
                             own_[bound.source * steps_ + step].anchor, ratio, state_));
  }

  const Calibration& calibration_;
  const std::vector<double>& sizes_;
  const Config& config_;
  const TubeConfig& setting_;
  const Groups& groups_;
  TubeState& state_;
  CalibrationSets& sets_;
  std::size_t steps_;
  bool may_guess_;
  std::vector<OwnBound> own_;  // per group and step
};

}  // namespace

// A robot that replans drives only the start of a chosen plan, and has no time to correct a miss
// there. That tube therefore narrows towards its start more slowly than the errors do.
double share_of_scale(ScoreKind kind, const StepUnits* path, std::size_t step, std::size_t steps) {
  const double earlier_by = static_cast<double>(steps) / static_cast<double>(step + 1);
  return path[step].share(kind.shape) *
         (kind.coverage == Coverage::plan ? std::sqrt(earlier_by) : 1);
}

std::vector<Bound> bounds_of(Calibration& calibration, const Config& config,
                             const std::vector<StepUnits>& units, const InFlightCounts& in_flight) {
  std::vector<double> sizes;  // of a typical unit ellipse, per model and step
  for (std::size_t band = 0; band < calibration.regions.bands.size(); ++band) {
    for (std::size_t step = 0; step < calibration.steps; ++step)
      sizes.push_back(calibration.regions.model->scale(band, step).typical_size);
  }
  const std::size_t per_tube = calibration.groups.size() * calibration.steps;
  std::vector<Bound> bounds(config.tubes.size() * per_tube);
  // In reverse, because a tube on plans needs its ordinary tube, which comes later in the list.
  for (std::size_t tube = config.tubes.size(); tube-- > 0;) {
    TubeBounds tube_bounds(calibration, config, sizes, tube);
    if (config.tubes[tube].kind.on_plans()) {
      tube_bounds.fill_on_plans(&bounds[tube * per_tube],
                                &bounds[config.tubes[tube].ordinary * per_tube], units);
    } else {
      tube_bounds.fill(&bounds[tube * per_tube], in_flight);
    }
  }
  return bounds;
}

}  // namespace cpdro
