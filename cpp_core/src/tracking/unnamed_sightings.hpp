#pragma once

#include <string>
#include <vector>

#include "base/frames.hpp"

namespace cpdro {

/// Reported positions that no track holds, as when an id is empty or is used for two agents.
class UnnamedSightings {
public:
  struct Entry {
    std::string id, agent_class;
    AgentState state;
    Stamp stamp;
    Stamp listed_at;                      ///< as in a Track
    Stamp replaced_at = 2 * kStampLimit;  ///< by a later sighting of the same agent
  };

  const std::vector<Entry>& all() const { return entries_; }
  /// Adds the sightings of one message. Each replaces the earlier ones right beside it.
  void add(std::vector<Entry> sightings);
  /// Drops those that were listed or replaced before that stamp.
  void prune(Stamp oldest_needed);

private:
  std::vector<Entry> entries_;
};

}  // namespace cpdro
