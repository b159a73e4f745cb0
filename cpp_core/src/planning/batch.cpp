#include "planning/batch.hpp"

#include <array>
#include <memory>

#include "base/vectorised.hpp"
#include "planning/cloud.hpp"

namespace cpdro {
namespace {

/// Batches with fewer paths than this are computed pose by pose.
constexpr std::size_t kLeastForCloud = 32;
/// In radians. A larger yaw cannot be reduced to one turn precisely enough.
constexpr double kLargestYaw = 1e6;

[[noreturn]] void throw_not_finite() {
  throw std::invalid_argument("lookahead, x, y and yaw must be finite");
}

void validate(const Query& query) {
  const auto is_size = [](double value) { return value >= 0 && value < kInfinity; };
  if (!is_size(query.radius) || !is_size(query.length) || !is_size(query.width) ||
      std::isnan(query.unknown) || std::isnan(query.enough)) {
    throw std::invalid_argument(
        "radius, length and width must be finite and 0 or more, and unknown and enough not NaN");
  }
  if (!std::isnan(query.speed_limit) && !is_size(query.speed_limit))
    throw std::invalid_argument("speed_limit must be finite and 0 or more");
}

float rounded_down(double value) {
  constexpr double kLargest = std::numeric_limits<float>::max();
  constexpr float kFar = std::numeric_limits<float>::infinity();
  if (value < -kLargest || value == kInfinity) return value < 0 ? -kFar : kFar;
  const auto near = static_cast<float>(std::min(value, kLargest));
  return near > value ? std::nextafter(near, -kFar) : near;
}

template <class Result>
Result as_result(double gap) {
  if constexpr (std::is_same_v<Result, bool>)
    return gap <= 0;
  else if constexpr (std::is_same_v<Result, float>)
    return rounded_down(gap);
  else
    return gap;
}

/// Converts one step of an array. The common strides have loops of their own, which vectorise.
template <class Real, class Convert>
void load(const Real* from, std::ptrdiff_t stride, std::size_t count, float* to, Convert convert) {
  if (stride == 0) {
    std::fill_n(to, count, convert(*from));
  } else if (stride == 1) {
    for (std::size_t i = 0; i < count; ++i) to[i] = convert(from[i]);
  } else {
    for (std::size_t i = 0; i < count; ++i)
      to[i] = convert(from[static_cast<std::ptrdiff_t>(i) * stride]);
  }
}

template <class Real>
CPDRO_VECTORISED void load_offsets(const Real* from, std::ptrdiff_t stride, std::size_t count,
                                   float* to) {
  load(from, stride, count, to,
       [first = *from](Real value) { return static_cast<float>(value - first); });
}

/// Converts yaws to fractions of a turn. A yaw beyond kLargestYaw becomes NaN.
template <class Real>
CPDRO_VECTORISED void load_turns(const Real* from, std::ptrdiff_t stride, std::size_t count,
                                 float* to) {
  load(from, stride, count, to, [](double yaw) {
    constexpr double kRounder = 0x1.8p52;  // adding this rounds a double to an integer
    const double turns = yaw * (0.5 / kPi);
    const double part = turns - (turns + kRounder - kRounder);
    return static_cast<float>(std::abs(yaw) <= kLargestYaw ? part : kNaN);
  });
}

template <class Result>
CPDRO_VECTORISED void store(const float* least, std::size_t count, Result ceiling, Result* to,
                            std::ptrdiff_t stride) {
  const auto convert = [ceiling](float gap) -> Result {
    if constexpr (std::is_same_v<Result, bool>)
      return ceiling | (gap <= 0);
    else
      return gap < ceiling ? gap : ceiling;
  };
  if (stride == 1) {
    for (std::size_t i = 0; i < count; ++i) to[i] = convert(least[i]);
  } else {
    for (std::size_t i = 0; i < count; ++i)
      to[static_cast<std::ptrdiff_t>(i) * stride] = convert(least[i]);
  }
}

/// Computes clearances one step at a time. The tubes are sliced once per step, and most slices are
/// ruled out for all of the step's poses together.
template <class Real, class Result>
class Batch {
public:
  Batch(const Poses<Real>& poses, const Query& query, Strided<Result> result)
      : poses_(poses),
        query_(query),
        result_(result),
        half_{query.length / 2, query.width / 2},
        frame_(direction_of(poses.heading)) {
    if (poses.paths >= kLeastForCloud) cloud_ = std::make_unique<Cloud>(half_, kSignOnly);
  }

