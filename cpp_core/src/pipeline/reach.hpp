#pragma once

#include "pipeline/statistics.hpp"
#include "regions/tubes.hpp"
#include "tracking/scene.hpp"

namespace cpdro {

/// The reach of every agent that lacks a whole tube in any of `all`, as of the scene's stamp.
/// `matches` has each prediction's track. `predictions` is null when their points cannot be
/// trusted.
Reaches find_reaches(const std::vector<Tubes>& all, const Predictions* predictions,
                     const Scene& scene, const std::vector<TrackTable::Match>& matches,
                     const Config& config, Statistics& statistics);

}  // namespace cpdro
