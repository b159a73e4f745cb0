#include "pipeline/assembly.hpp"

#include <numeric>
#include <optional>

#include "base/vectorised.hpp"

namespace cpdro {
namespace {

/// The regions in which a score is 1, shared by all tubes with that kind of score.
struct Units {
  ScoreKind kind;
  Column x, y, yaw, along, across;
};

CPDRO_VECTORISED void fill_discs(const ResampledPredictions& resampled, const Pending& pending,
                                 Units& units) {
  units.x = resampled.x;
  units.y = resampled.y;
  units.yaw = zero_column(resampled.x->size());
  units.across = units.along;
  const std::size_t steps = resampled.steps;
  const bool whole_path = units.kind.whole_path();
  for (std::size_t row = 0; row < pending.rows(); ++row) {
    const double *x = resampled.x->data() + row * steps, weight = resampled.weight[row];
    double* radius = units.along->data() + row * steps;
    for (std::size_t step = 0; step < steps; ++step)
      radius[step] = std::isnan(x[step]) ? kNaN : weight;
    if (!whole_path) continue;
    const StepUnits* row_units = pending.units_of(row / pending.modes);
    for (std::size_t step = 0; step < steps; ++step)
      radius[step] *= row_units[step].whole_path[kDisc];
  }
}

void fill_ellipses(const ResampledPredictions& resampled, const Pending& pending, Units& units) {
  const std::size_t points = resampled.x->size();
  for (Column* column : {&units.x, &units.y, &units.yaw, &units.across})
    *column = reused_column(points);
  double *x = units.x->data(), *y = units.y->data(), *yaw = units.yaw->data();
  double *along = units.along->data(), *across = units.across->data();
  std::vector<Point> axes(resampled.modes);
  for (std::size_t agent = 0; agent < resampled.agents(); ++agent) {
    const Extent extent = resampled.extents[agent];
    const bool round = units.kind.on_plans() && pending.bodies[agent].round;
    for (std::size_t step = 0; step < resampled.steps; ++step) {
      for (std::size_t mode = 0; mode < resampled.modes; ++mode) {
        const Ellipse region = extent.has_mode(mode) && extent.has_step(step)
                                   ? pending.unit(units.kind, agent, mode, step)
                                   : Ellipse{{kNaN, kNaN}, {1, 0}, {kNaN, kNaN}};
        const std::size_t at = resampled.row(agent, mode) * resampled.steps + step;
        x[at] = region.centre.x;
        y[at] = region.centre.y;
        // A model may give all the steps of a mode one axis, and the angle takes time.
        const bool as_before =
            step > 0 && region.axis.x == axes[mode].x && region.axis.y == axes[mode].y;
        yaw[at] = round       ? kNoHeading
                  : as_before ? yaw[at - 1]
                              : std::atan2(region.axis.y, region.axis.x);
        axes[mode] = region.axis;
        along[at] = region.axes.along;
        across[at] = region.axes.across;
      }
    }
  }
}

Units units_of(ScoreKind kind, const ResampledPredictions& resampled, const Pending& pending) {
  const std::size_t points = resampled.x->size();
  Units units{kind, {}, {}, {}, reused_column(points), {}};
  (kind.shape == Shape::disc && !kind.on_plans() ? fill_discs : fill_ellipses)(resampled, pending,
                                                                               units);
  return units;
}

/// One group's bounds, repeated for each mode so that an agent is one run of points.
struct GroupBounds {
  std::vector<double> threshold, margin;
  std::vector<double>
      travel_time;  ///< the look-ahead where an agent adds its row_units travel, or 0
  std::vector<Status> status;
  std::vector<std::uint32_t> count;
  Status worst = Status::calibrated;
  bool has_margin = false, adds_travel = false, few_agents = false;

