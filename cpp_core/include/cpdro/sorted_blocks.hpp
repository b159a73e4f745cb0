#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace cpdro {

/// A sorted multiset of finite doubles in short blocks. Reading near the last read is O(1).
class SortedBlocks {
public:
  SortedBlocks();

  std::size_t size() const { return size_; }
  void assign_sorted(const double* first, const double* last);
  void insert(double value);
  /// The value must be present.
  void erase(double value);

  double at(std::size_t index) {
    if (index - cursor_start_ >= blocks_[cursor_].size) seek(index);
    return pool_[blocks_[cursor_].start + 1 + index - cursor_start_];
  }

private:
  struct Block {
    std::uint32_t start, size;
  };

  Block make_block(const double* first, std::size_t count);
  double* data(std::size_t block) { return &pool_[blocks_[block].start]; }
  void seek(std::size_t index);
  void split(std::size_t block);
  void join_with_next(std::size_t block);

  // Each block has a fixed length: minus infinity, its values, then infinity to the end.
  std::vector<double> pool_;
  std::vector<std::uint32_t> spare_;
  std::vector<Block> blocks_;
  std::vector<double> dividers_;  // blocks_[i] <= dividers_[i] <= blocks_[i + 1]
  std::size_t size_ = 0;
  std::size_t cursor_ = 0;
  std::size_t cursor_start_ = 0;
};

}  // namespace cpdro
