#pragma once

#include "regions/tubes.hpp"
#include "tracking/scene.hpp"

namespace cpdro {

/// Tracked agents that a message of predictions leaves out.
struct Omissions {
  std::uint64_t agents = 0;  ///< in the newest ground truth
  std::uint64_t long_known =
      0;  ///< of those, tracked for so long that a predictor should have them
};

/// The reach of every agent that lacks a whole tube in any of `all`, as of the scene's stamp.
/// `matches` has each prediction's track. `predictions` is null when their points cannot be
/// trusted.
Reaches find_reaches(const std::vector<Tubes>& all, const Predictions* predictions,
                     const Scene& scene, const std::vector<TrackTable::Match>& matches,
                     const Config& config, Omissions& omissions);

}  // namespace cpdro
