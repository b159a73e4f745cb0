#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

namespace cpdro {

/// The threshold that misses the share `delta` of these few scores and of some imagined ones. The
/// imagined scores stand for a region model's guess: they have an exponential tail, and one in ten
/// is above 1.
inline double guessed_threshold(std::vector<double> scores, double delta) {
  constexpr double kImagined = 10, kTail = 0.1;
  std::sort(scores.begin(), scores.end(), std::greater<>());
  const double misses = delta * (kImagined + static_cast<double>(scores.size()));
  double least = HUGE_VAL;
  // With `above` real scores above the threshold, the imagined ones may have the other misses.
  for (std::size_t above = 0; static_cast<double>(above) < misses && above <= scores.size();
       ++above) {
    const double imagined =
        std::log((misses - static_cast<double>(above)) / kImagined) / std::log(kTail);
    least = std::min(least, std::max(imagined, above < scores.size() ? scores[above] : 0));
  }
  return least;
}

}  // namespace cpdro
