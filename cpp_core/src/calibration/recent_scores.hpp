#pragma once

#include <cmath>
#include <optional>

#include "cpdro/rolling_window.hpp"

namespace cpdro {

/// The time-uniform scores since a tube last drifted. They set a floor under its threshold until
/// the older ones are gone, so that it need not wait for a whole window to turn over.
class RecentScores {
public:
  /// Null when there are none.
  const RollingWindow* window() const { return window_ ? &*window_ : nullptr; }

  void push(double score) {
    if (window_) window_->push(score);
  }

  /// `all` are the set's time-uniform scores, and `least` of them give a threshold. `usual` is
  /// the threshold without this floor.
  void update(bool drifting, const RollingWindow& all, std::size_t least, double usual,
              double delta) {
    if (!drifting) {
      if (window_ &&
          (window_->size() >= all.size() || (window_->size() >= least && covered_by(usual, delta))))
        window_.reset();
    } else if (!window_) {
      if (all.size() > least) window_.emplace(all.capacity());
    } else if (window_->size() > 2 * least) {
      // The tube still misses, so the older of these scores are out of date too.
      keep_newest(window_->values(), 2 * least, all.capacity());
    }
  }

  /// The recent score of that rank, or 0. With too few scores for the rank, the largest is used,
  /// but only if the threshold `usual` clearly misses them.
  template <class Rank>
  double floor(double usual, Rank rank_of, double delta) {
    if (!window_) return 0;
    const std::size_t size = window_->size(), rank = rank_of(size);
    if (size == 0 || (rank > size && covered_by(usual, delta))) return 0;
    return window_->select(std::min(rank, size));
  }

  void keep_newest(const std::vector<double>& scores, std::size_t count, std::size_t capacity) {
    window_.emplace(capacity);
    for (std::size_t i = scores.size() - count; i < scores.size(); ++i) window_->push(scores[i]);
  }

private:
  // Whether the threshold misses no more recent scores than chance explains: the drift has passed.
  bool covered_by(double threshold, double delta) {
    constexpr double kStandardErrors = 2;
    const std::size_t size = window_->size();
    const double expected = delta * static_cast<double>(size);
    const auto misses =
        static_cast<std::size_t>(expected + kStandardErrors * std::sqrt(expected * (1 - delta)));
    return misses >= size || window_->select(size - misses) <= threshold;
  }

  std::optional<RollingWindow> window_;
};

}  // namespace cpdro
