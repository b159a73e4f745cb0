#pragma once

#include "regions/features.hpp"
#include "regions/regression.hpp"
#include "regions/running_scale.hpp"

namespace cpdro {

/// Linear models for the bias and the spread of the error, along and across the path.
class EllipseModel {
public:
  /// For the first `count` points: the region in which the typical error has size 1.
  /// Only its direction means anything until the model is ready.
  void shape(RegionBatch& batch, std::size_t count) const;
  /// The typical error in metres; 0 until the model is ready.
  double scale() const { return typical_.scale(); }
  void update(const Features& features, Point error, bool move_centre);
  /// Takes in the samples since the last fit, when they are enough to matter.
  void refit();

private:
  friend struct Storage;

  struct Regressors;
  Axes spread(const Regressors& regressors) const;
  double training_samples() const { return std::max(0.0, typical_.count() - kSamplesToStart); }

  Regression<8> bias_along_;
  Regression<6> bias_across_;
  Regression<10> spread_along_, spread_across_;
  RunningScale typical_;
  std::uint32_t unfitted_ = 0;
};

/// The one-sigma ellipse of a covariance given as xx, xy, yy.
Ellipse covariance_ellipse(Point centre, const double* covariance);

}  // namespace cpdro
