#include "calibration/calibration_set.hpp"

namespace cpdro {

CalibrationSet::CalibrationSet(const std::vector<HeldScore>& scores,
                               const std::vector<double>& time_uniform, std::size_t capacity)
    : CalibrationSet(capacity) {
  std::vector<double> values;
  for (const HeldScore& score : scores) {
    values.push_back(score.value);
    ++pushes_;
    if (score.repeat) repeats_.push_back(pushes_);
  }
  refill(values, time_uniform, capacity);
  allow_turnover(0);
}

std::vector<HeldScore> CalibrationSet::held() const {
  std::vector<HeldScore> all;
  for (const double value : scores()) all.push_back({value, false});
  for (const std::uint64_t slot_id : repeats_) {
    if (holds(slot_id)) all[static_cast<std::size_t>(slot_id - oldest_slot())].repeat = true;
  }
  return all;
}

CalibrationSet CalibrationSet::gained() const {
  std::vector<HeldScore> scores;
  std::uint64_t slot_id = oldest_slot();
  for (const HeldScore& score : held()) {
    if (slot_id > loaded_pushes_ || reused_.count(slot_id) > 0) scores.push_back(score);
    ++slot_id;
  }
  std::vector<double> time_uniform = time_uniform_.values();
  const auto count = std::min<std::uint64_t>(new_time_uniform_, time_uniform.size());
  time_uniform.erase(time_uniform.begin(), time_uniform.end() - static_cast<std::ptrdiff_t>(count));
  return {scores, time_uniform, window_.capacity()};
}

void CalibrationSet::admit(ReservoirSlot& slot, Stamp made, double score, std::size_t crowd,
                           const SamplingPolicy& policy) {
  // Every agent in the message has the same chance, whatever the order.
  const double chance = room_ / std::max(burst(), static_cast<double>(crowd));
  if (chance < 1 && random_.uniform() > chance) {
    slot.taken = made;
    return;
  }
  if (distinct() == window_.capacity()) allowance_ = std::max(0.0, allowance_ - 1);
  slot.seen = 1;
  slot.repeated = false;
  occupy(slot, free_slot(score, policy), made, score);
}

void CalibrationSet::repeat(ReservoirSlot& slot, Stamp made, double score,
                            const SamplingPolicy& policy) {
  const std::uint64_t slot_id = free_slot(score, policy);
  repeats_.push_back(slot.slot_id);
  slot.seen = 1;
  slot.repeated = true;
  occupy(slot, slot_id, made, score);
}

std::uint64_t CalibrationSet::free_slot(double score, const SamplingPolicy& policy) {
  if (size() < policy.top_up || repeats_.empty()) {
    push(score);
    return pushes_;
  }
  const std::uint64_t slot_id = repeats_.front();
  repeats_.pop_front();
  if (slot_id <= loaded_pushes_) reused_.insert(slot_id);
  return slot_id;
}

void CalibrationSet::occupy(ReservoirSlot& slot, std::uint64_t slot_id, Stamp made, double score) {
  window_.replace(static_cast<std::size_t>(pushes_ - slot_id), score);
  slot.slot_id = slot_id;
  slot.taken = made;
  constexpr double kLatestPick = 4e9;  // fits 32 bits
  // The n-th score replaces the held one with chance 1/n. Drawing the gap saves a draw a score.
  slot.next_pick =
      static_cast<std::uint32_t>(std::min(kLatestPick, slot.seen / random_.uniform() + 1));
}

void CalibrationSet::refill(const std::vector<double>& values,
                            const std::vector<double>& time_uniform, std::size_t capacity) {
  window_ = time_uniform_ = RollingWindow(capacity);
  for (const double value : time_uniform) time_uniform_.push(value);
  for (const double value : values) window_.push(value);
  const auto gone = [this](std::uint64_t slot_id) { return !holds(slot_id); };
  repeats_.erase(std::remove_if(repeats_.begin(), repeats_.end(), gone), repeats_.end());
}

}  // namespace cpdro
