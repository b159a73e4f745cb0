#pragma once

#include "region_models/kinematic_guess.hpp"
#include "region_models/network.hpp"
#include "regions/region_model.hpp"

namespace cpdro {

/// Beyond about 10 m/s a difference of velocities is a fault, and must not fling a region away.
inline Point limited(Point difference) {
  constexpr double kLargest = 10;
  return (1 / std::sqrt(1 + dot(difference, difference) / (kLargest * kLargest))) * difference;
}

/// How an agent and its neighbours move, in the agent's own frame.
struct MotionFeatures : Kinematics {
  /// Differences of its mean velocity over ever longer times, and then of its neighbours' from it.
  static constexpr std::size_t kDifferences = 5;
  /// The inputs from this one on are to the agent's left, and change sign in a mirror.
  static constexpr std::size_t kFirstLateral = 19;

  Network::Inputs inputs{};
  std::array<Point, kDifferences> differences{};  ///< m/s

  void mirror();
  static void columns(Table<MotionFeatures> table);
};

struct DescribedAgent : MotionFeatures {
  Point position, velocity, heading{1, 0};  ///< in the world
  std::uint32_t first_step = 0;             ///< of its prediction
};

/// One for each agent of the message. Those that are not in the job are left blank.
std::vector<DescribedAgent> describe_agents(const ShapingJob& job, const Config& config);

}  // namespace cpdro
