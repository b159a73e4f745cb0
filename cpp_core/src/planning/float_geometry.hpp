#pragma once

#include "planning/cloud.hpp"

/// Single-precision footprints and slices for Cloud. The functions that its loops call have no
/// branches, so that the loops can be vectorised.
namespace cpdro::float_geometry {

constexpr float kCloseEnough = 1e-4F;  // metres
constexpr float kTiny = 1e-18F;        // square metres; avoids division by zero
constexpr float kFar = std::numeric_limits<float>::infinity();

struct Vec {
  float x, y;
};

inline float single(double value) { return static_cast<float>(value); }
inline Vec single(Point a) { return {single(a.x), single(a.y)}; }
inline Vec operator+(Vec a, Vec b) { return {a.x + b.x, a.y + b.y}; }
inline Vec operator-(Vec a, Vec b) { return {a.x - b.x, a.y - b.y}; }
inline Vec operator*(float factor, Vec a) { return {factor * a.x, factor * a.y}; }
inline float dot(Vec a, Vec b) { return a.x * b.x + a.y * b.y; }
inline float cross(Vec a, Vec b) { return a.x * b.y - a.y * b.x; }
inline Vec to_local(Vec a, Vec axis) { return {dot(axis, a), cross(axis, a)}; }
inline Vec to_world(Vec a, Vec axis) {
  return {axis.x * a.x - axis.y * a.y, axis.x * a.y + axis.y * a.x};
}
inline float lesser(float a, float b) { return a < b ? a : b; }
inline float greater(float a, float b) { return a > b ? a : b; }

inline Vec unit(Vec a) {
  const float square = dot(a, a);
  const Vec scaled = (1 / std::sqrt(square + kTiny)) * a;
  return {square > 1e-10F ? scaled.x : 1, square > 1e-10F ? scaled.y : 0};
}

/// The unit vector at `turns`, by the Taylor series of the half angle, which vectorises.
inline Vec direction_at(float turns) {
  const float a = single(kPi) * turns, s = a * a;
  const float sin =
      a + a * s *
              (-1.F / 6 +
               s * (1.F / 120 + s * (-1.F / 5040 + s * (1.F / 362880 - s * (1.F / 39916800)))));
  const float cos =
      1 + s * (-1.F / 2 +
               s * (1.F / 24 + s * (-1.F / 720 + s * (1.F / 40320 + s * (-1.F / 3628800 +
                                                                         s * (1.F / 479001600))))));
  return {cos * cos - sin * sin, 2 * sin * cos};
}

inline Vec corner_along(Vec local, Vec half) {
  return {std::copysign(half.x, local.x), std::copysign(half.y, local.y)};
}

/// The separation of a point from the footprint. `apart` leads from the point to its centre.
struct Separation {
  Vec along;       ///< the direction of the widest gap
  float length;    ///< of `along`
  float distance;  ///< negative inside a box
};

template <bool kBox>
Separation separation(Vec apart, Vec axis, Vec half) {
  if constexpr (!kBox) {
    const float length = std::sqrt(dot(apart, apart));
    return {apart, length, length};
  }
  const Vec local = to_local(apart, axis);
  const Vec beyond = Vec{std::abs(local.x), std::abs(local.y)} - half;
  const Vec out{greater(beyond.x, 0), greater(beyond.y, 0)};
  const float outside = std::sqrt(dot(out, out)), most = greater(beyond.x, beyond.y);
  // Inside the box, the direction is the normal of the nearest side.
  const float inside = 0.5F - std::copysign(0.5F, most - 1e-6F);
  const float side = 0.5F + std::copysign(0.5F, beyond.x - beyond.y);
  const Vec along = (1 - inside) * out + inside * Vec{side, 1 - side};
  return {to_world(corner_along(local, along), axis), (1 - inside) * outside + inside,
          outside + lesser(most, 0)};
}

/// One of a slice's two regions and the body, scaled by that region's weight.
struct Part {
  Vec axis, axes, body;

  Part(Axes semi, double yaw, Point half, double weight)
      : axis(single(direction_of(yaw))),
        axes(single(weight * Point{semi.along, semi.across})),
        body(single(weight * half)) {}
};

/// The support point along a direction, and the radii of two circles tangent there.
struct Support {
  Vec point;
  float osculating, inscribed;
};

template <bool kBody>
Support support_of(const Part& part, Vec direction) {
  const Vec local = to_local(direction, part.axis);
  const Vec stretched{local.x * part.axes.x, local.y * part.axes.y};
  const float inverse = 1 / std::sqrt(dot(stretched, stretched) + kTiny);
  Vec point = inverse * Vec{stretched.x * part.axes.x, stretched.y * part.axes.y};
  if constexpr (kBody) point = point + corner_along(local, part.body);
  const float minor = lesser(part.axes.x, part.axes.y);
  const float ratio = part.axes.x * part.axes.y * inverse;
  return {to_world(point, part.axis), ratio * ratio * inverse,
          lesser(minor * minor * inverse, minor)};
}

/// A Slice in single precision.
struct FloatSlice {
  Vec centre, half;
  Part before, after;
  float padding, floor;
  float stop_below;              ///< the search stops at or below this clearance
  float xx = 0, xy = 0, yy = 0;  ///< the matrix of an ellipse that contains both parts' sum
  int halvings = 0;

  template <bool kBody>
  Support support(Vec direction) const {
    const Support one = support_of<kBody>(before, direction),
                  other = support_of<kBody>(after, direction);
    return {one.point + other.point, one.osculating + other.osculating,
            one.inscribed + other.inscribed};
  }

  /// The vector from the support point to the footprint's farthest point against `direction`.
  template <bool kBox>
  Vec offset(Vec apart, Vec axis, Vec direction) const {
    if constexpr (!kBox) return apart;
    return apart - to_world(corner_along(to_local(direction, axis), half), axis);
  }

  void enclose() {
    const auto size_of = [](const Part& part) { return std::sqrt(dot(part.axes, part.axes)); };
    const float total = size_of(before) + size_of(after);
    for (const Part& part : {before, after}) {
      const float weight = total / (size_of(part) + kTiny);
      for (const Vec semi :
           {part.axes.x * part.axis, part.axes.y * Vec{-part.axis.y, part.axis.x}}) {
        xx += weight * semi.x * semi.x;
        xy += weight * semi.x * semi.y;
        yy += weight * semi.y * semi.y;
      }
    }
    // Across a very thin ellipse the terms cancel, so add a margin for rounding.
    xx += 1e-6F * total * total;
    yy += 1e-6F * total * total;
  }
};

inline bool has_body(const Slice& slice) { return slice.body.x + slice.body.y > 0; }

inline FloatSlice float_slice(const Cloud::Obstacle& obstacle, Point half, bool sign_only) {
  const Slice& slice = obstacle.slice;
  FloatSlice shape{single(slice.centre),
                   single(half),
                   {slice.before, slice.yaw_before, slice.body, 1 - slice.share},
                   {slice.after, slice.yaw_after, slice.body, slice.share},
                   single(slice.padding + Cloud::kRounding * obstacle.scale),
                   obstacle.floor,
                   sign_only ? 0 : -kFar};
  shape.enclose();
  // At a corner, the gap changes per radian by up to the length of the adjacent flat side.
  const double side = 2 * (slice.outer + norm(slice.body) + norm(half));
  shape.halvings = 2 + std::ilogb(1 + side * kPi / 2 / kCloseEnough);
  return shape;
}

}  // namespace cpdro::float_geometry
