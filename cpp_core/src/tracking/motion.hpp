#pragma once

#include <cstdint>

#include "cpdro/geometry.hpp"

namespace cpdro {

/// How much motion an agent's history shows. Each level includes those before it.
enum class Known : std::uint8_t { nothing, position, velocity, acceleration };

/// How an agent moves when a prediction is made, from its ground truth so far.
struct Motion {
  Point position{kNaN, kNaN}, velocity, heading{1, 0};
  double acceleration = 0, yaw_rate = 0, lateral = 0;  ///< `lateral` is the sideways acceleration
  double trend = 0;  ///< the acceleration over twice the time, which is less noisy
  Known known = Known::nothing;
};

}  // namespace cpdro
