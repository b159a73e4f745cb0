#include "regions/mode_weights.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/limits.hpp"

namespace cpdro {

// For Gaussian modes of one spread, the least area that misses `level` lets every mode lose the
// same mass, or all it has. A mode of mass p that may lose w needs a squared radius of ln(p / w).
// Calibration makes the union valid whether or not the modes are like that.
void weigh_modes(const double* probability, std::size_t modes, double level, double* weight) {
  // A sliver of a region would blow up the score of every path that follows its mode.
  constexpr double kLeastWeight = 0.25;
  const auto [least, most] = std::minmax_element(probability, probability + modes);
  if (*least == *most) {
    std::fill_n(weight, modes, 1.0);
    return;
  }
  double loss = level / static_cast<double>(modes);
  if (*least <= loss) {
    std::array<double, limits::kModes> rising;
    std::partial_sort_copy(probability, probability + modes, rising.begin(), rising.end());
    for (std::size_t i = 0; i + 1 < modes && rising[i] <= loss; ++i) {
      level -= rising[i];
      loss = level / static_cast<double>(modes - i - 1);
    }
  }
  const double largest = std::log(*most / loss);
  for (std::size_t mode = 0; mode < modes; ++mode) {
    const double p = probability[mode];
    if (p == *most) {
      weight[mode] = 1;
    } else {
      weight[mode] =
          p <= loss ? 0 : std::max(kLeastWeight, std::sqrt(std::log(p / loss) / largest));
    }
  }
}

}  // namespace cpdro