  void answer(const std::vector<TubeView>& views, std::size_t step) {
    slice_tubes(views, poses_.lookahead[step]);
    for (std::size_t first = 0; first < poses_.paths; first += Cloud::kCapacity) {
      const std::size_t count = std::min(Cloud::kCapacity, poses_.paths - first);
      near_.clear();
      for (const Slice& slice : slices_) near_.push_back({&slice});
      if (cloud_ && try_vectorised(step, first, count)) continue;
      for (std::size_t path = first; path < first + count; ++path)
        result_.at(path, step) = as_result<Result>(clearance_of_pose(step, path));
    }
  }

private:
  static constexpr bool kSignOnly = std::is_same_v<Result, bool>;

  struct Near {
    const Slice* slice;
    double distance = 0, rank = 0, scale = 0;
  };

  double floor_of(const Slice& slice) const {
    return slice.uses_speed_limit ? query_.unknown : -kInfinity;
  }

  /// Slices the tubes at a look-ahead, in the poses' frame. A tube without a finite slice there
  /// lowers the ceiling to `query.unknown`.
  void slice_tubes(const std::vector<TubeView>& views, double lookahead) {
    if (!std::isfinite(lookahead)) throw_not_finite();
    ceiling_ = kSignOnly ? std::min(query_.enough, double{std::numeric_limits<float>::min()})
                         : query_.enough;
    slices_.clear();
    for (const TubeView& view : views) {
      std::optional<Slice> slice = slice_at(view, lookahead, query_.radius);
      if (!slice || !std::isfinite(dot(slice->centre, slice->centre) + slice->outer +
                                   slice->padding + dot(slice->body, slice->body))) {
        ceiling_ = std::min(ceiling_, query_.unknown);
        continue;
      }
      slice->centre = to_local(slice->centre - poses_.origin, frame_);
      slice->yaw_before -= poses_.heading;
      slice->yaw_after -= poses_.heading;
      if (floor_of(*slice) < ceiling_) slices_.push_back(*slice);
    }
    if (ceiling_ <= (kSignOnly ? 0 : -kInfinity)) slices_.clear();
  }

  double clearance_of_pose(std::size_t step, std::size_t path) const {
    const Point centre{poses_.x.at(path, step), poses_.y.at(path, step)};
    const double yaw = poses_.yaw.at(path, step);
    if (!std::isfinite(centre.x) || !std::isfinite(centre.y) || !std::isfinite(yaw))
      throw_not_finite();
    const Footprint footprint{centre, direction_of(yaw), query_.length, query_.width};
    double least = ceiling_;
    for (const Near& near : near_) {
      const double gap = clearance(*near.slice, footprint, least);
      least =
          std::min(least, std::isnan(gap) ? query_.unknown : std::max(gap, floor_of(*near.slice)));
    }
    return least;
  }

  /// The vectorised path. Returns false if single precision is not accurate enough.
  bool try_vectorised(std::size_t step, std::size_t first, std::size_t count) {
    Cloud& cloud = *cloud_;
    load_offsets(&poses_.x.at(first, step), poses_.x.path_stride, count, cloud.x);
    load_offsets(&poses_.y.at(first, step), poses_.y.path_stride, count, cloud.y);
    load_turns(&poses_.yaw.at(first, step), poses_.yaw.path_stride, count, cloud.turns);
    if (!cloud.begin(count, -rounded_down(-ceiling_))) return false;
    const Point anchor{poses_.x.at(first, step), poses_.y.at(first, step)};
    keep_near(anchor, cloud.low(), cloud.high());
    const auto fits_float = [](const Near& near) {
      const Slice& slice = *near.slice;
      return near.scale <= Cloud::kLargestScale &&
             std::isfinite(slice.yaw_before + slice.yaw_after + slice.before.across +
                           slice.after.across) &&
             std::min({slice.before.along, slice.before.across, slice.after.along,
                       slice.after.across, slice.body.x, slice.body.y}) >= 0;
    };
    if (!std::all_of(near_.begin(), near_.end(), fits_float)) return false;
    obstacles_.clear();
    for (const Near& near : near_) {
      obstacles_.push_back({*near.slice, near.scale, rounded_down(floor_of(*near.slice))});
      obstacles_.back().slice.centre = near.slice->centre - anchor;
    }
    cloud.apply_obstacles(obstacles_, count == poses_.paths);
    store(cloud.least, count, as_result<Result>(ceiling_), &result_.at(first, step),
          result_.path_stride);
    return true;
  }

