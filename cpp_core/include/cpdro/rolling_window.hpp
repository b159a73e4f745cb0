#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "cpdro/sorted_blocks.hpp"

namespace cpdro {

/// The last `capacity` values, with the exact order statistic of any rank.
///
/// Only a band of values round the recent queries is kept sorted; a value outside it costs two
/// comparisons. A query outside the band rebuilds it, and the width adapts so that rebuilds
/// and sorted edits cost about the same.
class RollingWindow {
public:
  explicit RollingWindow(std::size_t capacity);

  std::size_t capacity() const { return capacity_; }
  std::size_t size() const { return ring_.size(); }

  /// Throws std::invalid_argument on NaN, as `replace` and `slide` do.
  void push(double value);
  /// Overwrites the value pushed `age` pushes ago (0 is the newest).
  void replace(std::size_t age, double value);
  /// The rank-th smallest value (1-based); infinity when the window holds fewer.
  double select(std::size_t rank);
  /// Pushes each value and selects after each push. A `rank_stride` of 0 repeats one rank.
  void slide(const double* values, std::size_t count, const std::int64_t* ranks,
             std::size_t rank_stride, double* selected);
  /// Oldest first.
  std::vector<double> values() const;

private:
  void append(double value);
  void overwrite(double& slot, double value);
  void add_to_band(double value);
  void remove_from_band(double value);
  double read(std::size_t rank);
  double read_outside_blocks(std::size_t rank);
  void rebuild(std::size_t rank);
  void start_period();
  void review_band(std::size_t rank);
  /// The cost of one pass over the window, in band edits. Sorting adds about one edit per value.
  std::uint64_t rebuild_cost() const { return 64 + size() / 8; }

  std::size_t capacity_;
  std::vector<double> ring_;
  std::size_t oldest_ = 0;

  // Ties with the band's edges are counted, not stored, so a constant stream sorts nothing.
  double low_ = std::numeric_limits<double>::infinity();
  double high_ = std::numeric_limits<double>::infinity();
  std::size_t below_ = 0, at_low_ = 0, at_high_ = 0;
  SortedBlocks inside_;

  std::size_t band_width_ = 0;  // ranks kept on each side of the query at the last rebuild
  // Since the last rebuild or review: the number of edits of `inside_`, and the index range read.
  std::uint64_t edits_ = 0;
  std::size_t lowest_read_ = std::numeric_limits<std::size_t>::max(), highest_read_ = 0;
};

}  // namespace cpdro