  GroupBounds(const Pending& pending, const std::vector<double>& lookahead, std::size_t tube,
              std::size_t group)
      : threshold(pending.modes * pending.steps),
        margin(threshold),
        travel_time(threshold),
        status(pending.steps),
        count(pending.steps) {
    for (std::size_t step = 0; step < pending.steps; ++step) {
      const Bound& bound = pending.bound(tube, group, step);
      for (std::size_t at = step; at < threshold.size(); at += pending.steps) {
        threshold[at] = bound.threshold;
        margin[at] = bound.margin;
        travel_time[at] = bound.adds_travel ? lookahead[step] : 0;
      }
      status[step] = bound.status;
      count[step] = bound.count;
      worst = worse(worst, bound.status);
      has_margin = has_margin || bound.margin > 0 || bound.adds_travel;
      adds_travel = adds_travel || bound.adds_travel;
      few_agents = few_agents || bound.few_agents;
    }
  }
};

CPDRO_VECTORISED void size_radii(const GroupBounds& bounds, const double* margin,
                                 const double* unit, double* __restrict radius) {
  for (std::size_t i = 0; i < bounds.threshold.size(); ++i)
    radius[i] = unit[i] * bounds.threshold[i] + margin[i];
}

CPDRO_VECTORISED void size_with_margin(const GroupBounds& bounds, const double* margin,
                                       const double* unit_along, const double* unit_across,
                                       double* __restrict along, double* __restrict across) {
  for (std::size_t i = 0; i < bounds.threshold.size(); ++i) {
    const double threshold = bounds.threshold[i];
    const Axes axes = widened({unit_along[i] * threshold, unit_across[i] * threshold}, margin[i]);
    along[i] = axes.along;
    across[i] = axes.across;
  }
}

void size_agent(const Units& units, const GroupBounds& bounds, double speed, std::size_t start,
                Tubes& tubes) {
  const double *unit_along = units.along->data() + start,
               *unit_across = units.across->data() + start;
  double *along = tubes.semi_along->data() + start, *across = tubes.semi_across->data() + start;
  std::vector<double> own_margin;
  for (std::size_t i = 0; bounds.adds_travel && i < bounds.margin.size(); ++i)
    own_margin.push_back(bounds.margin[i] + speed * bounds.travel_time[i]);
  const double* margin = (bounds.adds_travel ? own_margin : bounds.margin).data();
  if (along != across && bounds.has_margin)
    return size_with_margin(bounds, margin, unit_along, unit_across, along, across);
  size_radii(bounds, margin, unit_along, along);
  if (along != across) size_radii(bounds, margin, unit_across, across);
}

void size_regions(const ResampledPredictions& resampled, const Pending& pending, const Units& units,
                  const Config& config, std::size_t tube, Tubes& tubes) {
  const std::size_t steps = resampled.steps;
  std::vector<std::optional<GroupBounds>> groups(pending.groups);
  const auto bounds_of = [&](std::size_t group) -> const GroupBounds& {
    return groups[group] ? *groups[group]
                         : groups[group].emplace(pending, resampled.lookahead, tube, group);
  };
  tubes.pooled_count = bounds_of(kPooled).count;
  tubes.status = resampled.agents() == 0 ? bounds_of(kPooled).worst : Status::calibrated;
  // In an empty scene, no agent lacks a calibrated band.
  if (tubes.status == Status::pooled && !config.per_class) tubes.status = Status::calibrated;
  tubes.semi_along = reused_column(resampled.x->size());
  tubes.semi_across =
      tubes.kind.shape == Shape::disc ? tubes.semi_along : reused_column(resampled.x->size());
  tubes.agent_status.assign(resampled.agents(), Status::invalid);
  tubes.step_status.assign(resampled.agents() * steps, Status::invalid);
  tubes.sample_count.assign(resampled.agents() * steps, 0);
  for (std::size_t agent = 0; agent < resampled.agents(); ++agent) {
    const Extent& extent = resampled.extents[agent];
    const GroupBounds& bounds = bounds_of(pending.agents[agent].group);
    size_agent(units, bounds, pending.agents[agent].speed, resampled.row(agent, 0) * steps, tubes);
    Status& status = tubes.agent_status[agent];
    if (extent.modes != 0) {
      if (bounds.few_agents) tubes.guarantee = without_confidence(tubes.guarantee);
      const std::size_t first = extent.first_step, count = extent.end_step - first;
      Status* const step_status = &tubes.step_status[agent * steps + first];
      std::copy_n(&bounds.status[first], count, step_status);
      std::copy_n(&bounds.count[first], count, &tubes.sample_count[agent * steps + first]);
      status = count == steps
                   ? bounds.worst
                   : std::accumulate(step_status, step_status + count, Status::calibrated, worse);
    }
    tubes.status = worse(tubes.status, status);
  }
}

}  // namespace

std::vector<Tubes> assemble(std::shared_ptr<const ResampledPredictions> resampled,
                            const Pending& pending, const Config& config) {
  std::vector<Tubes> all(config.published_tubes());
  std::vector<Units> kinds;
  for (std::size_t index = 0; index < all.size(); ++index) {
    const TubeConfig& tube = config.tubes[index];
    auto units = std::find_if(kinds.begin(), kinds.end(),
                              [&](const Units& known) { return known.kind == tube.kind; });
    if (units == kinds.end()) units = kinds.insert(units, units_of(tube.kind, *resampled, pending));
    Tubes& tubes = all[index];
    tubes.name = tube.name;
    tubes.method = tube.method_name();
    tubes.kind = tube.kind;
    tubes.guarantee = tube.guarantee(config.sampling);
    tubes.delta = tube.estimator.delta;
    tubes.beta = tube.estimator.beta;
    tubes.resampled = resampled;
    if (tube.kind.on_plans()) {
      for (const Body& body : pending.bodies) tubes.boxes.push_back({body.length, body.width});
    }
    tubes.x = units->x;
    tubes.y = units->y;
    tubes.yaw = units->yaw;
    size_regions(*resampled, pending, *units, config, index, tubes);
  }
  return all;
}

}  // namespace cpdro
