#pragma once

#include <deque>

#include "region_models/features.hpp"
#include "region_models/regression.hpp"
#include "regions/running_scale.hpp"

namespace cpdro {

/// Turns a score under one model into one that is no smaller under another.
struct Conversion {
  double factor = 1, offset = 0;

  double operator()(double score) const { return factor * score + offset; }
  void widen_to(Conversion other) {
    factor = std::max(factor, other.factor);
    offset = std::max(offset, other.offset);
  }
};

/// Linear models for the bias and the spread of the error, along and across the path.
class EllipseFit {
public:
  /// For the first `count` points: the region in which the typical error has size 1.
  /// It is a disc until the model is ready.
  void shape(RegionBatch& batch, std::size_t count) const;
  bool ready() const { return typical_.ready(); }
  /// The factor that undoes what every refit did to the mean area of the regions.
  double gain() const { return gain_; }
  /// The radius of a disc of that area, with the gain, as it stood at the last refit.
  double typical_size() const { return size_; }
  /// `new_agent` is true once for each agent, so that the mean area weighs agents equally.
  void update(const Features& features, Point error, bool move_centre, bool new_agent);
  /// Takes in the samples since the last fit, when they are enough to matter. Call it before
  /// `shape`. As format 1 did, it can `follow_means` at every call and leave spreads unlimited.
  void refit(bool follow_means);
  /// For a typical agent of this model's, whichever way its error points.
  Conversion conversion_to(const EllipseFit& other, bool move_centre) const;

private:
  friend struct Storage;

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
  // When most agents stop erring, what was learned of the others must not dwarf them.
  double widest_ = kOutlierFactor;
  // As they stood at the last refit. The gain is 0 before the first.
  double gain_ = 0, size_ = 1, fitted_typical_ = kLeastScale, fitted_samples_ = 0;
};

/// The one-sigma ellipse of a covariance given as xx, xy, yy.
Ellipse covariance_ellipse(Point centre, const double* covariance);

}  // namespace cpdro
