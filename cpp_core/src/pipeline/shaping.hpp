#pragma once

#include "pipeline/pending.hpp"
#include "regions/region_model.hpp"

namespace cpdro {

/// Lays predictions out for scoring, with the regions the models give now.
/// `motions` has an entry per agent when a tube takes ellipses, and none otherwise.
/// The large arrays of `spent`, a message that is done with, are taken over.
Pending lay_out(const ResampledPredictions& resampled, RegionModel& model,
                std::vector<Motion> motions, const Config& config, Pending& spent);

}  // namespace cpdro
