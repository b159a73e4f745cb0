#include "pipeline/bodies.hpp"

#include "tracking/speed.hpp"

namespace cpdro {
namespace {

// The direction of a mode's path at a step; none where it is too slow to show one.
std::optional<Point> course_at(const ResampledPredictions& resampled, std::size_t agent,
                               std::size_t mode, std::size_t step) {
  const Extent& extent = resampled.extents[agent];
  const std::size_t row = resampled.row(agent, mode) * resampled.steps;
  const std::size_t from = step - (step > extent.first_step),
                    to = step + (step + 1 < extent.end_step);
  const auto point = [&](std::size_t at) {
    return Point{(*resampled.x)[row + at], (*resampled.y)[row + at]};
  };
  if (from == to)
    return course_of({point(to) - resampled.states[agent].position, resampled.lookahead[to]});
  return course_of({point(to) - point(from), resampled.lookahead[to] - resampled.lookahead[from]});
}

}  // namespace

void place_bodies(const ResampledPredictions& resampled, Pending& pending) {
  pending.headings.assign(pending.predicted.size(), {1, 0});
  for (std::size_t agent = 0; agent < resampled.agents(); ++agent) {
    const AgentState& state = resampled.states[agent];
    const Extent& extent = resampled.extents[agent];
    const bool has_yaw = !std::isnan(state.yaw);
    bool oriented = true;
    for (std::size_t mode = 0; mode < resampled.modes; ++mode) {
      if (!extent.has_mode(mode)) continue;
      // A measured yaw turns as the path does. That also suits a car that backs or slides.
      const Point yaw = has_yaw ? direction_of(state.yaw) : Point{1, 0};
      Point heading = yaw;
      std::optional<Point> first_course;
      for (std::size_t step = extent.first_step; step < extent.end_step; ++step) {
        if (const auto course = course_at(resampled, agent, mode, step)) {
          if (!first_course) first_course = course;
          heading = has_yaw ? to_world(yaw, to_local(*course, *first_course)) : *course;
        }
        oriented = oriented && (has_yaw || first_course);
        pending.headings[pending.index(agent, step) + mode] = heading;
      }
    }
    const double diagonal = norm({state.length, state.width});
    const bool round = !oriented && diagonal > 0;
    pending.bodies.push_back(
        {state.position, round ? diagonal : state.length, round ? diagonal : state.width,
         std::isnan(state.position.x) ? speed_limit_of(resampled.classes[agent]) : 0, round});
    for (std::size_t step = 0; round && step < resampled.steps; ++step)
      std::fill_n(&pending.headings[pending.index(agent, step)], resampled.modes, Point{1, 0});
  }
}

}  // namespace cpdro
