#include "planning/cloud.hpp"

#include <array>
#include <cstring>
#include <numeric>
#include <tuple>

#include "base/vectorised.hpp"
#include "planning/float_geometry.hpp"

// The gap along any direction is a lower bound on the distance, so an unfinished search is safe.
// The loops over poses have no branches, so that the compiler can vectorise them.
namespace cpdro {

using namespace float_geometry;

namespace {

constexpr std::size_t kLanes = 16, kWord = 32;
/// Sorting the poses takes about as long as this many passes with a disc.
constexpr std::size_t kWorthSorting = 14;
constexpr std::size_t kSortEvery = 6;  // in steps; nearby paths stay close for that long

std::size_t padded(std::size_t count, std::size_t to) { return (count + to - 1) / to * to; }

/// The minimum and maximum. Floats are compared as integers with the same order, because the
/// compiler vectorises a running minimum only for integers.
std::pair<float, float> range_of(const float* values, std::size_t count) {
  const auto ordered = [](std::int32_t bits) { return bits ^ (bits >> 31 & INT32_MAX); };
  std::int32_t low = INT32_MAX, high = INT32_MIN;
  for (std::size_t i = 0; i < count; ++i) {
    std::int32_t bits;
    std::memcpy(&bits, values + i, sizeof bits);
    low = std::min(low, ordered(bits));
    high = std::max(high, ordered(bits));
  }
  const std::int32_t bits[] = {ordered(low), ordered(high)};
  float range[2];
  std::memcpy(range, bits, sizeof range);
  return {range[0], range[1]};
}

constexpr std::array<std::uint32_t, kWord> kBits = [] {
  std::array<std::uint32_t, kWord> bits{};
  for (std::size_t i = 0; i < kWord; ++i) bits[i] = 1U << i;
  return bits;
}();

std::uint32_t flag(bool set) { return set ? ~0U : 0U; }

std::uint32_t lowest_bit(std::uint32_t bits) {
#ifdef __GNUC__
  return static_cast<std::uint32_t>(__builtin_ctz(bits));
#else
  std::uint32_t place = 0;
  while ((bits >> place & 1) == 0) ++place;
  return place;
#endif
}

}  // namespace

struct Cloud::Kernels {
  /// Appends the indices of the set flags in one word to `flagged_`, and advances `found`.
  static void list_word(Cloud& cloud, std::size_t first, std::size_t& found) {
    std::uint32_t bits = 0;
    for (std::size_t i = 0; i < kWord; ++i) bits |= cloud.flags_[first + i] & kBits[i];
    for (; bits != 0; bits &= bits - 1)
      cloud.flagged_[found++] = static_cast<std::uint32_t>(first) + lowest_bit(bits);
  }

  /// Calls `visit` with the first pose of each tile.
  template <class Visit>
  static void each_tile(std::uint32_t tiles, Visit visit) {
    for (; tiles != 0; tiles &= tiles - 1) visit(lowest_bit(tiles) * kTile);
  }

  /// Lowers `least` to the clearance from the obstacle's inscribed disc, which has a closed form.
  template <bool kBox>
  static void apply_disc(Cloud& cloud, const Obstacle& obstacle) {
    const Slice& slice = obstacle.slice;
    const Vec half = single(cloud.half_), centre = single(slice.centre);
    const float radius = single(slice.inner() + slice.padding + kRounding * obstacle.scale),
                floor = obstacle.floor;
    each_tile(obstacle.tiles, [&](std::size_t first) {
      for (std::size_t i = first; i != first + kTile; ++i) {
        const Vec apart = Vec{cloud.x[i], cloud.y[i]} - centre;
        const float gap =
            separation<kBox>(apart, {cloud.cos_[i], cloud.sin_[i]}, half).distance - radius;
        cloud.least[i] = lesser(cloud.least[i], greater(gap, floor));
      }
    });
  }

