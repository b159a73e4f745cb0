#pragma once

#include "regions/resampled_predictions.hpp"
#include "tracking/track.hpp"

namespace cpdro {

/// Gives a predicted agent the size, yaw and position that its track shows at the message's stamp.
void add_tracked_state(const Track& track, const Config& config, std::size_t agent,
                       ResampledPredictions& resampled);

}  // namespace cpdro
