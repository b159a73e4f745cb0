#pragma once

#include <algorithm>
#include <deque>
#include <set>

#include "base/frames.hpp"
#include "base/random.hpp"
#include "cpdro/rolling_window.hpp"

namespace cpdro {

/// One agent's place in one buffer.
struct ReservoirSlot {
  std::uint64_t slot_id = 0;      ///< the number of the push that made the slot; 0 for none
  Stamp taken = kNever;           ///< when the held, or the refused, prediction was made
  Stamp next_subsample = kNever;  ///< when this agent next gives one of the evenly timed scores
  std::uint32_t seen = 0, next_pick = 0;
  bool repeated = false, tested_for_drift = false;
};

struct SamplingPolicy {
  Stamp horizon = 0;
  std::size_t top_up = 0;      ///< below this size an agent may give a score once a horizon
  std::size_t least = 0;       ///< below this size there is no tube yet,
  Stamp warm_up_interval = 0;  ///< and a score once in this time
};

/// A copy of a score in a set. It is a repeat if its agent has a later score in that set.
struct HeldScore {
  double value;
  bool repeat;
};

/// Near-independent scores: each agent holds one slot, filled by reservoir sampling with a random
/// moment of its life. While agents are few, repeats a horizon apart top the buffer up; they are
/// the first to go when new agents come.
///
/// Slots weigh agents equally, which would undercover if long-lived agents had larger errors. The
/// time-uniform scores, sampled evenly over each agent's time, weigh predictions equally and set a
/// floor.
class CalibrationSet {
public:
  explicit CalibrationSet(std::size_t capacity = 1)
      : window_(capacity), time_uniform_(capacity), room_(static_cast<double>(capacity)) {}
  /// Keeps the newest of these scores that fit. Both lists are oldest first.
  CalibrationSet(const std::vector<HeldScore>& scores, const std::vector<double>& time_uniform,
                 std::size_t capacity);

  std::size_t size() const { return window_.size(); }
  /// The number of scores that come from different agents.
  std::size_t distinct() const { return size() - std::min(size(), repeats_.size()); }
  double select(std::size_t rank) { return window_.select(rank); }
  std::vector<double> scores() const { return window_.values(); }
  /// Oldest first.
  std::vector<HeldScore> held() const;
  /// A set of only the scores that came after this one was loaded.
  CalibrationSet gained() const;

  RollingWindow& time_uniform() { return time_uniform_; }
  const RollingWindow& time_uniform() const { return time_uniform_; }
  void push_time_uniform(double score) {
    time_uniform_.push(score);
    ++new_time_uniform_;
  }

  /// Whether most scores date from before the calibration was split by speed.
  bool inherited() const {
    return inherited_pushes_ > 0 && 2 * (pushes_ - inherited_pushes_) < size();
  }
  void mark_inherited() { inherited_pushes_ = pushes_; }

  /// Takes the score unconditionally.
  void push(double score) {
    window_.push(score);
    ++pushes_;
  }

  /// `crowd` is how many agents offer a score at the same time.
  void offer(ReservoirSlot& slot, Stamp made, double score, std::size_t crowd,
             const SamplingPolicy& policy) {
    const Stamp age = made - slot.taken;
    if (!holds(slot.slot_id)) {
      // One draw for each agent: trying again with every score would favour the long-lived.
      if (age >= kRefreshHorizons * policy.horizon) admit(slot, made, score, crowd, policy);
      return;
    }
    if (size() < policy.top_up || !repeats_.empty()) {
      if (age >= (size() < policy.least ? policy.warm_up_interval : policy.horizon))
        return repeat(slot, made, score, policy);
      if (slot.repeated) return;  // moving this score could make it overlap the previous one
    }
    if (++slot.seen >= slot.next_pick || age >= kRefreshHorizons * policy.horizon) {
      occupy(slot, slot.slot_id, made, score);
    }
  }

  /// A random position among the conflicts that an agent has in an average sampling interval. Those
  /// below a fixed position are an even sample of all conflicts, at a steady rate per agent.
  double place_conflict(bool new_look) {
    conflicts_ += 1;
    looks_ += new_look;
    if (looks_ > static_cast<double>(window_.capacity())) {
      conflicts_ /= 2;
      looks_ /= 2;
    }
    return random_.uniform() * conflicts_ / std::max(looks_, 1.0);
  }

  /// Allows new agents to evict a further `share` of a full buffer.
  void allow_turnover(double share) {
    const double earned = share * static_cast<double>(window_.capacity());
    allowance_ = std::min(allowance_ + earned, std::max(burst(), earned));
    room_ = allowance_ + static_cast<double>(window_.capacity() - distinct());
  }

  /// Keeps the newest scores that fit.
  void resize(std::size_t capacity) {
    if (capacity == window_.capacity()) return;
    refill(scores(), time_uniform_.values(), capacity);
    allow_turnover(0);
  }

private:
  friend struct Storage;

  // A slot is renewed after this long, so a long-lived agent's score does not go stale.
  static constexpr Stamp kRefreshHorizons = 10;
  // One message may replace at most one in this many scores of a full set.
  static constexpr double kBursts = 10;

  bool holds(std::uint64_t slot_id) const { return pushes_ - slot_id < size(); }
  std::uint64_t oldest_slot() const { return pushes_ + 1 - size(); }
  double burst() const { return std::max(1.0, static_cast<double>(window_.capacity()) / kBursts); }
  void admit(ReservoirSlot& slot, Stamp made, double score, std::size_t crowd,
             const SamplingPolicy& policy);
  void repeat(ReservoirSlot& slot, Stamp made, double score, const SamplingPolicy& policy);
  std::uint64_t free_slot(double score, const SamplingPolicy& policy);
  void occupy(ReservoirSlot& slot, std::uint64_t slot_id, Stamp made, double score);
  void refill(const std::vector<double>& values, const std::vector<double>& time_uniform,
              std::size_t capacity);

  RollingWindow window_, time_uniform_;
  std::uint64_t pushes_ = 0, inherited_pushes_ = 0;
  std::deque<std::uint64_t> repeats_;  // slot ids, oldest first
  double allowance_ = 0;               // evictions that new agents have earned
  double room_;                        // that plus the free slots, before this message
  double conflicts_ = 0, looks_ = 0;
  Random random_;

  // Changes since the set was loaded. Not saved.
  std::uint64_t loaded_pushes_ = 0, new_time_uniform_ = 0;
  std::set<std::uint64_t> reused_;  // loaded slots whose repeat a new score replaced
};

}  // namespace cpdro