  /// Starts a search for each pose whose least clearance this shape may lower. Returns how many.
  template <bool kBox, bool kBody>
  static std::size_t start_searches(Cloud& cloud, const FloatSlice shape, std::uint32_t tiles) {
    std::size_t count = 0;
    each_tile(tiles, [&](std::size_t first) {
      for (std::size_t i = first; i != first + kTile; ++i) {
        const auto [way, length, distance] = separation<kBox>(
            Vec{cloud.x[i], cloud.y[i]} - shape.centre, {cloud.cos_[i], cloud.sin_[i]}, shape.half);
        // The gap along `way`, times its length. A very short `way` has no reliable direction.
        float room = (distance - cloud.least[i] - shape.padding) * length;
        if constexpr (kBody) {
          const Vec one = to_local(way, shape.before.axis), other = to_local(way, shape.after.axis);
          room -= dot(one, corner_along(one, shape.before.body)) +
                  dot(other, corner_along(other, shape.after.body));
        }
        const float squared_reach =
            way.x * (shape.xx * way.x + 2 * shape.xy * way.y) + shape.yy * way.y * way.y;
        const bool clear = (room > 0) & (room * room > squared_reach) & (length > 1e-7F);
        cloud.flags_[i] = flag(!clear & (cloud.least[i] > shape.stop_below));
      }
      for (std::size_t word = 0; word < kTile; word += kWord) list_word(cloud, first + word, count);
    });
    Search& search = cloud.search_;
    for (std::size_t i = 0; i < count; ++i) {
      const std::uint32_t pose = search.pose[i] = cloud.flagged_[i];
      search.x[i] = cloud.x[pose] - shape.centre.x;
      search.y[i] = cloud.y[pose] - shape.centre.y;
      search.enough[i] = cloud.least[pose] + shape.padding;
      if constexpr (kBox) {
        search.cos[i] = cloud.cos_[pose];
        search.sin[i] = cloud.sin_[pose];
      }
    }
    for (std::size_t i = 0, end = padded(count, kLanes); i < end; ++i) {
      const Vec direction = unit(
          separation<kBox>({search.x[i], search.y[i]}, {search.cos[i], search.sin[i]}, shape.half)
              .along);
      search.ux[i] = direction.x;
      search.uy[i] = direction.y;
      search.gap[i] = -kFar;
    }
    return count;
  }

  /// One Newton step: approximates the boundary by its osculating circle, and takes the next
  /// direction from that circle's centre. `kCheck` flags the searches that have not converged:
  /// their gap is still far below the upper bound, the clearance from the inscribed circle.
  template <bool kBox, bool kBody, bool kCheck>
  static void newton_step(Cloud& cloud, const FloatSlice shape, std::size_t count) {
    Search& search = cloud.search_;
    const float touching = shape.stop_below + shape.padding;
    for (std::size_t i = 0, end = padded(count, kLanes); i < end; ++i) {
      const Vec apart{search.x[i], search.y[i]}, axis{search.cos[i], search.sin[i]};
      const Vec direction{search.ux[i], search.uy[i]};
      const Support support = shape.support<kBody>(direction);
      const Vec from_support = apart - support.point;
      const float gap =
          greater(dot(direction, shape.offset<kBox>(from_support, axis, direction)), search.gap[i]);
      search.gap[i] = gap;
      if constexpr (kCheck) {
        const float at_most =
            separation<kBox>(from_support + support.inscribed * direction, axis, shape.half)
                .distance -
            support.inscribed;
        cloud.flags_[i] =
            flag((at_most > greater(gap + kCloseEnough, touching)) & (gap < search.enough[i]));
      }
      const Vec centre = from_support + lesser(support.osculating, 1e6F) * direction;
      const Vec next = unit(separation<kBox>(centre, axis, shape.half).along);
      search.ux[i] = next.x;
      search.uy[i] = next.y;
    }
  }

  /// Bisection, as in the one-pose `clearance`. It also works at corners and for negative gaps.
  template <bool kBox, bool kBody>
  static void bisect(Cloud& cloud, const FloatSlice shape, std::size_t count) {
    Search& search = cloud.search_;
    const std::size_t end = padded(count, kLanes);
    for (std::size_t i = 0; i < end; ++i) {
      const Vec direction = unit({search.x[i], search.y[i]});
      search.ux[i] = direction.x;
      search.uy[i] = direction.y;
    }
    static const auto kTurns = [] {
      std::array<Vec, kWord> all{};
      for (std::size_t i = 0; i < kWord; ++i) all[i] = single(direction_of(kPi / 4 / kBits[i]));
      return all;
    }();
    for (int halvings = 0; halvings < shape.halvings; ++halvings) {
      const Vec turn = kTurns[static_cast<std::size_t>(halvings)];
      for (std::size_t i = 0; i < end; ++i) {
        const Vec direction{search.ux[i], search.uy[i]};
        const Vec apart = shape.offset<kBox>(
            Vec{search.x[i], search.y[i]} - shape.support<kBody>(direction).point,
            {search.cos[i], search.sin[i]}, direction);
        search.gap[i] = greater(dot(direction, apart), search.gap[i]);
        const Vec next =
            to_world(direction, {turn.x, std::copysign(turn.y, cross(direction, apart))});
        search.ux[i] = next.x;
        search.uy[i] = next.y;
      }
    }
  }

