#pragma once

#include <array>
#include <cstdint>

#include "base/random.hpp"
#include "cpdro/geometry.hpp"

namespace cpdro {

/// A conformal test martingale that bets on growing scores, mixed over possible change points. On
/// exchangeable scores, the probability that it ever raises an alarm is at most `alpha`.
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
