#pragma once

#include "pipeline/pending.hpp"
#include "tracking/scene.hpp"

namespace cpdro {

/// Lays predictions out for scoring, with the regions the models give now.
/// `agents` have their groups and speeds.
/// `matches` has each one's track in the scene.
/// The large arrays of `spent`, a message that is done with, are taken over.
Pending lay_out(const ResampledPredictions& resampled, std::vector<PendingAgent> agents,
                const Scene& scene, const std::vector<TrackTable::Match>& matches,
                Calibration& calibration, const Config& config, Pending& spent);

}  // namespace cpdro
