#include "calibration/drift_monitor.hpp"

#include <algorithm>
#include <numeric>

namespace cpdro {

void DriftMonitor::add(double score, double alpha) {
  constexpr std::array<double, 3> kPowers{0.2, 0.5, 0.8};  // for large, medium and small shifts
  constexpr double kPriorScale = 100;  // half of the prior lies on this many first change points
  constexpr double kLastBin = kOctaves * kBinsPerOctave - 1;
  const double position = (std::log2(score) + kOctaves / 2) * kBinsPerOctave;
  const auto bin = counts_.begin() + static_cast<int>(std::clamp(position, 0.0, kLastBin));
  ++*bin;
  const auto greater = static_cast<double>(std::accumulate(bin + 1, counts_.end(), 0ULL));
  const double seen =
      static_cast<double>(std::accumulate(counts_.begin(), bin + 1, 0ULL)) + greater;
  const double log_p = std::log((greater + random_.uniform() * *bin) / seen);

  // The prior over change points sums to 1; `later_prior` is the mass on those still to come.
  const double later_prior = kPriorScale / (kPriorScale + seen);
  const double new_stake = later_prior / (kPriorScale + seen - 1) / kPowers.size();
  double wealth = later_prior;
  for (std::size_t i = 0; i < kPowers.size(); ++i) {
    stakes_[i] = (stakes_[i] + new_stake) * kPowers[i] * std::exp((kPowers[i] - 1) * log_p);
    wealth += stakes_[i];
  }
  if (!(wealth * alpha < 1)) {
    counts_ = {};
    stakes_ = {};
    ++alarms_;
  }
}

}  // namespace cpdro
