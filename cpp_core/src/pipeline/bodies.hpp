#pragma once

#include "pipeline/pending.hpp"

namespace cpdro {

/// Sets each agent's box for tubes on plans, and its heading at each point. A standing agent
/// without a yaw may point any way, so its body is the disc round its box.
void place_bodies(const ResampledPredictions& resampled, Pending& pending);

}  // namespace cpdro
