#pragma once

#include "pipeline/pending.hpp"

namespace cpdro {

/// Every configured tube for a message, from its unit regions and bounds.
std::vector<Tubes> assemble(std::shared_ptr<const ResampledPredictions> resampled,
                            const Pending& pending, const Config& config);

}  // namespace cpdro
