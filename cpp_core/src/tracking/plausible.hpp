#pragma once

#include <algorithm>

#include "base/agent_classes.hpp"

/// Plausibility checks on ground truth.
namespace cpdro {

/// Positions this many metres apart may be the same place. It is about the width of a person.
constexpr double kTrackerNoise = 0.5;

inline bool usable(const AgentState& state) {
  const auto within = [](double value) { return std::abs(value) <= limits::kCoordinate; };
  return within(state.position.x) && within(state.position.y);
}

/// Whether an id has jumped to another agent. A `Sample` has a `stamp` and a `position`.
template <class Sample>
bool too_fast(const Sample& from, const Sample& to, double max_speed) {
  // At high rates noise alone looks fast, so every interval counts as at least this long.
  constexpr double kLeastInterval = 0.1;
  const double reach =
      max_speed * std::max(std::abs(to_seconds(to.stamp - from.stamp)), kLeastInterval);
  const Point moved = to.position - from.position;
  return dot(moved, moved) > reach * reach;
}

/// Whether an agent of that class cannot have made the step, as when two ids are swapped or the map
/// jumps. A step like the one before it, at `velocity`, is taken as real whatever the class.
inline bool impossible_step(Point step, double seconds, Point velocity,
                            std::string_view agent_class, const Config& config) {
  const Point surprise = step - seconds * velocity;
  const double squared = std::min(dot(step, step), dot(surprise, surprise));
  return squared > kTrackerNoise * kTrackerNoise &&
         std::sqrt(squared) > kTrackerNoise + seconds * speed_limit_of(agent_class, config);
}

}  // namespace cpdro
