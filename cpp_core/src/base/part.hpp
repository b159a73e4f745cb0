#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>
#include <vector>

/// Saved state as named columns. docs/saved-calibration.md lists them.
namespace cpdro {

using SavedColumn =
    std::variant<std::vector<double>, std::vector<std::int64_t>, std::vector<std::string>>;
using Part = std::map<std::string, SavedColumn>;
using Parts = std::map<std::string, Part>;

}  // namespace cpdro
