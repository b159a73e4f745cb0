#pragma once

#include <cstdio>

#include "base/config.hpp"

/// The detail texts of the engine's faults.
namespace cpdro {

inline std::string seconds_text(double seconds) {
  char text[32];
  std::snprintf(text, sizeof text, "%g s", seconds);
  return text;
}

inline std::string seconds_text(Stamp span) { return seconds_text(to_seconds(span)); }

inline std::string frames_text(const std::string& predictions, const std::string& truth) {
  return "predictions are in '" + predictions + "', ground truth is in '" + truth + "'";
}

/// For a path that spans no step.
inline std::string lookaheads_text(const Predictions& predictions, std::size_t agent,
                                   const Config& config) {
  const Paths& paths = predictions.agents[agent];
  if (paths.lookahead.size == 0 || paths.x.size == 0) return ", whose path is empty";
  const double* times = predictions.at(paths.lookahead);
  return ", whose look-aheads run from " + seconds_text(times[0]) + " to " +
         seconds_text(times[paths.lookahead.size - 1]) + ", and the steps from " +
         seconds_text(config.lookahead(0)) + " to " + seconds_text(config.horizon());
}

}  // namespace cpdro
