#include "regions/running_scale.hpp"

#include <utility>

namespace cpdro {

void RunningScale::add_early(double value) {
  constexpr double kEarlyOutlierFactor = 3;  // times the 90th percentile
  early_.push_back(value);
  if (static_cast<double>(early_.size()) < kSamplesToStart) return;
  std::sort(early_.begin(), early_.end());
  const double cap = kEarlyOutlierFactor * early_[early_.size() * 9 / 10];
  count_ = kSamplesToStart;
  mean_ = 0;
  for (const double early : std::exchange(early_, {})) mean_ += std::min(early, cap) / count_;
}

void RunningScale::columns(Table<RunningScale> table) {
  table
      .column("samples", &RunningScale::count_,
              [](double count) { return count >= 0 && count <= kSamplesRemembered; })
      .column("mean", &RunningScale::mean_, is_size)
      .values("early", &RunningScale::early_, is_size);
}

}  // namespace cpdro
