#pragma once

#include <memory>
#include <vector>

namespace cpdro {

/// Values for every agent, mode and step, in that order. NaN where there is no region.
using Column = std::shared_ptr<std::vector<double>>;

/// A recycled column that still holds old values. The allocator returns large blocks to the system,
/// and faulting them in again costs more than filling them.
Column reused_column(std::size_t size);
/// A column of zeros. It is shared between callers, so it must not be changed.
Column zero_column(std::size_t size);

}  // namespace cpdro
