#include "cpdro/rolling_window.hpp"

#include <cmath>
#include <stdexcept>
#include <string>

#include "base/limits.hpp"
#include "base/vectorised.hpp"
#include "calibration/window_band.hpp"
#include "cpdro/geometry.hpp"

namespace cpdro {
namespace {

// An edit of the band takes about as long as this many steps of a rebuild.
constexpr std::uint64_t kStepsPerEdit = 3;
// A band may be narrowed once its edits number this many times `rebuild_cost`.
constexpr std::uint64_t kRebuildsToReview = 4;

void refuse_nan(double value) {
  if (std::isnan(value)) throw std::invalid_argument("a score is NaN; any other float is allowed");
}

CPDRO_VECTORISED bool any_nan(const double* values, std::size_t count) {
  std::size_t found = 0;
  for (std::size_t i = 0; i < count; ++i) found += values[i] != values[i];
  return found != 0;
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
  if (value == old) return;
  below_ += static_cast<std::size_t>(value < low_) - static_cast<std::size_t>(old < low_);
  if (between(old, low_, high_)) remove_from_band(old);
  if (between(value, low_, high_)) add_to_band(value);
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
  if (between(value, low_, high_)) add_to_band(value);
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
  const Ring ring{ring_, oldest_};
  const std::size_t last_rank = below_ + at_low_ + inside_.size() + at_high_,
                    least_width = least_band_width(size());
  const bool rising = rank > last_rank;
  std::optional<WindowBand> band;
  if (rising || rank <= below_) {
    // Widen the band if the rank jumps or reverses. If it follows a trend, move the band ahead.
    if ((rising ? rank - last_rank : below_ - rank) <= least_width) {
      const std::size_t behind = least_width / 4;
      const double edge = inside_.size() <= behind
                              ? (rising ? low_ : high_)
                              : inside_.at(rising ? inside_.size() - 1 - behind : behind);
      band = band_ahead(ring, rank, edge, rising);
    }
    if (!band && kStepsPerEdit * edits_ < rebuild_cost() + inside_.size())
      band_width_ = std::min(2 * band_width_, size());
  }
  band_width_ = std::max(band_width_, least_width);
  if (!band) band = band_around(ring, rank, band_width_);
  low_ = band->low;
  high_ = band->high;
  below_ = band->below;
  at_low_ = band->at_low;
  at_high_ = band->at_high;
  inside_.assign_sorted(band->inside.data(), band->inside.data() + band->inside.size());
  start_period();
}

void RollingWindow::start_period() {
  edits_ = 0;
  lowest_read_ = std::numeric_limits<std::size_t>::max();
  highest_read_ = 0;
}

// Narrows the band if it has grown too large, or is much wider than the part that was read.
void RollingWindow::review_band(std::size_t rank) {
  if (edits_ < rebuild_cost() + inside_.size() / 2 || rank > size()) return;
  if (inside_.size() > 4 * band_width_ + rebuild_cost()) return rebuild(rank);
  if (edits_ < kRebuildsToReview * rebuild_cost() + inside_.size()) return;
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
