#pragma once

#include <cstddef>

namespace cpdro {

/// The relative radius of each mode's region, 1 for the likeliest and 0 for a dropped one.
/// `probability` sums to 1. The modes dropped hold at most `level` of it.
void weigh_modes(const double* probability, std::size_t modes, double level, double* weight);

}  // namespace cpdro
