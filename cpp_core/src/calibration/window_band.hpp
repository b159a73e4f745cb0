#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace cpdro {

/// A rolling window's values; time runs from `oldest` to the end, and on from the start.
struct Ring {
  const std::vector<double>& values;
  std::size_t oldest;
};

/// The values of a window from `low` to `high`. Ties with the edges are only counted.
struct WindowBand {
  double low = 0, high = 0;
  std::size_t below = 0, at_low = 0, at_high = 0;
  std::vector<double> inside;  ///< sorted

  bool holds(std::size_t rank) const {
    return rank > below && rank <= below + at_low + inside.size() + at_high;
  }
};

/// Requires `low <= high`. Compilers would turn `&&` or `&` into two unpredictable branches.
inline bool between(double value, double low, double high) {
  return (value < low) == (value > high);
}

/// On a stationary stream the rank of a fixed value wanders by about the root of the size.
std::size_t least_band_width(std::size_t size);

/// The band of `width` ranks on each side of `rank`. An edge at the window's end is infinite.
WindowBand band_around(Ring ring, std::size_t rank, std::size_t width);

/// The band from `edge` onwards, if a rising or falling trend is moving `rank` past `edge`.
std::optional<WindowBand> band_ahead(Ring ring, std::size_t rank, double edge, bool rising);

}  // namespace cpdro
