// A threshold from scores, and a planner's clearance from a Tube message.
#include <algorithm>
#include <cpdro/clearance.hpp>
#include <cpdro/estimator.hpp>
#include <cpdro_ros/msg/tube.hpp>
#include <cstdio>
#include <numeric>
#include <string>

// Only tubes on plans say how the body is turned, and a fallback disc does not.
bool body_is_a_box(const cpdro_ros::msg::Tube& tube, const std::string& coverage) {
  return (coverage == "conflict" || coverage == "plan") &&
         std::count(tube.step_status.begin(), tube.step_status.end(), tube.FALLBACK) == 0;
}

// `coverage` is the TubeArray's. Minus infinity where the tube says nothing.
double clearance_from(const cpdro_ros::msg::Tube& tube, const std::string& coverage,
                      double lookahead, const cpdro::Footprint& robot) {
  double least = tube.status == tube.INVALID ? -cpdro::kInfinity : cpdro::kInfinity;
  const std::size_t steps = tube.lookahead.size();
  for (std::size_t first = 0; first < tube.x.size(); first += steps) {
    cpdro::TubeView mode{steps,           tube.lookahead.data(),   &tube.x[first],
                         &tube.y[first],  &tube.semi_along[first], &tube.semi_across[first],
                         &tube.yaw[first]};
    if (tube.has_position) mode.start = {tube.agent_x, tube.agent_y};
    if (body_is_a_box(tube, coverage)) {
      mode.length = tube.length;
      mode.width = tube.width;
    } else {
      mode.reach = std::hypot(tube.length, tube.width) / 2;
    }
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
  const double gap = clearance_from(tube, "per_step", 1.0, robot);
  std::printf("radius %.3f m, clearance %.3f m\n", radius, gap);

  // Beside a car of 4 by 3 m: its box reaches 1.5 m to the side, and the disc round it 2.5 m.
  tube.length = 4;
  tube.width = 3;
  robot.centre = {0, 5};
  const double from_box = clearance_from(tube, "conflict", 1.0, robot);
  tube.step_status = {tube.FALLBACK};
  const double from_disc = clearance_from(tube, "conflict", 1.0, robot);
  std::printf("beside a car: %.3f m from its box, %.3f m from its disc\n", from_box, from_disc);

  const auto is = [](double value, double expected) { return std::abs(value - expected) < 1e-5; };
  return is(gap, 5 - 0.913) && is(from_box, gap - 1.5) && is(from_disc, gap - 2.5) ? 0 : 1;
}
