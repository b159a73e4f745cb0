#include "pipeline/published_tube.hpp"

#include "calibration/thresholds.hpp"

namespace cpdro {

PublishedTube::PublishedTube(const Pending& pending, const Config& config, ScoreKind kind,
                             std::size_t agent)
    : pending_(pending),
      kind_(kind),
      agent_(agent),
      first_(pending.agents[agent].extent.first_step),
      steps_(pending.agents[agent].extent.end_step - first_) {
  for (std::size_t step = first_; step < first_ + steps_; ++step)
    lookahead_.push_back(config.lookahead(step));
  for (std::size_t mode = 0; mode < pending.modes; ++mode) {
    if (!pending.agents[agent].extent.has_mode(mode)) continue;
    for (std::size_t step = first_; step < first_ + steps_; ++step) {
      const Ellipse unit = pending.unit(kind, agent, mode, step);
      x_.push_back(unit.centre.x);
      y_.push_back(unit.centre.y);
      yaw_.push_back(std::atan2(unit.axis.y, unit.axis.x));
      units_.push_back(unit.axes);
    }
  }
  along_.resize(x_.size());
  across_.resize(x_.size());
}

void PublishedTube::size_step(std::size_t step, double threshold, double margin) {
  for (std::size_t at = step; at < x_.size(); at += steps_) {
    const Axes axes =
        widened({threshold * units_[at].along, threshold * units_[at].across}, margin);
    along_[at] = axes.along;
    across_[at] = axes.across;
  }
}

void PublishedTube::size_as(std::size_t tube, double factor) {
  for (std::size_t step = 0; step < steps_; ++step) {
    const Bound& bound = pending_.bound(tube, pending_.agents[agent_].group, first_ + step);
    size_step(step, factor * bound.threshold, pending_.margin(bound, agent_, lookahead_[step]));
  }
}

void PublishedTube::scale_to(double scale) {
  for (std::size_t step = 0; step < steps_; ++step)
    size_step(
        step,
        scale * share_of_scale(kind_, pending_.units_of(agent_), first_ + step, pending_.steps), 0);
}

double PublishedTube::clearance(const Plans& plans, std::size_t plan, double enough) const {
  const Body& body = pending_.bodies[agent_];
  const double reach = body.round ? body.length / 2 : 0;
  const Point box = body.round ? Point{} : Point{body.length, body.width};
  double least = enough;
  for (std::size_t point = 0; point < plans.lookahead.size(); ++point) {
    const Footprint robot = plans.footprint(plan, point);
    for (std::size_t at = 0; at < x_.size(); at += steps_) {
      const TubeView mode{steps_,      lookahead_.data(), &x_[at],   &y_[at],
                          &along_[at], &across_[at],      &yaw_[at], body.start,
                          reach,       body.speed_limit,  box.x,     box.y};
      least = std::fmin(least, cpdro::clearance(mode, plans.lookahead[point], robot, least));
      if (least <= 0) return least;
    }
  }
  return least;
}

bool PublishedTube::touches(const Plans& plans, std::size_t plan) const {
  constexpr double kJustClear = 1e-12;
  return clearance(plans, plan, kJustClear) <= 0;
}

double PublishedTube::least_touching_scale(const Plans& plans, std::size_t plan) {
  constexpr int kHalvings = 14;
  constexpr double kLargest = 1e15;
  scale_to(0);
  double clear = 0, touching = clearance(plans, plan, kInfinity);
  if (touching <= 0) return 0;
  // Units are about a metre, so the gap is a fair first guess.
  while (touching < kLargest && (scale_to(touching), !touches(plans, plan)))
    touching = 2 * (clear = touching);
  if (!(touching < kLargest)) return kInfinity;
  for (int halving = 0; halving < kHalvings; ++halving) {
    const double middle = (clear + touching) / 2;
    scale_to(middle);
    (touches(plans, plan) ? touching : clear) = middle;
  }
  return touching;
}

}  // namespace cpdro
