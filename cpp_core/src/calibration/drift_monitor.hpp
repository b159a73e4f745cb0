#pragma once

#include <array>
#include <cstdint>

#include "base/random.hpp"
#include "cpdro/geometry.hpp"

namespace cpdro {

/// A conformal test martingale that bets on scores growing, mixed over when the change starts.
/// On exchangeable scores it ever raises an alarm with probability at most `alpha`.
///
/// Scores are ranked by logarithmic bin, with ties broken at random. That keeps the p-values exact
/// over the whole past in constant memory.
class DriftMonitor {
public:
  /// After an alarm the test starts afresh.
  void add(double score, double alpha);
  std::uint64_t alarms() const { return alarms_; }
  double uniform() { return random_.uniform(); }

private:
  friend struct Storage;

  static constexpr int kOctaves = 40, kBinsPerOctave = 8;

  std::array<std::uint32_t, kOctaves * kBinsPerOctave> counts_{};
  std::array<double, 3> stakes_{};
  std::uint64_t alarms_ = 0;
  Random random_;
};

}  // namespace cpdro
