#include "pipeline/pending.hpp"

#include "base/limits.hpp"

namespace cpdro {

bool Pending::hold(const Plans& given, const Config& config) {
  const double offset = std::max(0.0, to_seconds(given.header.stamp - stamp));
  const auto first = std::upper_bound(given.lookahead.begin(), given.lookahead.end(), -offset);
  const auto end = std::upper_bound(first, given.lookahead.end(),
                                    to_seconds(config.horizon() + kSameInstant) - offset);
  std::size_t points = given.size() * static_cast<std::size_t>(end - first);
  if (points == 0) return true;
  for (const PendingPlans& held : plans) points += held.points.size();
  if (points > limits::kPlanPointsPerMessage) return false;
  PendingPlans& kept = plans.emplace_back(
      PendingPlans{{{}, {}, {}, {}, given.length, given.width, given.radius, given.chosen}, 0, {}});
  for (auto time = first; time != end; ++time)
    kept.lookahead.push_back(std::min(*time + offset, config.lookahead(steps - 1)));
  for (std::size_t plan = 0; plan < given.size(); ++plan) {
    for (auto time = first; time != end; ++time) {
      const std::size_t at =
          plan * given.lookahead.size() + static_cast<std::size_t>(time - given.lookahead.begin());
      kept.points.push_back(given.points[at]);
      kept.yaw.push_back(given.yaw[at]);
    }
  }
  return true;
}

bool Pending::is_valid(const Config& config, std::size_t known_groups,
                       const std::vector<Track>& tracks) const {
  if (modes < 1 || modes > limits::kModes || steps != config.steps || steps_due > steps ||
      groups < 1 || groups > known_groups || stamp == kNever) {
    return false;
  }
  const bool shaped = config.takes_ellipses(), paths = config.takes_whole_paths();
  const std::size_t tubes = config.tubes.size();
  const bool sizes = group_sizes.size() == groups && weight.size() == rows() &&
                     predicted.size() == rows() * steps &&
                     ellipses.size() == (shaped ? predicted.size() : 0) &&
                     bounds.size() == tubes * groups * steps &&
                     step_scores.size() == (paths ? 2 * agents.size() * steps : 0) &&
                     worst.size() == (paths ? 2 * rows() : 0) &&
                     holding.size() == (paths ? tubes * agents.size() : 0);
  const bool boxes = config.takes_plans();
  const auto valid_plans = [&](const PendingPlans& held) {
    const auto within = [&](Conflict c) {
      return c.agent < agents.size() && c.plan < held.size() && agents[c.agent].track != kNoTrack;
    };
    return held.is_valid() && held.size() > 0 && held.points_due <= held.lookahead.size() &&
           std::all_of(held.conflicts.begin(), held.conflicts.end(), within);
  };
  if (bodies.size() != (boxes ? agents.size() : 0) ||
      headings.size() != (boxes ? predicted.size() : 0) || !(boxes || plans.empty()) ||
      !std::all_of(plans.begin(), plans.end(), valid_plans)) {
    return false;
  }
  const auto valid_agent = [&](const PendingAgent& agent) {
    if (agent.track == kNoTrack) return true;
    if (agent.track >= tracks.size() || agent.group >= groups ||
        agent.model >= units.size() / steps)
      return false;
    return agent.generation <= tracks[agent.track].generation &&
           agent.extent.first_step < agent.extent.end_step && agent.extent.end_step <= steps;
  };
  return sizes && std::all_of(agents.begin(), agents.end(), valid_agent) &&
         std::all_of(bounds.begin(), bounds.end(),
                     [&](const Bound& b) { return b.source < groups; }) &&
         std::all_of(overdue.begin(), overdue.end(), [&](const Overdue& late) {
           return late.agent < agents.size() && late.step < steps &&
                  agents[late.agent].track != kNoTrack;
         });
}

}  // namespace cpdro
