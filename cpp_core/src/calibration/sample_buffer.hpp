#pragma once

#include <algorithm>
#include <cmath>
#include <deque>

#include "base/frames.hpp"
#include "base/random.hpp"
#include "cpdro/rolling_window.hpp"

namespace cpdro {

/// One agent's place in one buffer.
struct Seat {
  std::uint64_t ticket = 0;   ///< the number of the push that made the slot; 0 for none
  Stamp taken = kNever;       ///< when the seated, or the refused, prediction was made
  Stamp next_watch = kNever;  ///< when this agent next gives one of the evenly timed scores
  std::uint32_t seen = 0, next_pick = 0;
  bool repeated = false, watched = false;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(ticket);
    archive.stamp(taken);
    archive.stamp(next_watch);
    archive(seen, next_pick, repeated, watched);
  }
};

struct SeatingRules {
  Stamp horizon = 0;
  std::size_t top_up = 0;  ///< below this size an agent may give a score once a horizon
  std::size_t least = 0;   ///< below this size there is no tube yet,
  Stamp haste = 0;         ///< and a score once in this time
};

/// Near-independent scores: each agent holds one slot, filled by reservoir sampling with a random
/// moment of its life. While agents are few, repeats a horizon apart top the buffer up; they are
/// the first to go when new agents come.
///
/// That weighs agents equally, and would cover too little if long-lived ones erred more. So
/// `moments`, sampled evenly over each agent's time, weighs predictions equally and sets a floor.
class SampleBuffer {
public:
  explicit SampleBuffer(std::size_t capacity = 1)
      : window_(capacity), moments_(capacity), room_(static_cast<double>(capacity)) {}

  std::size_t size() const { return window_.size(); }
  /// The scores that come from different agents.
  std::size_t distinct() const { return size() - std::min(size(), repeats_.size()); }
  double select(std::size_t rank) { return window_.select(rank); }
  std::vector<double> scores() const { return window_.values(); }

  RollingWindow& moments() { return moments_; }
  const RollingWindow& moments() const { return moments_; }

  /// Takes the score unconditionally.
  void push(double score) {
    window_.push(score);
    ++pushes_;
  }

  /// `crowd` is how many agents offer a score at the same time.
  void offer(Seat& seat, Stamp made, double score, std::size_t crowd, const SeatingRules& rules) {
    const Stamp age = made - seat.taken;
    if (!holds(seat.ticket)) {
      // One draw for each agent: trying again with every score would favour the long-lived.
      if (age >= kRefreshHorizons * rules.horizon) admit(seat, made, score, crowd, rules);
      return;
    }
    if (size() < rules.top_up || !repeats_.empty()) {
      if (age >= (size() < rules.least ? rules.haste : rules.horizon))
        return repeat(seat, made, score, rules);
      if (seat.repeated) return;  // moving this score could make it overlap the previous one
    }
    if (++seat.seen >= seat.next_pick || age >= kRefreshHorizons * rules.horizon) {
      occupy(seat, seat.ticket, made, score);
    }
  }

  /// Lets new agents evict `share` of a full buffer more.
  void allow_turnover(double share) {
    const double earned = share * static_cast<double>(window_.capacity());
    allowance_ = std::min(allowance_ + earned, std::max(burst(), earned));
    room_ = allowance_ + static_cast<double>(window_.capacity() - distinct());
  }

  /// Keeps the newest scores that fit.
  void resize(std::size_t capacity) {
    if (capacity == window_.capacity()) return;
    refill(scores(), moments_.values(), capacity);
    allow_turnover(0);
  }

  template <class Archive>
  void serialize(Archive& archive) {
    std::vector<double> values = scores(), moments = moments_.values();
    archive(values, moments, pushes_, repeats_, allowance_, room_, random_);
    if constexpr (Archive::kReading) {
      archive.require(pushes_ >= values.size() && pushes_ < (1ULL << 62) && allowance_ >= 0);
      for (const std::vector<double>* list : {&values, &moments}) {
        for (const double value : *list) archive.require(value >= 0 && value < kInfinity);
      }
      refill(values, moments, std::max({std::size_t{1}, values.size(), moments.size()}));
    }
  }

private:
  // A seat is renewed after this long, so a long-lived agent's score does not go stale.
  static constexpr Stamp kRefreshHorizons = 10;

  bool holds(std::uint64_t ticket) const { return pushes_ - ticket < size(); }
  double burst() const { return std::max(1.0, static_cast<double>(window_.capacity()) / 10); }
  void admit(Seat& seat, Stamp made, double score, std::size_t crowd, const SeatingRules& rules);
  void repeat(Seat& seat, Stamp made, double score, const SeatingRules& rules);
  std::uint64_t free_slot(double score, const SeatingRules& rules);
  void occupy(Seat& seat, std::uint64_t ticket, Stamp made, double score);
  void refill(const std::vector<double>& values, const std::vector<double>& moments,
              std::size_t capacity);

  RollingWindow window_, moments_;
  std::uint64_t pushes_ = 0;
  std::deque<std::uint64_t> repeats_;  // tickets, oldest first
  double allowance_ = 0;               // evictions that new agents have earned
  double room_;                        // that and the free slots, as they stood before this message
  Random random_;
};

}  // namespace cpdro
