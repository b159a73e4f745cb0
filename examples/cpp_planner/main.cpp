// A threshold from scores, and a planner's clearance from a Tube message.
#include <algorithm>
#include <cpdro/clearance.hpp>
#include <cpdro/estimator.hpp>
#include <cpdro_ros/msg/tube.hpp>
#include <cstdio>
#include <numeric>

// Minus infinity where the tube says nothing.
double clearance_from(const cpdro_ros::msg::Tube& tube, double lookahead,
                      const cpdro::Footprint& robot) {
  double least = tube.status == tube.INVALID ? -cpdro::kInfinity : cpdro::kInfinity;
  const std::size_t steps = tube.lookahead.size();
  for (std::size_t first = 0; first < tube.x.size(); first += steps) {
    cpdro::TubeView mode{steps,           tube.lookahead.data(),   &tube.x[first],
                         &tube.y[first],  &tube.semi_along[first], &tube.semi_across[first],
                         &tube.yaw[first]};
    if (tube.has_position) mode.start = {tube.agent_x, tube.agent_y};
    mode.reach = std::hypot(tube.length, tube.width) / 2;
    mode.speed_limit = cpdro::speed_limit_of(tube.agent_class);
    const double gap = cpdro::clearance(mode, lookahead, robot);
    least = std::min(least, std::isnan(gap) ? -cpdro::kInfinity : gap);
  }
  return least;
}

int main() {
  std::vector<double> errors(1000);
  std::iota(errors.begin(), errors.end(), 1.0);
  const double radius = cpdro::Estimator{}.threshold(errors) / 1000;

  cpdro_ros::msg::Tube tube;
  tube.mode = {0};
  tube.lookahead = {1.0};
  tube.x = tube.y = tube.yaw = {0.0};
  tube.semi_along = tube.semi_across = {radius};
  cpdro::Footprint robot;
  robot.centre = {3, 4};
  const double gap = clearance_from(tube, 1.0, robot);
  std::printf("radius %.3f m, clearance %.3f m\n", radius, gap);
  return std::abs(gap - (5 - 0.913)) < 1e-9 ? 0 : 1;
}
