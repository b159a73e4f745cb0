#pragma once

#include "pipeline/pending.hpp"

namespace cpdro {

/// Lays predictions out for scoring, with the regions the models give now.
/// `agents` have their groups and speeds.
/// `motions` has an entry per agent when a tube takes ellipses, and none otherwise.
/// The large arrays of `spent`, a message that is done with, are taken over.
Pending lay_out(const ResampledPredictions& resampled, std::vector<PendingAgent> agents,
                std::vector<Motion> motions, Calibration& calibration, const Config& config,
                Pending& spent);

}  // namespace cpdro
