#pragma once

#include "base/input_state.hpp"
#include "tracking/input_watch.hpp"
#include "tracking/track_table.hpp"

namespace cpdro {

/// An agent as the tracker last reported it. It points into the table of tracks.
struct Sighting {
  std::string_view id, agent_class;
  AgentState state;
  Stamp stamp;
  std::uint32_t track;  ///< kNoTrack if its id could not be used
};

/// The agents present at one stamp, and the age of that data. Every output is made from it.
struct Scene {
  /// Uses only ground truth stamped `at` or earlier. The table must outlive the scene.
  Scene(const TrackTable& table, Stamp at, const InputWatch& inputs, const Config& config);

  /// The last sighting of a track, even if the agent has left the scene since.
  std::optional<Sighting> last_sighting(std::uint32_t track) const;

  const TrackTable& tracks;
  Stamp stamp;
  Stamp truth_stamp = kNever;  ///< of the newest ground truth used
  InputState state = InputState::missing;
  /// The agents in that ground truth, and those missing from it for at most `max_gap`.
  std::vector<Sighting> agents;
};

}  // namespace cpdro
