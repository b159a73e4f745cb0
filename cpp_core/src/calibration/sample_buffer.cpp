#include "calibration/sample_buffer.hpp"

namespace cpdro {

void SampleBuffer::admit(Seat& seat, Stamp made, double score, std::size_t crowd,
                         const SeatingRules& rules) {
  // The same chance for everyone in the message, whatever their order.
  const double chance = room_ / std::max(burst(), static_cast<double>(crowd));
  if (chance < 1 && random_.uniform() > chance) {
    seat.taken = made;
    return;
  }
  if (distinct() == window_.capacity()) allowance_ = std::max(0.0, allowance_ - 1);
  seat.seen = 1;
  seat.repeated = false;
  occupy(seat, free_slot(score, rules), made, score);
}

void SampleBuffer::repeat(Seat& seat, Stamp made, double score, const SeatingRules& rules) {
  const std::uint64_t ticket = free_slot(score, rules);
  repeats_.push_back(seat.ticket);
  seat.seen = 1;
  seat.repeated = true;
  occupy(seat, ticket, made, score);
}

std::uint64_t SampleBuffer::free_slot(double score, const SeatingRules& rules) {
  if (size() < rules.top_up || repeats_.empty()) {
    push(score);
    return pushes_;
  }
  const std::uint64_t ticket = repeats_.front();
  repeats_.pop_front();
  return ticket;
}

void SampleBuffer::occupy(Seat& seat, std::uint64_t ticket, Stamp made, double score) {
  window_.replace(static_cast<std::size_t>(pushes_ - ticket), score);
  seat.ticket = ticket;
  seat.taken = made;
  // The n-th score replaces the seated one with chance 1/n. Drawing the gap saves a draw a score.
  seat.next_pick = static_cast<std::uint32_t>(std::min(4e9, seat.seen / random_.uniform() + 1));
}

void SampleBuffer::refill(const std::vector<double>& values, const std::vector<double>& moments,
                          std::size_t capacity) {
  window_ = moments_ = RollingWindow(capacity);
  for (const double value : moments) moments_.push(value);
  for (const double value : values) window_.push(value);
  const auto gone = [this](std::uint64_t ticket) { return !holds(ticket); };
  repeats_.erase(std::remove_if(repeats_.begin(), repeats_.end(), gone), repeats_.end());
}

}  // namespace cpdro
