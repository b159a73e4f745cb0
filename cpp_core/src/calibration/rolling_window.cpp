#include "cpdro/rolling_window.hpp"

#include <cmath>
#include <stdexcept>
#include <string>

#include "base/limits.hpp"
#include "base/vectorised.hpp"
#include "cpdro/geometry.hpp"

namespace cpdro {
namespace {

// A band pays for its rebuild once its edits have cost this many rebuilds, and after many more it
// may be narrowed.
constexpr std::uint64_t kRebuildsToPay = 1, kRebuildsToReview = 4;

void refuse_nan(double value) {
  if (std::isnan(value)) throw std::invalid_argument("a score is NaN; any other float is allowed");
}

CPDRO_VECTORISED bool any_nan(const double* values, std::size_t count) {
  std::size_t found = 0;
  for (std::size_t i = 0; i < count; ++i) found += values[i] != values[i];
  return found != 0;
}

// On a stationary stream the rank of a fixed value wanders by about the root of the size.
std::size_t least_band_width(std::size_t size) {
  return 4 + static_cast<std::size_t>(1.5 * std::sqrt(static_cast<double>(size)));
}

struct Candidates {
  std::vector<double> values;
  std::size_t below = 0;  // how many of the others are smaller
};

// The values of a range of ranks, and few others. A sample brackets them, so one pass is enough.
Candidates candidates_for(const std::vector<double>& all, std::size_t first_rank,
                          std::size_t last_rank) {
  const std::size_t stride =
      1 + 2 * static_cast<std::size_t>(std::cbrt(static_cast<double>(all.size())) / 2);
  std::vector<double> sample;
  for (std::size_t i = stride / 2; i < all.size(); i += stride) sample.push_back(all[i]);
  const auto bracket = [&](std::size_t rank, double side) {
    const double share = static_cast<double>(rank) / static_cast<double>(all.size()),
                 count = static_cast<double>(sample.size());
    const double place = share * count + side * (3 * std::sqrt(count * share * (1 - share)) + 2);
    if (place < 0 || place >= count) return side * kInfinity;
    const auto chosen = sample.begin() + static_cast<std::ptrdiff_t>(place);
    std::nth_element(sample.begin(), chosen, sample.end());
    return *chosen;
  };
  const double low = bracket(first_rank, -1), high = bracket(last_rank, 1);
  Candidates found{std::vector<double>(all.size())};
  std::size_t kept = 0, below = 0;
  for (const double value : all) {
    found.values[kept] = value;
    kept += static_cast<std::size_t>((value >= low) & (value <= high));
    below += value < low;
  }
  if (below >= first_rank || below + kept < last_rank) return {all};
  found.values.resize(kept);
  found.below = below;
  return found;
}

}  // namespace

RollingWindow::RollingWindow(std::size_t capacity) : capacity_(capacity) {
  if (capacity < 1 || capacity > limits::kWindow) {
    throw std::invalid_argument("window is " + std::to_string(capacity) + "; allowed: 1 to " +
                                std::to_string(limits::kWindow));
  }
}

inline void RollingWindow::overwrite(double& slot, double value) {
  const double old = slot;
  slot = value;
  below_ += static_cast<std::size_t>(value < low_) - static_cast<std::size_t>(old < low_);
  // `&`, not `&&`: one rare branch is cheaper than two unpredictable ones.
  if ((old >= low_) & (old <= high_)) remove_from_band(old);
  if ((value >= low_) & (value <= high_)) add_to_band(value);
}

inline void RollingWindow::append(double value) {
  if (ring_.size() == capacity_) {
    overwrite(ring_[oldest_], value);
    if (++oldest_ == capacity_) oldest_ = 0;
    return;
  }
  if (ring_.size() == ring_.capacity()) ring_.reserve(std::min(capacity_, 2 * ring_.size() + 16));
  ring_.push_back(value);
  below_ += value < low_;
  if (value >= low_ && value <= high_) add_to_band(value);
}

inline double RollingWindow::read(std::size_t rank) {
  const std::size_t index = rank - 1 - below_ - at_low_;  // wraps round below the blocks
  if (index >= inside_.size()) return read_outside_blocks(rank);
  lowest_read_ = std::min(lowest_read_, index);
  highest_read_ = std::max(highest_read_, index);
  return inside_.at(index);
}

double RollingWindow::read_outside_blocks(std::size_t rank) {
  if (rank > size()) return kInfinity;
  if (rank > below_ && rank <= below_ + at_low_) return low_;
  if (rank > below_ && rank <= below_ + at_low_ + inside_.size() + at_high_) return high_;
  if (edits_ < kRebuildsToPay * rebuild_cost() + inside_.size())
    band_width_ = std::min(2 * band_width_, size());
  rebuild(rank);
  return read(rank);
}

inline void RollingWindow::add_to_band(double value) {
  if (value == low_) {
    ++at_low_;
  } else if (value == high_) {
    ++at_high_;
  } else {
    inside_.insert(value);
    ++edits_;
  }
}

inline void RollingWindow::remove_from_band(double value) {
  if (value == low_) {
    --at_low_;
  } else if (value == high_) {
    --at_high_;
  } else {
    inside_.erase(value);
    ++edits_;
  }
}

void RollingWindow::rebuild(std::size_t rank) {
  band_width_ = std::max(band_width_, least_band_width(size()));
  const std::size_t first_rank = rank > band_width_ ? rank - band_width_ : 1,
                    last_rank = std::min(rank + band_width_, size());
  Candidates candidates = candidates_for(ring_, first_rank, last_rank);
  double *const begin = candidates.values.data(), *const end = begin + candidates.values.size();
  double *const first = begin + (first_rank - 1 - candidates.below),
                *last = begin + (last_rank - 1 - candidates.below);
  std::nth_element(begin, first, end);
  low_ = first_rank == 1 ? -kInfinity : *first;
  std::nth_element(first, last, end);
  high_ = last_rank == size() ? kInfinity : *last;
  below_ = candidates.below;
  at_low_ = at_high_ = 0;
  for (const double value : candidates.values) {
    below_ += value < low_;
    at_low_ += value == low_;
    at_high_ += value == high_;
  }
  if (low_ == high_) at_high_ = 0;
  last = std::remove_if(first, last + 1,
                        [&](double value) { return value == low_ || value == high_; });
  std::sort(first, last);
  inside_.assign_sorted(first, last);
  start_period();
}

void RollingWindow::start_period() {
  edits_ = 0;
  lowest_read_ = std::numeric_limits<std::size_t>::max();
  highest_read_ = 0;
}

// Narrows a band that is much wider than the part of it that was read.
void RollingWindow::review_band(std::size_t rank) {
  if (edits_ < kRebuildsToReview * rebuild_cost() + inside_.size() || rank > size()) return;
  const std::size_t used = highest_read_ - std::min(lowest_read_, highest_read_);
  if (inside_.size() < 2 * (used + least_band_width(size()))) return start_period();
  band_width_ = used * 2 / 3;
  rebuild(rank);
}

void RollingWindow::push(double value) {
  refuse_nan(value);
  append(value);
}

void RollingWindow::replace(std::size_t age, double value) {
  refuse_nan(value);
  if (age >= size()) throw std::invalid_argument("no value of that age is in the window");
  const std::size_t index = oldest_ + size() - 1 - age;
  overwrite(ring_[index < size() ? index : index - size()], value);
}

double RollingWindow::select(std::size_t rank) {
  if (rank < 1) throw std::invalid_argument("rank is 0; allowed: 1 or more");
  review_band(rank);
  return read(rank);
}

void RollingWindow::slide(const double* values, std::size_t count, const std::int64_t* ranks,
                          std::size_t rank_stride, double* selected) {
  // Checked first, so that a refused call leaves the window as it was.
  if (any_nan(values, count)) refuse_nan(kNaN);
  for (std::size_t i = 0; i < (rank_stride == 0 ? 1 : count); ++i) {
    if (ranks[i * rank_stride] < 1) {
      throw std::invalid_argument("rank is " + std::to_string(ranks[i * rank_stride]) +
                                  "; allowed: 1 or more");
    }
  }
  constexpr std::size_t kRun = 512;
  for (std::size_t start = 0; start < count; start += kRun) {
    review_band(static_cast<std::size_t>(ranks[start * rank_stride]));
    const std::size_t end = std::min(count, start + kRun);
    for (std::size_t i = start; i < end; ++i) {
      append(values[i]);
      selected[i] = read(static_cast<std::size_t>(ranks[i * rank_stride]));
    }
  }
}

std::vector<double> RollingWindow::values() const {
  std::vector<double> ordered(size());
  std::rotate_copy(ring_.begin(), ring_.begin() + static_cast<std::ptrdiff_t>(oldest_), ring_.end(),
                   ordered.begin());
  return ordered;
}

}  // namespace cpdro
