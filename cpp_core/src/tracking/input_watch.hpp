#pragma once

#include <array>
#include <deque>
#include <optional>

#include "base/config.hpp"

namespace cpdro {

/// Follows the stamps of both inputs as they arrive. It holds no agents and is not saved.
class InputWatch {
public:
  void accept_truth(const Header& header, const Config& config);
  /// Notes a message of ground truth that could not be used. It may have listed any agent.
  void refuse_truth();
  /// `stamp` is empty if the predictions' stamp could not be used.
  void note_predictions(std::optional<Stamp> stamp);

  bool has_truth() const { return newest_truth_.stamp != kNever; }
  const Header& newest_truth() const { return newest_truth_; }
  /// Whether the tracker's last message at that stamp, or its latest message, was refused.
  bool truth_refused_at(Stamp stamp) const;
  bool truth_since_predictions() const { return truth_messages_ > 0; }
  /// Whether the truth has gone on for clearly longer than it usually does between predictions.
  /// Predictions that repeat their stamp count as stopped.
  bool predictions_stopped() const;

private:
  /// The stamps of the usable messages on either side of refused ones.
  struct Gap {
    Stamp from, to;
  };

  Header newest_truth_{kNever, {}};
  Stamp last_truth_stamp_ = kNever;
  bool refused_ = false;
  std::deque<Gap> refused_gaps_;

  std::optional<Stamp> prediction_stamp_;
  Stamp truth_at_predictions_ = kNever;
  std::size_t truth_messages_ = 0;               // since the last predictions
  std::array<Stamp, 2> prediction_intervals_{};  // the last two, on the truth's clock
};

}  // namespace cpdro
