#pragma once

#include "tracking/kalman_predictor.hpp"
#include "tracking/predictor.hpp"

namespace cpdro {

/// Compares `constant_velocity` with `kalman` on a few agents of a stream, at the same stamps.
class PredictorTrial {
public:
  /// The errors of one pair of predictions, in metres.
  struct Result {
    double constant_velocity, kalman;
    double speed;  ///< the agent's true mean speed over the look-ahead
  };

  explicit PredictorTrial(const Config& config);
  /// Scores the pairs that fall due with this message. An agent's pairs never overlap in time.
  std::vector<Result> observe(const States& states);
  /// The look-ahead of the first step at or after one second, or else the horizon.
  double lookahead() const { return to_seconds(ahead_); }

private:
  struct Pair {
    Stamp due;
    Point start, constant_velocity, kalman;
  };
  struct Agent {
    Stamp stamp = 0;
    Point position;
    std::optional<Pair> pair;
  };

  void follow(Agent& agent, const Agent& now, std::vector<Result>& results) const;

  std::size_t step_ = 0;
  Stamp ahead_, max_gap_;
  double max_speed_;
  RecentAgents<Agent> agents_;
  Predictor constant_velocity_;
  KalmanPredictor kalman_;
};

}  // namespace cpdro