  /// Writes the results of unflagged searches to `least`. Keeps the rest, and returns how many.
  static std::size_t finish_converged(Cloud& cloud, const FloatSlice shape, std::size_t count) {
    Search& search = cloud.search_;
    std::fill(cloud.flags_ + count, cloud.flags_ + padded(count, kWord), 0);
    std::size_t left = 0;
    for (std::size_t first = 0; first < count; first += kWord) list_word(cloud, first, left);
    for (std::size_t i = 0; i < count; ++i) {
      const float gap = greater(search.gap[i] - shape.padding, shape.floor);
      cloud.found_[i] = cloud.flags_[i] != 0 ? kFar : gap;
    }
    for (std::size_t i = 0; i < count; ++i)
      cloud.least[search.pose[i]] = lesser(cloud.least[search.pose[i]], cloud.found_[i]);
    for (std::size_t i = 0; i < left; ++i) {
      const std::uint32_t from = cloud.flagged_[i];
      search.pose[i] = search.pose[from];
      for (float* column : {search.x, search.y, search.cos, search.sin, search.ux, search.uy,
                            search.gap, search.enough})
        column[i] = column[from];
    }
    return left;
  }

  template <bool kBox, bool kBody>
  static void search_shape(Cloud& cloud, const FloatSlice& shape, std::uint32_t tiles) {
    std::size_t count = start_searches<kBox, kBody>(cloud, shape, tiles);
    // On the flat side of a body, further Newton steps would only alternate between its corners.
    for (int round = 0; round < (kBody ? 1 : 2) && count > 0; ++round) {
      for (int step = 0; step <= round; ++step)
        newton_step<kBox, kBody, false>(cloud, shape, count);
      newton_step<kBox, kBody, true>(cloud, shape, count);
      count = finish_converged(cloud, shape, count);
    }
    if (count == 0) return;
    bisect<kBox, kBody>(cloud, shape, count);
    std::fill_n(cloud.flags_, count, 0);
    finish_converged(cloud, shape, count);
  }

  template <bool kBox>
  static void apply_obstacles(Cloud& cloud, const std::vector<Obstacle>& obstacles) {
    for (std::size_t i = 0, end = kBox ? padded(cloud.count_, kTile) : 0; i < end; ++i) {
      const Vec axis = direction_at(cloud.turns[i]);
      cloud.cos_[i] = axis.x;
      cloud.sin_[i] = axis.y;
    }
    // The cheap discs come first, so that exact shapes are searched only where they may be nearer.
    for (const Obstacle& obstacle : obstacles) apply_disc<kBox>(cloud, obstacle);
    for (const Obstacle& obstacle : obstacles) {
      const bool body = has_body(obstacle.slice);
      if (obstacle.tiles == 0 || (obstacle.slice.round() && !body)) continue;
      const FloatSlice shape = float_slice(obstacle, cloud.half_, cloud.sign_only_);
      body ? search_shape<kBox, true>(cloud, shape, obstacle.tiles)
           : search_shape<kBox, false>(cloud, shape, obstacle.tiles);
    }
  }

  CPDRO_VECTORISED static void apply_obstacles(Cloud& cloud,
                                               const std::vector<Obstacle>& obstacles) {
    cloud.box() ? apply_obstacles<true>(cloud, obstacles)
                : apply_obstacles<false>(cloud, obstacles);
  }

  /// Sorts the poses into strips, in serpentine order, so that each tile is compact.
  CPDRO_VECTORISED static void sort(Cloud& cloud) {
    constexpr int kRows = 64, kMostStrips = 16;
    const Vec low = single(cloud.low_), size = single(cloud.high_ - cloud.low_ + Point{1e-3, 1e-3});
    const float strips = lesser(std::ceil(std::sqrt(2 * kTiles * size.x / size.y)), kMostStrips);
    const Vec density{0.999F * strips / size.x, 0.999F * kRows / size.y};
    const std::size_t end = padded(cloud.count_, kTile);
    for (std::size_t i = 0; i < end; ++i) {
      const int strip = static_cast<int>((cloud.x[i] - low.x) * density.x);
      const int row = static_cast<int>((cloud.y[i] - low.y) * density.y);
      cloud.flags_[i] =
          static_cast<std::uint32_t>(strip * kRows + (row ^ (strip & 1) * (kRows - 1)));
    }
    std::uint32_t starts[kRows * kMostStrips + 1] = {};
    for (std::size_t i = 0; i < end; ++i) ++starts[cloud.flags_[i] + 1];
    std::partial_sum(std::begin(starts), std::end(starts), starts);
    for (std::uint32_t i = 0; i < end; ++i) cloud.order_[starts[cloud.flags_[i]]++] = i;
  }

