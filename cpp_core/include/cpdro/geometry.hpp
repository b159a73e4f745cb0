#pragma once

#include <cmath>
#include <limits>

namespace cpdro {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kPi = 3.14159265358979323846;

struct Point {
  double x = 0, y = 0;
};

inline Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y}; }
inline Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }
inline Point operator*(double factor, Point a) { return {factor * a.x, factor * a.y}; }
inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double norm(Point a) { return std::sqrt(dot(a, a)); }
inline Point direction_of(double yaw) { return {std::cos(yaw), std::sin(yaw)}; }
inline Point to_local(Point a, Point axis) { return {dot(axis, a), cross(axis, a)}; }
inline Point to_world(Point a, Point axis) { return to_local(a, {axis.x, -axis.y}); }

inline Point unit_or(Point a, Point fallback) {
  const double length = norm(a);
  const Point unit = (1 / length) * a;
  return {length > 1e-12 ? unit.x : fallback.x, length > 1e-12 ? unit.y : fallback.y};
}

struct Axes {
  double along = 0, across = 0;
};

/// The least-trace ellipse that holds every point within `margin` of the given one.
/// Adding the margin to both semi-axes would not.
inline Axes widened(Axes axes, double margin) {
  const double along = axes.along * axes.along, across = axes.across * axes.across;
  const double size = std::sqrt((along + across) / 2);
  const double stretch = 1 + margin / size, pad = margin * (margin + size);
  const Axes outer{std::sqrt(stretch * along + pad), std::sqrt(stretch * across + pad)};
  const bool exact = (margin == 0) | (axes.along == axes.across) | (size == 0);
  return {exact ? axes.along + margin : outer.along, exact ? axes.across + margin : outer.across};
}

struct Ellipse {
  Point centre, axis{1, 0};
  Axes axes;

  /// The square of the factor by which the ellipse must grow to reach `point`.
  double squared_gauge(Point point) const {
    const Point local = to_local(point - centre, axis);
    const Point stretched{local.x * axes.across, local.y * axes.along};
    return dot(stretched, stretched) / (axes.along * axes.across * (axes.along * axes.across));
  }

  /// How far the ellipse reaches from its centre along a unit direction.
  double support(Point direction) const {
    const Point local = to_local(direction, axis);
    return norm({local.x * axes.along, local.y * axes.across});
  }
};

}  // namespace cpdro
