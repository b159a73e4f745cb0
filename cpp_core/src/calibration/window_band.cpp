#include "calibration/window_band.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <utility>

#include "base/vectorised.hpp"
#include "cpdro/geometry.hpp"

namespace cpdro {
namespace {

// Bucket sort with one bucket per value. A band's values are close together, so they are spread
// about evenly and leave little for the final insertion sort.
void sort_values(double* first, double* last, int spreads_left = 2) {
  constexpr std::uint32_t kFew = 24;
  if (std::is_sorted(first, last)) return;
  if (std::is_sorted(first, last, std::greater<>())) return std::reverse(first, last);
  const auto count = static_cast<std::size_t>(last - first);
  double least = last[-1], most = last[-1];
  for (std::size_t i = 0; i + 1 < count; i += 2) {
    least = std::min(least, std::min(first[i], first[i + 1]));
    most = std::max(most, std::max(first[i], first[i + 1]));
  }
  const double scale = static_cast<double>(count - 1) / (most - least);
  if (count <= kFew || spreads_left == 0 || !(scale > 0 && scale < kInfinity))
    return std::sort(first, last);

  const auto bucket = [&](double value) {
    return static_cast<std::uint32_t>((value - least) * scale);
  };
  const std::vector<double> unsorted(first, last);
  std::vector<std::uint32_t> next(count);
  for (const double value : unsorted) ++next[bucket(value)];
  std::uint32_t total = 0, fullest = 0;
  for (std::uint32_t& place : next) {
    fullest = std::max(fullest, place);
    total += std::exchange(place, total);
  }
  for (const double value : unsorted) first[next[bucket(value)]++] = value;
  if (fullest > kFew) {
    std::uint32_t start = 0;
    for (const std::uint32_t end : next) {
      if (end - start > kFew) sort_values(first + start, first + end, spreads_left - 1);
      start = end;
    }
  }
  // An insertion sort, whose first step takes no branch.
  double largest = *first;
  for (double* end = first + 1; end != last; ++end) {
    const double value = std::min(largest, *end);
    *end = largest = std::max(*end, largest);
    double* place = end - 1;
    for (; place != first && place[-1] > value; --place) *place = place[-1];
    *place = value;
  }
}

// Appends the values from `low` to `high`, and returns how many are smaller.
CPDRO_VECTORISED std::size_t collect(const double* first, const double* last, double low,
                                     double high, std::vector<double>& found) {
  constexpr std::ptrdiff_t kChunk = 64;
  std::ptrdiff_t below = 0;
  const auto sift = [&](std::ptrdiff_t count) {
    double kept[kChunk];
    double* end = kept;
    for (std::ptrdiff_t i = 0; i < count; ++i) {
      *end = first[i];
      end += between(first[i], low, high);
    }
    found.insert(found.end(), kept, end);
  };
  for (; last - first >= kChunk; first += kChunk) {
    std::ptrdiff_t under = 0, over = 0;
    for (std::ptrdiff_t i = 0; i < kChunk; ++i) {
      under += first[i] < low;
      over += first[i] > high;
    }
    below += under;
    if (under + over == 0) {
      found.insert(found.end(), first, first + kChunk);
    } else if (under + over < kChunk) {
      sift(kChunk);
    }
  }
  sift(last - first);
  below += std::count_if(first, last, [&](double value) { return value < low; });
  return static_cast<std::size_t>(below);
}

// The band from `low` to `high`, before `trim`. Values are collected oldest first, so that those of
// a trend are already sorted.
WindowBand values_between(Ring ring, double low, double high, std::size_t expected) {
  WindowBand band;
  band.low = low;
  band.high = high;
  band.inside.reserve(expected);
  const double *const start = ring.values.data(), *const oldest = start + ring.oldest;
  band.below = collect(oldest, start + ring.values.size(), low, high, band.inside);
  band.below += collect(start, oldest, low, high, band.inside);
  sort_values(band.inside.data(), band.inside.data() + band.inside.size());
  return band;
}

// Drops what lies beyond the edges, and counts the ties with them.
void trim(WindowBand& band) {
  std::vector<double>& inside = band.inside;
  const auto [low_first, low_last] = std::equal_range(inside.begin(), inside.end(), band.low);
  const auto [high_first, high_last] = std::equal_range(low_last, inside.end(), band.high);
  band.below += static_cast<std::size_t>(low_first - inside.begin());
  band.at_low = static_cast<std::size_t>(low_last - low_first);
  band.at_high = static_cast<std::size_t>(high_last - high_first);
  const auto dropped = low_last - inside.begin();
  inside.erase(high_first, inside.end());
  inside.erase(inside.begin(), inside.begin() + dropped);
}

// Whether most of the newest values lie beyond the edge, and most of the oldest do not.
bool trends_past(Ring ring, double edge, double sign) {
  constexpr std::size_t kSamples = 16;
  const std::size_t size = ring.values.size();
  if (size < 4 * kSamples) return false;
  const auto beyond = [&](std::size_t since_oldest) {
    const std::size_t index = ring.oldest + since_oldest;
    return int{sign * ring.values[index < size ? index : index - size] > sign * edge};
  };
  int flow = 0;
  for (std::size_t i = 0; i < kSamples; ++i) flow += beyond(size - 1 - i) - beyond(i);
  return 2 * flow >= int{kSamples};
}

}  // namespace

std::size_t least_band_width(std::size_t size) {
  return 4 + static_cast<std::size_t>(std::sqrt(static_cast<double>(size)));
}

WindowBand band_around(Ring ring, std::size_t rank, std::size_t width) {
  const std::size_t size = ring.values.size();
  const std::size_t first_rank = rank > width ? rank - width : 1,
                    last_rank = std::min(rank + width, size);
  // Estimate the band's edges from a sample, so that one pass collects its values and few others.
  const std::size_t stride =
      1 + 2 * static_cast<std::size_t>(std::cbrt(static_cast<double>(size)) / 2);
  std::vector<double> sample;
  sample.reserve(size / stride + 1);
  for (std::size_t i = stride / 2; i < size; i += stride) sample.push_back(ring.values[i]);
  sort_values(sample.data(), sample.data() + sample.size());
  const auto bracket = [&](std::size_t end_rank, double side) {
    const double share = static_cast<double>(end_rank) / static_cast<double>(size),
                 count = static_cast<double>(sample.size());
    const double place = share * count + side * (3 * std::sqrt(count * share * (1 - share)) + 2);
    return place < 0 || place >= count ? side * kInfinity : sample[static_cast<std::size_t>(place)];
  };
  WindowBand band = values_between(ring, bracket(first_rank, -1), bracket(last_rank, 1),
                                   std::min(8 * width, size));
  if (!band.holds(first_rank) || !band.holds(last_rank))
    band = values_between(ring, -kInfinity, kInfinity, size);
  band.low = first_rank == 1 ? -kInfinity : band.inside[first_rank - 1 - band.below];
  band.high = last_rank == size ? kInfinity : band.inside[last_rank - 1 - band.below];
  trim(band);
  return band;
}

std::optional<WindowBand> band_ahead(Ring ring, std::size_t rank, double edge, bool rising) {
  // Limits on the band's size, as divisors of the window: long enough to repay the pass over the
  // window, and short enough to sort quickly.
  constexpr std::size_t kSample = 64, kLeastShare = 32, kMostShare = 8;
  const double sign = rising ? 1 : -1;
  if (!trends_past(ring, edge, sign)) return {};
  // The band stops short of the ranks where values enter and leave, so that it needs no edits.
  const std::size_t size = ring.values.size(), room = rising ? size - rank : rank - 1;
  // Near an end of the window edits are unavoidable, so the band takes its greatest length.
  const std::size_t gap = std::min(rank, size - rank), most = size / kMostShare;
  const std::size_t ahead = gap < size / kLeastShare ? most : std::min(gap, most);
  double far = sign * kInfinity;
  if (room >= size / kLeastShare) {
    std::array<double, kSample> sample;
    std::size_t beyond = 0;
    for (std::size_t i = 0; i < kSample; ++i) {
      sample[beyond] = sign * ring.values[i * size / kSample];
      beyond += sample[beyond] > sign * edge;
    }
    if (beyond == 0) return {};
    double* const chosen = sample.data() + std::min(ahead * kSample / size, beyond - 1);
    std::nth_element(sample.data(), chosen, sample.data() + beyond);
    far = sign * *chosen;
  }
  WindowBand band = values_between(ring, std::min(edge, far), std::max(edge, far), 2 * ahead);
  if (!band.holds(rank)) return {};
  trim(band);
  return band;
}

}  // namespace cpdro
