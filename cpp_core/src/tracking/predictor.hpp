#pragma once

#include "tracking/recent_agents.hpp"

namespace cpdro {

enum class MotionModel { constant_velocity, constant_turn_rate };

/// Physics baselines for when there is no predictor. Speed comes from the last displacement and
/// direction from the agent's yaw, as in the nuScenes devkit; without a yaw, from the displacement.
class Predictor {
public:
  Predictor(MotionModel model, const Config& config);
  /// Predicts every agent that was also seen within the last horizon.
  Predictions predict(const States& states);

private:
  struct Sighting {
    Stamp stamp;
    Point position;
    double course, speed = kNaN, turn_rate = 0;  // NaN until known
    Point last_step{};                           // in m/s, even if rejected as impossible
  };

  Sighting follow(const Sighting& before, Sighting now, std::string_view agent_class) const;

  MotionModel model_;
  Config config_;
  double longest_interval_;
  RecentAgents<Sighting> last_;
};

}  // namespace cpdro
