#pragma once

#include "cpdro/rollouts.hpp"

namespace cpdro {

/// An array of paths by steps. The strides count items.
template <class T>
struct Strided {
  T* data = nullptr;
  std::ptrdiff_t path_stride = 0, step_stride = 0;

  T& at(std::size_t path, std::size_t step) const {
    return data[static_cast<std::ptrdiff_t>(path) * path_stride +
                static_cast<std::ptrdiff_t>(step) * step_stride];
  }
};

/// Like Rollouts, but with any precision, strides and look-aheads.
template <class Real>
struct Poses {
  std::size_t paths = 0;
  std::vector<double> lookahead;  ///< per step
  Strided<const Real> x, y, yaw;
  Point origin;
  double heading = 0;
};

/// Writes each pose's least clearance from the views or, if `Result` is bool, whether it touches.
template <class Real, class Result>
void answer(const std::vector<TubeView>& views, const Poses<Real>& poses, const Query& query,
            Strided<Result> result);

}  // namespace cpdro
