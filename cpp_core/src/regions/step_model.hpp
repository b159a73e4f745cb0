#pragma once

#include <algorithm>

#include "regions/regression.hpp"
#include "tracking/track.hpp"

/// What is learned about the errors at one step. A model only shapes the regions of predictions
/// made after its last update, so no score is ever normalised by a model that has seen it.
namespace cpdro {

/// Errors a model needs before it shapes regions. They give it its scale.
constexpr double kSamplesToStart = 100;
/// Training samples fade over this many later ones.
constexpr double kSamplesRemembered = 50'000;
/// An error over this many typical ones is an outlier: it is scored, but must not spoil a model.
constexpr double kOutlierFactor = 30;
constexpr double kLeastScale = 1e-6;

/// The typical size of a non-negative quantity: its mean, with outliers cut down.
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
  /// 0 until it is ready.
  double scale() const { return ready() ? mean() : 0; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(count_, mean_, early_);
    for (const double value : early_) archive.require(value >= 0 && value < 1e100);
    archive.require(count_ >= 0 && count_ <= kSamplesRemembered && mean_ >= 0 && mean_ < 1e100);
  }

private:
  void add_early(double value);

  double count_ = 0, mean_ = 0;
  std::vector<double> early_;  // until there are enough to tell what an outlier is
};

/// What is known about a predicted point in advance. Vectors are in the world's frame.
struct Features {
  Point travel;   ///< the direction of the path there, at any length
  Point planned;  ///< the predicted mean velocity up to the point
  Point surplus;  ///< how the present velocity differs from that
  double lateral = 0, acceleration = 0, trend = 0, yaw_rate = 0;
  double unseen = 0;  ///< 1 when the agent is too new for an acceleration
};

inline Features features_of(const Motion& motion, Point predicted, Point travel,
                            double per_second) {
  Features features{travel,
                    {},
                    {},
                    motion.lateral,
                    motion.acceleration,
                    motion.trend,
                    motion.yaw_rate,
                    motion.known < Known::acceleration ? 1.0 : 0.0};
  if (motion.known >= Known::position)
    features.planned = per_second * (predicted - motion.position);
  if (motion.known >= Known::velocity) features.surplus = motion.velocity - features.planned;
  return features;
}

/// The features of many points and the model's answers, field by field so that they vectorise.
struct RegionBatch {
  static constexpr std::size_t kSize = 64;

  double features[11][kSize];
  double answers[6][kSize];

  void set(std::size_t i, const Features& c) {
    spread_out(features, i,
               {c.travel.x, c.travel.y, c.planned.x, c.planned.y, c.surplus.x, c.surplus.y,
                c.lateral, c.acceleration, c.trend, c.yaw_rate, c.unseen});
  }
  Features get(std::size_t i) const {
    const auto& c = features;
    return {{c[0][i], c[1][i]},
            {c[2][i], c[3][i]},
            {c[4][i], c[5][i]},
            c[6][i],
            c[7][i],
            c[8][i],
            c[9][i],
            c[10][i]};
  }
  /// The centre is relative to the predicted point.
  void set_region(std::size_t i, const Ellipse& e) {
    spread_out(answers, i,
               {e.centre.x, e.centre.y, e.axis.x, e.axis.y, e.axes.along, e.axes.across});
  }
  Ellipse region(std::size_t i) const {
    const auto& a = answers;
    return {{a[0][i], a[1][i]}, {a[2][i], a[3][i]}, {a[4][i], a[5][i]}};
  }

private:
  template <std::size_t N>
  static void spread_out(double (&fields)[N][kSize], std::size_t i, const double (&values)[N]) {
    for (std::size_t field = 0; field < N; ++field) fields[field][i] = values[field];
  }
};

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

  template <class Archive>
  void serialize(Archive& archive) {
    archive(bias_along_, bias_across_, spread_along_, spread_across_, typical_, unfitted_);
  }

private:
  struct Regressors;
  Axes spread(const Regressors& regressors) const;
  double training_samples() const { return std::max(0.0, typical_.count() - kSamplesToStart); }

  Regression<8> bias_along_;
  Regression<6> bias_across_;
  Regression<10> spread_along_, spread_across_;
  RunningScale typical_;
  std::uint32_t unfitted_ = 0;
};

struct StepModel {
  RunningScale disc;        ///< the error in metres, to put the steps of a path on one scale
  RunningScale covariance;  ///< the error in the predictor's own standard deviations
  EllipseModel ellipse;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(disc, covariance, ellipse);
  }
};

/// The one-sigma ellipse of a covariance given as xx, xy, yy.
Ellipse covariance_ellipse(Point centre, const double* covariance);

}  // namespace cpdro