  /// Rules out obstacles tile by tile, as Batch::keep_near does for all poses together.
  CPDRO_VECTORISED static void assign_tiles(const Cloud& cloud, std::vector<Obstacle>& obstacles) {
    float x[2][kTiles] = {}, y[2][kTiles] = {};
    for (std::size_t tile = 0; tile * kTile < cloud.count_; ++tile) {
      std::tie(x[0][tile], x[1][tile]) = range_of(cloud.x + tile * kTile, kTile);
      std::tie(y[0][tile], y[1][tile]) = range_of(cloud.y + tile * kTile, kTile);
    }
    const auto from = [&](Vec point, std::size_t tile, std::size_t corner) {
      return Vec{x[corner / 2][tile], y[corner % 2][tile]} - point;
    };
    // For each tile, upper bounds at its corners, from the disc with the least summed distance.
    float at_most[4][kTiles] = {}, total[kTiles];
    std::fill_n(total, kTiles, kFar);
    for (const Obstacle& obstacle : obstacles) {
      const Slice& slice = obstacle.slice;
      const Vec centre = single(slice.centre);
      const float radius = single(slice.inner() + slice.padding +
                                  std::min(cloud.half_.x, cloud.half_.y)),
                  floor = obstacle.floor;
      for (std::size_t tile = 0; tile < kTiles; ++tile) {
        float gaps[4], sum = 0;
        for (std::size_t corner = 0; corner < 4; ++corner) {
          const Vec apart = from(centre, tile, corner);
          sum += gaps[corner] = greater(std::sqrt(dot(apart, apart)) - radius, floor);
        }
        for (std::size_t corner = 0; corner < 4; ++corner)
          at_most[corner][tile] = sum < total[tile] ? gaps[corner] : at_most[corner][tile];
        total[tile] = lesser(sum, total[tile]);
      }
    }
    const float ceiling = cloud.least[0];
    for (Obstacle& obstacle : obstacles) {
      const Slice& slice = obstacle.slice;
      const Vec centre = single(slice.centre);
      const float size = single(slice.outer + slice.padding + norm(cloud.half_) + norm(slice.body) +
                                kRounding * obstacle.scale) +
                         kCloseEnough;
      std::uint32_t tiles = 0;
      for (std::size_t tile = 0; tile < kTiles; ++tile) {
        const Vec slope = unit(from(centre, tile, 0) + from(centre, tile, 3));
        float lead = kFar, lowest = kFar;
        for (std::size_t corner = 0; corner < 4; ++corner) {
          const float at_least = dot(slope, from(centre, tile, corner)) - size;
          lead = lesser(lead, at_least - at_most[corner][tile]);
          lowest = lesser(lowest, at_least);
        }
        tiles |= flag(greater(lead, lowest - ceiling) <= 0) & kBits[tile];
      }
      obstacle.tiles &= tiles;
    }
  }

  CPDRO_VECTORISED static bool begin(Cloud& cloud, float ceiling) {
    const std::size_t end = padded(cloud.count_, kTile);
    for (float* column : {cloud.x, cloud.y, cloud.turns})
      std::fill(column + cloud.count_, column + end, column[0]);
    std::fill_n(cloud.least, end, ceiling);
    std::tie(cloud.low_.x, cloud.high_.x) = range_of(cloud.x, end);
    std::tie(cloud.low_.y, cloud.high_.y) = range_of(cloud.y, end);
    std::uint32_t not_finite = 0;
    for (std::size_t i = 0; i < end; ++i)
      not_finite |= flag(0 * (cloud.x[i] + cloud.y[i] + cloud.turns[i]) != 0);
    return not_finite == 0;
  }
};

bool Cloud::begin(std::size_t count, float ceiling) {
  count_ = count;
  return Kernels::begin(*this, ceiling);
}

void Cloud::apply_obstacles(std::vector<Obstacle>& obstacles, bool same_paths) {
  if (obstacles.empty()) return;
  const std::size_t end = padded(count_, kTile);
  std::size_t work = 0;
  for (Obstacle& obstacle : obstacles) {
    obstacle.tiles = ~0U >> (kTiles - end / kTile);
    work += (box() ? 2U : 1U) * (obstacle.slice.round() && !has_body(obstacle.slice) ? 1U : 3U);
  }
  ++sorted_ago_;
  if (work < kWorthSorting || end < 4 * kTile) return Kernels::apply_obstacles(*this, obstacles);

  if (!same_paths || sorted_ago_ >= kSortEvery) {
    Kernels::sort(*this);
    sorted_ago_ = 0;
  }
  for (float* column : {x, y, turns}) {
    if (column == turns && !box()) break;
    std::copy_n(column, end, found_);
    for (std::size_t i = 0; i < end; ++i) column[i] = found_[order_[i]];
  }
  Kernels::assign_tiles(*this, obstacles);
  Kernels::apply_obstacles(*this, obstacles);
  std::copy_n(least, end, found_);
  for (std::size_t i = 0; i < end; ++i) least[order_[i]] = found_[i];
}

}  // namespace cpdro
