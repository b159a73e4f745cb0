#include "tracking/input_watch.hpp"

#include <utility>

#include "tracking/truth_queue.hpp"

namespace cpdro {

void InputWatch::accept_truth(const Header& header, const Config& config) {
  constexpr std::size_t kGapsKept = 256;
  const Stamp leap = header.stamp - newest_truth_.stamp;
  const Stamp before = std::exchange(last_truth_stamp_, header.stamp);
  // Two rising stamps in a row, both behind the newest, show that the newest stamp was wrong.
  const bool goes_on_behind = leap < 0 && before < header.stamp;
  const bool restarts = leap > config.memory() || leap < -to_stamp(config.max_delay) ||
                        goes_on_behind || !same_frame(header.frame_id, newest_truth_.frame_id);
  if (restarts) {
    truth_at_predictions_ = header.stamp;
    truth_messages_ = 0;
    if (leap < -to_stamp(config.max_delay)) refused_gaps_.clear();
  }
  ++truth_messages_;
  if (!restarts && leap <= 0) return;
  if (std::exchange(refused_, false)) {
    // Repeated refusals between good messages may come from a second tracker, so they stay in
    // force.
    const Stamp max_gap = to_stamp(config.max_gap);
    const bool again = !refused_gaps_.empty() && refused_gaps_.back().to + max_gap >= header.stamp;
    refused_gaps_.push_back({newest_truth_.stamp, header.stamp + (again ? max_gap : 0)});
  }
  if (refused_gaps_.size() > kGapsKept) refused_gaps_.pop_front();
  newest_truth_ = header;
}

void InputWatch::refuse_truth() { refused_ = true; }

bool InputWatch::truth_refused_at(Stamp stamp) const {
  return refused_ || std::any_of(refused_gaps_.begin(), refused_gaps_.end(), [stamp](Gap gap) {
           return gap.from + kSameInstant < stamp && stamp < gap.to - kSameInstant;
         });
}

void InputWatch::note_predictions(std::optional<Stamp> stamp) {
  if (stamp && std::exchange(prediction_stamp_, stamp) == stamp) return;
  if (truth_messages_ > 0)
    prediction_intervals_ = {prediction_intervals_[1], newest_truth_.stamp - truth_at_predictions_};
  truth_at_predictions_ = newest_truth_.stamp;
  truth_messages_ = 0;
}

bool InputWatch::predictions_stopped() const {
  constexpr Stamp kLeastPatience = 500'000'000;
  // Use the shorter interval, so that one stall is not mistaken for the predictor's rate.
  const Stamp usual = std::min(prediction_intervals_[0], prediction_intervals_[1]);
  return truth_messages_ > 1 && newest_truth_.stamp - truth_at_predictions_ >
                                    std::max(kLeastPatience, usual + usual / 2) + kSameInstant;
}

}  // namespace cpdro
