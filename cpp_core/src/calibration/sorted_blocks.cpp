#include "cpdro/sorted_blocks.hpp"

#include <algorithm>

#include "base/vectorised.hpp"
#include "cpdro/geometry.hpp"

namespace cpdro {
namespace {

constexpr std::uint32_t kBlock = 32, kTargetFill = kBlock * 3 / 4;

// Rewriting the whole block needs no search and no branch, so it is faster than moving half of it.
CPDRO_VECTORISED void insert_into(double* block, double value) {
  double shifted[kBlock];
  for (std::size_t i = 0; i < kBlock; ++i) {
    const double capped = block[i + 1] < value ? block[i + 1] : value;
    shifted[i] = block[i] > capped ? block[i] : capped;
  }
  for (std::size_t i = 0; i < kBlock; ++i) block[i + 1] = shifted[i];
}

CPDRO_VECTORISED void erase_from(double* block, double value) {
  for (std::size_t i = 1; i <= kBlock; ++i) {
    const double here = block[i], next = block[i + 1];
    block[i] = here < value ? here : next;
  }
}

// std::lower_bound without branches, which on random data cost more than the comparisons.
inline std::size_t count_less(const std::vector<double>& sorted, double value) {
  std::size_t first = 0, left = sorted.size();
  // A trend edits only the ends. Among many blocks, other streams seldom take these branches.
  if (left > 16) {
    if (sorted.back() < value) return left;
    if (value <= sorted.front()) return 0;
  }
  for (; left > 8; left -= left / 2) {
    first += (left / 2) & (0 - static_cast<std::size_t>(sorted[first + left / 2 - 1] < value));
  }
  // The last few comparisons do not wait for each other.
  std::size_t count = first;
  for (std::size_t i = first; i < first + left; ++i) count += sorted[i] < value;
  return count;
}

template <class T>
auto place(std::vector<T>& list, std::size_t index) {
  return list.begin() + static_cast<std::ptrdiff_t>(index);
}

}  // namespace

SortedBlocks::SortedBlocks() { assign_sorted(nullptr, nullptr); }

SortedBlocks::Block SortedBlocks::make_block(const double* first, std::size_t count) {
  if (spare_.empty()) {
    spare_.push_back(static_cast<std::uint32_t>(pool_.size()));
    // Doubling could waste as much memory as the values take.
    if (pool_.capacity() < pool_.size() + kBlock + 2)
      pool_.reserve(pool_.size() * 5 / 4 + kBlock + 2);
    pool_.resize(pool_.size() + kBlock + 2, -kInfinity);
  }
  const Block block{spare_.back(), static_cast<std::uint32_t>(count)};
  spare_.pop_back();
  double* const values = &pool_[block.start + 1];
  std::fill(std::copy_n(first, count, values), values + kBlock + 1, kInfinity);
  return block;
}

void SortedBlocks::assign_sorted(const double* first, const double* last) {
  pool_.clear();
  spare_.clear();
  blocks_.clear();
  dividers_.clear();
  size_ = static_cast<std::size_t>(last - first);
  cursor_ = cursor_start_ = 0;
  for (std::size_t start = 0; start == 0 || start < size_; start += kTargetFill) {
    if (start > 0) dividers_.push_back(first[start - 1]);
    blocks_.push_back(make_block(first + start, std::min<std::size_t>(size_ - start, kTargetFill)));
  }
}

void SortedBlocks::insert(double value) {
  const std::size_t block = count_less(dividers_, value);
  insert_into(data(block), value);
  ++size_;
  cursor_start_ += block < cursor_;
  if (++blocks_[block].size == kBlock) split(block);
}

void SortedBlocks::erase(double value) {
  std::size_t block = count_less(dividers_, value);
  // A value equal to a divider may lie on either side of it.
  while (data(block)[blocks_[block].size] < value) ++block;
  erase_from(data(block), value);
  --size_;
  cursor_start_ -= block < cursor_;
  const std::uint32_t left = --blocks_[block].size;
  if (left > kBlock / 4) return;
  const auto fits_with = [&](std::size_t other) {
    return left == 0 || left + blocks_[other].size <= kTargetFill;
  };
  if (block + 1 < blocks_.size() && fits_with(block + 1)) {
    join_with_next(block);
  } else if (block > 0 && fits_with(block - 1)) {
    join_with_next(block - 1);
  }
}

void SortedBlocks::seek(std::size_t index) {
  std::size_t block = cursor_, start = cursor_start_;
  while (index < start) start -= blocks_[--block].size;
  while (index - start >= blocks_[block].size) start += blocks_[block++].size;
  cursor_ = block;
  cursor_start_ = start;
}

void SortedBlocks::split(std::size_t block) {
  constexpr std::uint32_t kHalf = kBlock / 2;
  double upper[kHalf];
  std::copy_n(data(block) + 1 + kHalf, kHalf, upper);
  std::fill_n(data(block) + 1 + kHalf, kHalf, kInfinity);
  blocks_[block].size = kHalf;
  dividers_.insert(place(dividers_, block), data(block)[kHalf]);
  blocks_.insert(place(blocks_, block + 1), make_block(upper, kHalf));
  cursor_ += block < cursor_;
}

void SortedBlocks::join_with_next(std::size_t block) {
  const Block next = blocks_[block + 1];
  if (cursor_ == block + 1) cursor_start_ -= blocks_[block].size;
  cursor_ -= block < cursor_;
  std::copy_n(data(block + 1) + 1, next.size, data(block) + 1 + blocks_[block].size);
  blocks_[block].size += next.size;
  spare_.push_back(next.start);
  blocks_.erase(place(blocks_, block + 1));
  dividers_.erase(place(dividers_, block));
}

}  // namespace cpdro
