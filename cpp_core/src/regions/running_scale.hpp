#pragma once

#include <algorithm>
#include <vector>

#include "base/table.hpp"

namespace cpdro {

/// How many errors a model needs to set its scale. Until then its regions are discs.
constexpr double kSamplesToStart = 100;
/// Training samples fade over this many later ones.
constexpr double kSamplesRemembered = 50'000;
/// An error over this many typical ones is an outlier: it is scored, but must not spoil a model.
constexpr double kOutlierFactor = 30;
constexpr double kLeastScale = 1e-6;

/// The typical size of a non-negative quantity: its mean, with outliers clipped.
class RunningScale {
public:
  void add(double value) {
    if (!ready()) return add_early(value);
    count_ = std::min(count_ + 1, kSamplesRemembered);
    mean_ += (std::min(value, kOutlierFactor * mean()) - mean_) / count_;
  }
  bool ready() const { return count_ >= kSamplesToStart; }
  double count() const { return count_; }
  double mean() const { return std::max(mean_, kLeastScale); }
  static void columns(Table<RunningScale> table);

private:
  void add_early(double value);

  double count_ = 0, mean_ = 0;
  std::vector<double> early_;  // until there are enough to tell what an outlier is
};

}  // namespace cpdro
