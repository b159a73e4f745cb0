#pragma once

#include "base/plans.hpp"
#include "calibration/calibration.hpp"
#include "regions/tubes.hpp"
#include "tracking/track_table.hpp"

namespace cpdro {

struct PendingAgent : Membership {
  std::uint32_t track = kNoTrack;  ///< kNoTrack when the agent is not to be scored
  std::uint64_t generation = 0;
  Extent extent;
  double speed = kNaN;
  std::uint32_t class_index = kAnyClass,
                reported_in = 0;  ///< its group in the statistics; not saved
  std::uint32_t model = 0;        ///< the index of the band model that gives its units
  std::uint32_t steps_left = 0;   ///< stays above 0 when a step goes unscored
  bool trains = false, new_to_models = false, has_covariance = false;
};

/// A step that is due, and has no ground truth yet.
struct Overdue {
  std::uint32_t agent = 0, step = 0;
};

/// An agent's body as its tubes on plans were published.
struct Body {
  Point start{kNaN, kNaN};
  double length = 0, width = 0, speed_limit = 0;
  bool round = false;  ///< without a heading, the body is the disc inside that square
};

/// A plan that would have hit an agent.
struct Conflict {
  std::uint32_t agent = 0, plan = 0;
};

/// Plans made on a message's tubes. Their look-aheads count from that message's stamp.
struct PendingPlans : Plans {
  std::uint32_t points_due = 0;
  std::vector<Conflict> conflicts;  ///< so far, each pair once
};

/// A message of predictions with the regions that were published, held until it is scored.
/// Points lie step after step, as that is the order in which they fall due.
struct Pending {
  Stamp stamp = 0;
  std::uint64_t serial = 0;
  std::uint32_t modes = 0, steps = 0, groups = 0;
  std::uint32_t steps_due = 0;
  std::vector<PendingAgent> agents;
  std::vector<std::uint32_t> group_sizes;
  std::vector<double> weight;  ///< per row
  std::vector<Point> predicted;
  std::vector<StepUnits> units;   ///< per model and step
  std::any features;              ///< as returned by the region model's `shape`
  std::vector<Ellipse> ellipses;  ///< before the mode's weight and the units
  std::vector<Bound> bounds;      ///< per tube, group and step
  std::vector<double> worst;  ///< per shape and row: the largest squared score of the path so far
  std::vector<double> step_scores;     ///< per shape, agent and step, to learn the paths' profile
  std::vector<std::uint64_t> holding;  ///< per tube and agent: the modes that hold the path so far
  std::vector<Overdue> overdue;
  // With tubes on plans only.
  std::vector<Body> bodies;
  std::vector<Point> headings;  ///< of the body, for each point
  std::vector<PendingPlans> plans;

  std::size_t rows() const { return agents.size() * modes; }
  std::size_t index(std::size_t agent, std::size_t step) const {
    return step * rows() + agent * modes;
  }
  const Bound& bound(std::size_t tube, std::size_t group, std::size_t step) const {
    return bounds[(tube * groups + group) * steps + step];
  }

  /// In metres, for one agent under that bound.
  double margin(const Bound& bound, std::size_t agent, double lookahead) const {
    return bound.margin + (bound.adds_travel ? agents[agent].speed * lookahead : 0);
  }

  double* worst_of(ScoreKind kind, std::size_t agent) {
    return &worst[static_cast<std::size_t>(kind.shape) * rows() + agent * modes];
  }

  double* step_scores_of(Shape shape, std::size_t agent) {
    return &step_scores[(static_cast<std::size_t>(shape) * agents.size() + agent) * steps];
  }

  Basis basis(ScoreKind kind, std::size_t agent) const {
    return kind.shape == Shape::disc      ? kDisc
           : agents[agent].has_covariance ? kCovariance
                                          : kEllipse;
  }
  const StepUnits* units_of(std::size_t agent) const { return &units[agents[agent].model * steps]; }

  /// The region in which the score is 1.
  Ellipse unit(ScoreKind kind, std::size_t agent, std::size_t mode, std::size_t step) const {
    const std::size_t at = index(agent, step) + mode;
    const StepUnits& unit = units_of(agent)[step];
    const double factor = weight[agent * modes + mode] *
                          (kind.whole_path() ? unit.whole_path : unit.per_step)[basis(kind, agent)];
    const Point heading = kind.on_plans() ? headings[at] : Point{1, 0};
    if (kind.shape == Shape::disc) return {predicted[at], heading, {factor, factor}};
    const Ellipse& shape = ellipses[at];
    if (kind.on_plans()) {  // region and body share one yaw in the message
      const Axes axes{shape.support(heading), shape.support({-heading.y, heading.x})};
      return {shape.centre, heading, {factor * axes.along, factor * axes.across}};
    }
    return {shape.centre, shape.axis, {factor * shape.axes.along, factor * shape.axes.across}};
  }

  /// Whether it was known how the errors grow along the agent's path.
  bool path_learned(ScoreKind kind, std::size_t agent) const {
    const Extent& extent = agents[agent].extent;
    return std::all_of(
        units_of(agent) + extent.first_step, units_of(agent) + extent.end_step,
        [&](const StepUnits& unit) { return unit.path_learned[basis(kind, agent)]; });
  }

  /// Keeps the points of valid plans within the horizon. Returns false if there are too many.
  bool hold(const Plans& given, const Config& config);

  /// Whether every index is in range. Used on messages read from a file.
  bool is_valid(const Config& config, std::size_t known_groups,
                const std::vector<Track>& tracks) const;
};

}  // namespace cpdro
