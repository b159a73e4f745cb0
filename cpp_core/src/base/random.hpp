#pragma once

#include <cstdint>

namespace cpdro {

/// SplitMix64. The standard library's distributions differ between platforms; this does not.
class Random {
public:
  /// Uniform on (0, 1].
  double uniform() {
    std::uint64_t bits = state += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return static_cast<double>(((bits ^ (bits >> 31)) >> 11) + 1) * 0x1p-53;
  }

  std::uint64_t state = 0;
};

}  // namespace cpdro
