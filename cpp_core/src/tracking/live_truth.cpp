#include "tracking/live_truth.hpp"

#include "tracking/truth_queue.hpp"

namespace cpdro {

void LiveTruth::add(const States& states, const Config& config) {
  const Stamp stamp = states.header.stamp, leap = stamp - tracks_.newest();
  if (leap > config.memory() || leap < -to_stamp(config.max_delay) ||
      !same_frame(states.header.frame_id, frame_id_)) {
    tracks_.clear();
    began_ = predicted_at_ = stamp;
    messages_ = 0;
  }
  FaultLog counted_elsewhere;
  tracks_.record(states, config, counted_elsewhere);
  tracks_.prune(tracks_.newest(), config);
  frame_id_ = states.header.frame_id;
  ++messages_;
}

bool LiveTruth::covers(Stamp stamp, const Config& config) const {
  const Stamp ahead = stamp - tracks_.newest();
  return stamp + kSameInstant >= began_ && ahead >= -to_stamp(config.max_delay) &&
         (ahead <= config.memory() || messages_ == 0);
}

void LiveTruth::hear_predictions() {
  if (messages_ > 0) gaps_ = {gaps_[1], tracks_.newest() - predicted_at_};
  predicted_at_ = tracks_.newest();
  messages_ = 0;
}

bool LiveTruth::predictions_stopped() const {
  constexpr Stamp kLeastPatience = 500'000'000;
  // The shorter gap, so that one stall does not pass for the predictor's rate.
  const Stamp usual = std::min(gaps_[0], gaps_[1]);
  return messages_ > 1 && tracks_.newest() - predicted_at_ >
                              std::max(kLeastPatience, usual + usual / 2) + kSameInstant;
}

}  // namespace cpdro
