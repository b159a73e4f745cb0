#pragma once

#include <cstddef>

#include "tracking/motion.hpp"

namespace cpdro {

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

}  // namespace cpdro
