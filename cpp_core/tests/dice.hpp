#pragma once

#include <algorithm>
#include <random>
#include <string>

struct Dice {
  std::mt19937_64 bits;

  explicit Dice(std::uint64_t seed) : bits(seed) {}
  std::size_t below(std::size_t count) { return bits() % count; }
  bool one_in(std::size_t count) { return below(count) == 0; }
  double uniform() { return static_cast<double>(bits() >> 11) * 0x1p-53; }

  /// Cuts the bytes, or overwrites a few with values that lengths and floats dread.
  std::string damaged(std::string bytes) {
    if (one_in(4)) return bytes.substr(0, below(bytes.size()));
    for (std::size_t left = 1 + below(4); left > 0; --left) {
      const char dreaded[] = {0, 1, 0x7f, '\xff', '\xf0', static_cast<char>(bits())};
      const std::size_t at = below(bytes.size());
      const char value = dreaded[below(sizeof dreaded)];
      for (std::size_t i = at; i < std::min(bytes.size(), at + (one_in(3) ? 8 : 1)); ++i)
        bytes[i] = value;
    }
    return bytes;
  }
};
