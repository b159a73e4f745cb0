#pragma once

#include "base/input_state.hpp"
#include "regions/resampled_predictions.hpp"

namespace cpdro {

/// The values of the constants in Tube.msg.
enum class Status : std::uint8_t {
  uncalibrated,
  calibrated,
  pooled,
  drift,
  invalid,
  fallback,
  guess
};

inline const char* name_of(Status status) {
  constexpr const char* kNames[] = {"uncalibrated", "calibrated", "pooled", "drift",
                                    "invalid",      "fallback",   "guess"};
  return kNames[static_cast<int>(status)];
}

/// Of two statuses, the one a planner should trust less.
inline Status worse(Status one, Status other) {
  constexpr static int kDoubt[] = {5, 0, 1, 2, 6, 4, 3};
  return kDoubt[static_cast<int>(one)] >= kDoubt[static_cast<int>(other)] ? one : other;
}

/// Where an agent can be: within `speed` times the seconds since it was at `centre`.
struct Reach {
  Point centre{kNaN, kNaN};  ///< NaN when the position is unknown
  double speed = 0, age = 0;

  double radius(double lookahead) const { return speed * (age + lookahead); }
};

/// What the scene adds to a message: the reach of the agents that may lack a tube, and its age.
struct Reaches {
  std::vector<Reach> predicted;  ///< per prediction; left blank where every tube is whole
  States unpredicted;            ///< in the scene, and not in the message
  std::vector<Reach> of_unpredicted;
  /// The unpredicted agents that are in the newest ground truth and have no equally new prediction.
  std::vector<std::size_t> left_out;
  InputState input_state = InputState::missing;
  Stamp truth_stamp = kNever;
  /// Whether all agents are listed. If not, no place is known to be free.
  bool complete = false;
};

/// One named tube for every agent of a message.
struct Tubes {
  std::string name, method;
  ScoreKind kind;
  Guarantee guarantee = Guarantee::marginal;
  double delta = 0, beta = 0;
  Status status = Status::invalid;          ///< the worst of any agent
  std::vector<std::uint32_t> pooled_count;  ///< per step

  std::shared_ptr<const ResampledPredictions> resampled;
  std::shared_ptr<const Reaches> reaches;
  Column x, y, semi_along, semi_across, yaw;
  std::vector<Point> boxes;  ///< for a tube on plans: each predicted agent's length and width
  std::vector<Status> agent_status;
  std::vector<Status> step_status;          ///< per agent and step
  std::vector<std::uint32_t> sample_count;  ///< per agent and step

  /// The length and width to publish.
  Point size_of(std::size_t agent) const {
    if (agent < boxes.size() && agent_status[agent] != Status::fallback) return boxes[agent];
    return {resampled->states[agent].length, resampled->states[agent].width};
  }
};

}  // namespace cpdro
