#pragma once

#include <deque>

#include "region_models/features.hpp"
#include "region_models/regression.hpp"
#include "regions/region_model.hpp"
#include "regions/running_scale.hpp"

namespace cpdro {

/// Linear models for the bias and the spread of the error, along and across the path.
class EllipseFit {
public:
  /// For the first `count` points: the region in which the typical error has size 1.
  /// It is a disc until the model is ready.
  void shape(RegionBatch& batch, std::size_t count) const;
  /// The gain cancels the effect of all refits on the mean area of the regions.
  RegionScale scale() const { return {gain_, size_, typical_.ready()}; }
  /// `new_agent` is true once for each agent, so that the mean area weighs agents equally.
  void update(const Features& features, Point error, bool move_centre, bool new_agent);
  /// Refits once enough new samples have come. Call it before `shape`. With `follow_means` it
  /// refits at every call and leaves spreads unlimited, as file format 1 did.
  void refit(bool follow_means);
  /// Holds for a typical agent of this model, whichever way its error points.
  Conversion conversion_to(const EllipseFit& other, bool move_centre) const;
  static void columns(Table<EllipseFit> fits);

private:
  struct Regressors;
  using SpreadFeatures = Regression<10>::Features;

  Axes spread(const SpreadFeatures& features, double typical) const;
  Axes axes_at(const SpreadFeatures& features) const;
  double reference_size() const;
  void fit();
  void start_afresh();
  double training_samples() const { return std::max(0.0, typical_.count() - kSamplesToStart); }

  Regression<8> bias_along_;
  Regression<6> bias_across_;
  Regression<10> spread_along_, spread_across_;
  RunningScale typical_;
  std::uint32_t unfitted_ = 0;
  double outlier_share_ = 0;              // among the latest samples
  std::deque<SpreadFeatures> reference_;  // of the latest agents
  // When most errors fall to zero, the large errors learned earlier must not dominate.
  double widest_ = kOutlierFactor;
  // The values at the last refit. The gain is 0 before the first.
  double gain_ = 0, size_ = 1, fitted_typical_ = kLeastScale, fitted_samples_ = 0;
};

}  // namespace cpdro