  /// Keeps the slices that may be the nearest to some pose in a rectangle, nearest first.
  void keep_near(Point anchor, Point low, Point high) {
    if (near_.empty()) return;
    const Point middle = anchor + 0.5 * (low + high);
    const Point extent = (0.5 + Cloud::kRounding) * (high - low);
    const double footprint = norm(half_), spread = norm(extent);
    for (Near& near : near_) {
      const Slice& slice = *near.slice;
      near.distance = norm(middle - slice.centre);
      near.rank = std::max(near.distance - slice.inner() - slice.padding, floor_of(slice));
    }
    const auto by_rank = [](const Near& a, const Near& b) { return a.rank < b.rank; };
    const Slice& nearest = *std::min_element(near_.begin(), near_.end(), by_rank)->slice;
    // The distance to the disc inside the nearest slice is convex, so a plane that exceeds it at
    // the rectangle's corners exceeds it everywhere in the rectangle.
    const std::array<Point, 4> corners{extent, -1 * extent, Point{extent.x, -extent.y},
                                       Point{-extent.x, extent.y}};
    std::array<double, 4> at_most{};
    for (std::size_t i = 0; i < corners.size(); ++i) {
      at_most[i] = std::max(norm(middle + corners[i] - nearest.centre) - nearest.inner() -
                                nearest.padding - std::min(half_.x, half_.y),
                            floor_of(nearest));
    }
    std::size_t kept = 0;
    for (Near near : near_) {
      const Slice& slice = *near.slice;
      const double size = slice.outer + slice.padding + footprint + norm(slice.body);
      const Point slope = (1 / (near.distance + 1e-12)) * (middle - slice.centre);
      bool dominated = &slice != &nearest, far = true;
      for (std::size_t i = 0; i < corners.size(); ++i) {
        const double at_least = dot(slope, middle + corners[i] - slice.centre) - size;
        dominated &= at_least > at_most[i];
        far &= at_least >= ceiling_;
      }
      near.scale = std::max(near.distance + 2 * spread + size, floor_of(slice));
      if (!dominated && !far) near_[kept++] = near;
    }
    near_.resize(kept);
    std::sort(near_.begin(), near_.end(), by_rank);
  }

  const Poses<Real>& poses_;
  const Query& query_;
  Strided<Result> result_;
  Point half_, frame_;
  std::unique_ptr<Cloud> cloud_;
  double ceiling_ = 0;
  std::vector<Slice> slices_;
  std::vector<Near> near_;
  std::vector<Cloud::Obstacle> obstacles_;
};

template <class Result>
void answer_rollouts(const std::vector<TubeView>& views, const Rollouts& rollouts,
                     const Query& query, Result* result) {
  const bool box = query.length > 0 || query.width > 0;
  if (rollouts.paths * rollouts.steps > 0 &&
      (!rollouts.x || !rollouts.y || !result || (box && !rollouts.yaw)))
    throw std::invalid_argument("x, y and result must not be null, nor yaw for a box footprint");
  if (!std::isfinite(rollouts.origin.x + rollouts.origin.y + rollouts.heading))
    throw std::invalid_argument("origin and heading must be finite");
  if (rollouts.steps > 1 && !(rollouts.dt > 0)) throw std::invalid_argument("dt must be above 0");
  const bool rows = rollouts.layout == Rollouts::kRowMajor;
  const auto path_stride = static_cast<std::ptrdiff_t>(rows ? rollouts.steps : 1);
  const auto step_stride = static_cast<std::ptrdiff_t>(rows ? 1 : rollouts.paths);
  const float no_yaw = 0;
  Poses<float> poses{rollouts.paths,
                     {},
                     {rollouts.x, path_stride, step_stride},
                     {rollouts.y, path_stride, step_stride},
                     {&no_yaw, 0, 0},
                     rollouts.origin,
                     rollouts.heading};
  if (box) poses.yaw = {rollouts.yaw, path_stride, step_stride};
  for (std::size_t step = 0; step < rollouts.steps; ++step)
    poses.lookahead.push_back(rollouts.first_lookahead + static_cast<double>(step) * rollouts.dt);
  answer(views, poses, query, Strided<Result>{result, path_stride, step_stride});
}

}  // namespace

template <class Real, class Result>
void answer(const std::vector<TubeView>& views, const Poses<Real>& poses, const Query& query,
            Strided<Result> result) {
  validate(query);
  Batch<Real, Result> batch(poses, query, result);
  for (std::size_t step = 0; step < poses.lookahead.size(); ++step) batch.answer(views, step);
}

template void answer(const std::vector<TubeView>&, const Poses<double>&, const Query&,
                     Strided<double>);
template void answer(const std::vector<TubeView>&, const Poses<double>&, const Query&,
                     Strided<bool>);
template void answer(const std::vector<TubeView>&, const Poses<float>&, const Query&,
                     Strided<double>);
template void answer(const std::vector<TubeView>&, const Poses<float>&, const Query&,
                     Strided<bool>);

void detail::answer(const std::vector<TubeView>& views, const Rollouts& rollouts,
                    const Query& query, float* result) {
  answer_rollouts(views, rollouts, query, result);
}

void detail::answer(const std::vector<TubeView>& views, const Rollouts& rollouts,
                    const Query& query, bool* result) {
  answer_rollouts(views, rollouts, query, result);
}

}  // namespace cpdro
