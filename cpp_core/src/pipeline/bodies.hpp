#pragma once

#include "pipeline/pending.hpp"

namespace cpdro {

/// Gives each agent of a message the box that its tubes on plans have, and its heading at each
/// point. An agent that stands and has no yaw may point any way, so its body is the disc round its
/// box.
void place_bodies(const ResampledPredictions& resampled, Pending& pending);

}  // namespace cpdro
