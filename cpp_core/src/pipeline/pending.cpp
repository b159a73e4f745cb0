#include "pipeline/pending.hpp"

#include "base/limits.hpp"

namespace cpdro {
bool Pending::sound(const Config& config, std::size_t known_groups,
                    const std::vector<Track>& tracks) const {
  if (modes < 1 || modes > limits::kModes || steps != config.steps || steps_due > steps ||
      groups < 1 || groups > known_groups || stamp == kNever) {
    return false;
  }
  const bool shaped = config.takes_ellipses(), paths = config.takes_whole_paths();
  const std::size_t tubes = config.tubes.size();
  const bool sizes = group_sizes.size() == groups && weight.size() == rows() &&
                     predicted.size() == rows() * steps &&
                     motions.size() == (shaped ? agents.size() : 0) &&
                     ellipses.size() == (shaped ? predicted.size() : 0) &&
                     bounds.size() == tubes * groups * steps &&
                     step_scores.size() == (paths ? 2 * agents.size() * steps : 0) &&
                     worst.size() == (paths ? 2 * rows() : 0) &&
                     holding.size() == (paths ? tubes * agents.size() : 0);
  const auto sound_agent = [&](const PendingAgent& agent) {
    if (agent.track == kNoTrack) return true;
    if (agent.track >= tracks.size() || agent.group >= groups ||
        agent.model >= units.size() / steps)
      return false;
    return agent.generation <= tracks[agent.track].generation &&
           agent.extent.first_step < agent.extent.end_step && agent.extent.end_step <= steps;
  };
  return sizes && std::all_of(agents.begin(), agents.end(), sound_agent) &&
         std::all_of(bounds.begin(), bounds.end(),
                     [&](const Bound& b) { return b.source < groups; }) &&
         std::all_of(overdue.begin(), overdue.end(), [&](const Overdue& late) {
           return late.agent < agents.size() && late.step < steps &&
                  agents[late.agent].track != kNoTrack;
         });
}

}  // namespace cpdro
