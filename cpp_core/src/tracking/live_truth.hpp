#pragma once

#include <array>

#include "tracking/track_table.hpp"

namespace cpdro {

/// The ground truth as it arrives, whatever the predictions do. The engine's own tracks wait for
/// predictions, so without this it would know nobody once those stop or go wrong.
class LiveTruth {
public:
  void add(const States& states, const Config& config);
  void hear_predictions();

  const TrackTable& tracks() const { return tracks_; }
  bool heard() const { return tracks_.newest() != kNever; }
  /// Of the newest message.
  Header header() const { return {tracks_.newest(), frame_id_}; }
  /// Whether it can say who was there at that stamp. It cannot if the stamp is from long ago, or
  /// far ahead of truth that still comes.
  bool covers(Stamp stamp, const Config& config) const;
  /// Whether the truth has gone on for clearly longer than it usually does between predictions.
  bool predictions_stopped() const;

private:
  TrackTable tracks_;
  std::string frame_id_;
  Stamp began_ = kNever;
  // Since the last predictions: the truth's stamp then, and its messages.
  Stamp predicted_at_ = kNever;
  std::size_t messages_ = 0;
  std::array<Stamp, 2> gaps_{};  // between the last predictions, on the truth's clock
};

}  // namespace cpdro
