#pragma once

#include "calibration/calibration.hpp"

namespace cpdro {

/// One calibration with the scores of all `sources`, each spread evenly from oldest to newest.
/// A set grows beyond the window to hold them. Repeats stay repeats, and only top a set up.
/// Each band takes the model of the source with most scores in it, and the other sources' scores
/// are raised by how their own models differ from it.
/// Throws std::invalid_argument when they do not suit each other.
Calibration pooled(const std::vector<const Calibration*>& sources, const Config& config);

}  // namespace cpdro
