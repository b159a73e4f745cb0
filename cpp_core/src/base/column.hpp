#pragma once

#include <memory>
#include <vector>

namespace cpdro {

/// Values for every agent, mode and step, in that order. NaN where there is no region.
using Column = std::shared_ptr<std::vector<double>>;

/// A column with whatever its last user left in it. Columns are recycled because the allocator
/// hands large blocks back to the system, and faulting them in again costs more than filling them.
Column reused_column(std::size_t size);
/// Zeros that nobody may change, as the next caller may get the same ones.
Column zero_column(std::size_t size);

}  // namespace cpdro
