#pragma once

#include "pipeline/pending.hpp"
#include "tracking/scene.hpp"

namespace cpdro {

/// Lays predictions out for scoring, with the regions that the models give now. `agents` must have
/// their groups and speeds set, and `matches` has their tracks in the scene. The large arrays are
/// moved out of `reusable`, a message that is fully scored.
Pending lay_out(const ResampledPredictions& resampled, std::vector<PendingAgent> agents,
                const Scene& scene, const std::vector<TrackTable::Match>& matches,
                Calibration& calibration, const Config& config, Pending& reusable);

}  // namespace cpdro
