#pragma once

#include <optional>

#include "tracking/learned_noise.hpp"
#include "tracking/recent_agents.hpp"

namespace cpdro {

/// Predicts straight paths with noise levels learned from the stream. Each agent runs a bank of
/// Kalman filters, and uses the one that has been best so far for its class and speed band.
class KalmanPredictor {
public:
  explicit KalmanPredictor(const Config& config);
  /// Predicts every agent that was also seen within the last horizon.
  Predictions predict(const States& states);

private:
  struct Sample {
    Stamp stamp = 0;
    Point position;
  };
  /// Every filter's estimate at one stamp, kept until it can be scored against the track.
  struct Probe {
    Stamp made, due;
    LearnedNoise::Group group;
    FilterBank::Estimates estimates;
    Point heading;
  };
  /// The inherited Sample is the last one seen, which the filters may have skipped.
  struct Agent : Sample {
    Stamp started = kNever;  ///< of the filters' first sample; kNever until they run
    Sample filtered;         ///< the last sample that the filters accepted
    FilterBank filters;
    std::optional<Probe> probe;
  };

  void follow(Agent& agent, const Sample& now, std::size_t agent_class);
  bool continues(const Sample& before, const Sample& now) const;
  /// Whether noise and acceleration explain the sample. Also learns how large innovations are.
  bool passes_gate(const Agent& agent, const Sample& now, std::size_t agent_class);
  void renew_probe(Agent& agent, LearnedNoise::Group group, Point heading);

  Config config_;
  Stamp longest_probe_;
  RecentAgents<Agent> agents_;
  LearnedNoise noise_;
};

}  // namespace cpdro
