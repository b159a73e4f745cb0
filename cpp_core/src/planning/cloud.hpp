#pragma once

#include <cstdint>
#include <vector>

#include "planning/slice.hpp"

namespace cpdro {

/// The footprints at one look-ahead, and the least clearance of each so far. Positions are floats,
/// relative to the first footprint, so that many fit in one vector instruction.
class Cloud {
public:
  static constexpr std::size_t kCapacity = 2048;
  /// The rounding allowance subtracted from every result, as a share of the obstacle's `scale`.
  static constexpr double kRounding = 3e-6;
  /// Up to this `scale`, in metres, a result is within 1 mm of the double-precision one.
  static constexpr double kLargestScale = 250;

  /// Columns are padded, or they would all map to the same cache sets.
  template <class T>
  using Column = T[kCapacity + 48];

  alignas(64) Column<float> x, y, least;
  alignas(64) Column<float> turns{};  ///< the yaw, from -1/2 to 1/2

  /// `half` is half the footprint's length and width. With `sign_only`, `least` tells only whether
  /// the clearance is positive.
  Cloud(Point half, bool sign_only) : half_(half), sign_only_(sign_only) {}

  bool box() const { return half_.x + half_.y > 0; }

  /// Starts a step with the first `count` of `x`, `y` and `turns`. False if any is not finite.
  bool begin(std::size_t count, float ceiling);
  Point low() const { return low_; }
  Point high() const { return high_; }

  /// A slice in the cloud's frame.
  struct Obstacle {
    Slice slice;
    double scale;             ///< bounds the distances and sizes involved
    float floor;              ///< a smaller clearance is raised to this
    std::uint32_t tiles = 0;  ///< a bit for each tile in which it may be the nearest
  };

  /// Lowers `least` to the clearance from each obstacle. `same_paths` means that the poses continue
  /// the paths of the last call, so their sort order can be reused.
  void apply_obstacles(std::vector<Obstacle>& obstacles, bool same_paths);

private:
  struct Kernels;

  /// Poses are sorted so that those of a tile are close together, and few obstacles matter to it.
  static constexpr std::size_t kTile = 64, kTiles = kCapacity / kTile;

  /// The poses whose search for the widest gap is still running.
  struct Search {
    alignas(64) Column<float> x, y, cos, sin;  ///< position relative to the slice, and heading
    alignas(64) Column<float> ux, uy, gap;     ///< the direction to try, and the widest gap so far
    alignas(64) Column<float> enough;          ///< a gap this wide cannot lower `least`
    alignas(64) Column<std::uint32_t> pose;
  };

  alignas(64) Column<float> cos_{}, sin_{}, found_;
  alignas(64) Column<std::uint32_t> flags_, flagged_, order_;
  Search search_{};
  std::size_t count_ = 0, sorted_ago_ = kCapacity;
  Point half_, low_, high_;
  bool sign_only_;
};

}  // namespace cpdro
