#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include "cpdro/clearance.hpp"

namespace cpdro {

/// The paths of a sampling controller: arrays of `paths` by `steps`, of the footprint's centre.
struct Rollouts {
  /// Eigen's arrays are column-major by default, and xtensor's row-major.
  enum Layout { kColumnMajor, kRowMajor };

  std::size_t paths = 0, steps = 0;
  Layout layout = kColumnMajor;
  const float *x = nullptr, *y = nullptr;
  const float* yaw = nullptr;  ///< a round footprint needs none
  /// Step i is `first_lookahead + i * dt` seconds after the stamp of the tubes.
  double first_lookahead = 0, dt = 0;
  /// The pose of the paths' frame in the tubes' frame, such as `odom` in `map`.
  Point origin;
  double heading = 0;
};

/// The robot's footprint, and how to treat distant or unknown agents.
struct Query {
  double length = 0, width = 0, radius = 0;  ///< a rectangle, grown by the radius
  /// Results are capped at this value, so agents that are farther away cost no work.
  double enough = kInfinity;
  /// The clearance assumed where an agent's tube has no region. The default blocks every pose.
  double unknown = -kInfinity;
  /// In m/s, for agents without a position. NaN selects the built-in limit of each agent's class.
  double speed_limit = kNaN;
};

/// Not public.
namespace detail {

struct AgentTube {
  TubeView regions;  ///< the arrays, mode after mode; `x` is NaN where a mode has no region
  std::size_t modes = 0;
  const std::uint8_t* step_status = nullptr;  ///< null if `fallback` holds for every step
  bool fallback = false;
  Point position{kNaN, kNaN}, size;
  std::string_view agent_class;
};

/// Adds a view for each mode that has regions, or an empty one if the agent may be anywhere.
void add_views(const AgentTube& tube, std::string_view coverage, double speed_limit,
               std::vector<TubeView>& views);

void answer(const std::vector<TubeView>& views, const Rollouts& rollouts, const Query& query,
            float* result);
void answer(const std::vector<TubeView>& views, const Rollouts& rollouts, const Query& query,
            bool* result);

/// The number of modes with regions in a Tube message. Throws if its array lengths disagree.
template <class Tube>
std::size_t modes_of(const Tube& tube) {
  const std::size_t steps = tube.lookahead.size();
  if (tube.status == Tube::INVALID || steps == 0) return 0;
  const std::size_t modes = tube.mode.empty() ? tube.x.size() / steps : tube.mode.size();
  if (modes == 0) return 0;
  bool fits = tube.step_status.size() <= 1 || tube.step_status.size() == steps;
  for (const auto* column : {&tube.x, &tube.y, &tube.semi_along, &tube.semi_across, &tube.yaw})
    fits = fits && column->size() == modes * steps;
  if (!fits) {
    throw std::invalid_argument("the tube of '" + std::string(tube.agent_id) +
                                "' has arrays of unequal length");
  }
  return modes;
}

template <class TubeArray>
std::vector<TubeView> views_of(const TubeArray& message, double speed_limit) {
  using Tube = typename decltype(message.tubes)::value_type;
  std::vector<TubeView> views;
  bool any_step = false;
  for (const Tube& tube : message.tubes) {
    const auto& times = tube.lookahead;
    const auto out_of_order = [](double one, double next) { return !(one < next); };
    if (std::adjacent_find(times.begin(), times.end(), out_of_order) != times.end()) {
      throw std::invalid_argument("the tube of '" + std::string(tube.agent_id) +
                                  "' has look-aheads that do not increase");
    }
    any_step = any_step || !times.empty();
    AgentTube agent;
    agent.regions = {times.size(),   times.data(),           tube.x.data(),
                     tube.y.data(),  tube.semi_along.data(), tube.semi_across.data(),
                     tube.yaw.data()};
    agent.modes = modes_of(tube);
    const bool one_status = agent.modes > 0 && tube.step_status.size() == 1;
    if (agent.modes > 0 && tube.step_status.size() > 1) agent.step_status = tube.step_status.data();
    agent.fallback = (one_status ? tube.step_status[0] : tube.status) == Tube::FALLBACK;
    if (tube.has_position) agent.position = {tube.agent_x, tube.agent_y};
    agent.size = {tube.length, tube.width};
    agent.agent_class = tube.agent_class;
    add_views(agent, message.coverage, speed_limit, views);
  }
  // If the input was rejected, or no agent has any step, an agent may be anywhere.
  if (message.tubes.empty() ? message.status == Tube::INVALID : !any_step) views.emplace_back();
  return views;
}

/// The agent's position, or else the centre of its fallback disc, or else NaN.
template <class Tube>
Point last_seen(const Tube& tube) {
  const std::size_t steps = tube.lookahead.size(), regions = modes_of(tube) * steps;
  if (tube.has_position && std::isfinite(tube.agent_x) && std::isfinite(tube.agent_y))
    return {tube.agent_x, tube.agent_y};
  const auto& statuses = tube.step_status;
  for (std::size_t at = 0; at < regions; ++at) {
    const auto status = statuses.empty() ? tube.status : statuses[at % statuses.size()];
    if (status == Tube::FALLBACK && !std::isnan(tube.x[at])) return {tube.x[at], tube.y[at]};
  }
  return {kNaN, kNaN};
}

}  // namespace detail

/// A copy of a `cpdro_ros::msg::TubeArray` without the agents last seen behind the line through
/// `place` across `yaw`, both in the tubes' frame. An agent without a position was last seen at the
/// centre of its fallback disc. One with neither is kept. `status` stays that of the whole message.
/// Throws std::invalid_argument for a pose that is not finite or a malformed message.
template <class TubeArray>
TubeArray without_agents_behind(TubeArray tubes, Point place, double yaw) {
  if (!std::isfinite(place.x) || !std::isfinite(place.y) || !std::isfinite(yaw))
    throw std::invalid_argument("the pose is not finite");
  const auto is_behind = [place, forward = direction_of(yaw)](const auto& tube) {
    const double ahead = dot(detail::last_seen(tube) - place, forward);
    return std::isfinite(ahead) && ahead < 0;
  };
  auto& agents = tubes.tubes;
  agents.erase(std::remove_if(agents.begin(), agents.end(), is_behind), agents.end());
  return tubes;
}

/// For each pose, a lower bound on the distance from the footprint to any agent's body inside its
/// tube; not positive where they may touch. `tubes` is a `cpdro_ros::msg::TubeArray`, and `result`
/// has the size and layout of `rollouts.x`. Throws std::invalid_argument for a pose that is not
/// finite, a negative size or a malformed message.
template <class TubeArray>
void clearance(const TubeArray& tubes, const Rollouts& rollouts, const Query& query,
               float* result) {
  detail::answer(detail::views_of(tubes, query.speed_limit), rollouts, query, result);
}

/// Whether that clearance is 0 or less, which takes less time to find.
template <class TubeArray>
void touches(const TubeArray& tubes, const Rollouts& rollouts, const Query& query, bool* result) {
  detail::answer(detail::views_of(tubes, query.speed_limit), rollouts, query, result);
}

}  // namespace cpdro
