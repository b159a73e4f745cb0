#include "calibration/drift_monitor.hpp"

#include <algorithm>
#include <numeric>

namespace cpdro {

void DriftMonitor::add(double score, double alpha) {
  constexpr std::array<double, 3> kPowers{0.2, 0.5, 0.8};  // for large, medium and small shifts
  constexpr double kSettling = 100;  // the prior spreads its first half over this many starts
  constexpr double kLastBin = kOctaves * kBinsPerOctave - 1;
  const double position = (std::log2(score) + kOctaves / 2) * kBinsPerOctave;
  const auto bin = counts_.begin() + static_cast<int>(std::clamp(position, 0.0, kLastBin));
  ++*bin;
  const auto greater = static_cast<double>(std::accumulate(bin + 1, counts_.end(), 0ULL));
  const double seen =
      static_cast<double>(std::accumulate(counts_.begin(), bin + 1, 0ULL)) + greater;
  const double log_p = std::log((greater + random_.uniform() * *bin) / seen);

  // The prior over the start of the change sums to 1; `unspent` is what later starts still have.
  const double unspent = kSettling / (kSettling + seen);
  const double fresh = unspent / (kSettling + seen - 1) / kPowers.size();
  double wealth = unspent;
  for (std::size_t i = 0; i < kPowers.size(); ++i) {
    stakes_[i] = (stakes_[i] + fresh) * kPowers[i] * std::exp((kPowers[i] - 1) * log_p);
    wealth += stakes_[i];
  }
  if (!(wealth * alpha < 1)) {
    counts_ = {};
    stakes_ = {};
    ++alarms_;
  }
}

}  // namespace cpdro
