#pragma once

#include "regions/tubes.hpp"
#include "tracking/track_table.hpp"

namespace cpdro {

/// Tracked agents that a message of predictions leaves out.
struct Omissions {
  std::uint64_t agents = 0;  ///< in the newest ground truth
  std::uint64_t long_known =
      0;  ///< of those, tracked for so long that a predictor should have them
};

/// The reach of every agent that lacks a whole tube in any of `all`, as of their stamp.
/// `places` has each prediction's index in `tracks`, or kNoTrack. `predictions` may be null when
/// their points cannot be trusted. `scored` knows when each agent was last predicted.
Reaches find_reaches(const std::vector<Tubes>& all, const Predictions* predictions,
                     const TrackTable& tracks, const std::vector<TrackTable::Match>& places,
                     const TrackTable& scored, const Config& config, Omissions& omissions);

}  // namespace cpdro
