#pragma once

#include "regions/resampled_predictions.hpp"

namespace cpdro {

/// The values of the constants in Tube.msg.
enum class Status : std::uint8_t { uncalibrated, calibrated, pooled, drift, invalid };

inline const char* name_of(Status status) {
  constexpr const char* kNames[] = {"uncalibrated", "calibrated", "pooled", "drift", "invalid"};
  return kNames[static_cast<int>(status)];
}

/// Of two statuses, the one a planner should trust less.
inline Status worse(Status one, Status other) {
  constexpr static int kDoubt[] = {3, 0, 1, 2, 4};
  return kDoubt[static_cast<int>(one)] >= kDoubt[static_cast<int>(other)] ? one : other;
}

/// One named tube for every agent of a message.
struct Tubes {
  std::string name, method;
  ScoreKind kind;
  Guarantee guarantee = Guarantee::marginal;
  double delta = 0, beta = 0;
  Status status = Status::invalid;          ///< the worst of any agent
  std::vector<std::uint32_t> pooled_count;  ///< per step

  std::shared_ptr<const ResampledPredictions> resampled;
  Column x, y, semi_along, semi_across, yaw;
  std::vector<Status> agent_status;
  std::vector<Status> step_status;          ///< per agent and step
  std::vector<std::uint32_t> sample_count;  ///< per agent and step
};

}  // namespace cpdro
