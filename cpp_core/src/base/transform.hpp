#pragma once

#include <cmath>
#include <string>

#include "base/frames.hpp"

/// Rigid motions are three-dimensional, because a camera's frame looks along z.
namespace cpdro {

struct Vector3 {
  double x = 0, y = 0, z = 0;
};

inline Vector3 operator+(Vector3 a, Vector3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Vector3 operator*(double factor, Vector3 a) {
  return {factor * a.x, factor * a.y, factor * a.z};
}
inline Vector3 cross(Vector3 a, Vector3 b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

struct Quaternion {
  double x = 0, y = 0, z = 0, w = 1;

  static Quaternion of_yaw(double yaw) { return {0, 0, std::sin(yaw / 2), std::cos(yaw / 2)}; }
  double dot(const Quaternion& o) const { return x * o.x + y * o.y + z * o.z + w * o.w; }
  Quaternion scaled(double factor) const {
    return {factor * x, factor * y, factor * z, factor * w};
  }
  Quaternion normalised() const { return scaled(1 / std::sqrt(dot(*this))); }

  /// The direction of the rotated x axis on the ground. An all-zero quaternion has none.
  double yaw() const {
    const double sine = 2 * (w * z + x * y), cosine = w * w + x * x - y * y - z * z;
    return sine == 0 && cosine == 0 ? kNaN : std::atan2(sine, cosine);
  }

  Vector3 operator*(Vector3 vector) const {
    const Vector3 axis{x, y, z}, twice = 2 * cross(axis, vector);
    return vector + w * twice + cross(axis, twice);
  }
  Quaternion operator*(const Quaternion& o) const {
    return {w * o.x + x * o.w + y * o.z - z * o.y, w * o.y - x * o.z + y * o.w + z * o.x,
            w * o.z + x * o.y - y * o.x + z * o.w, w * o.w - x * o.x - y * o.y - z * o.z};
  }
};

struct Transform {
  Quaternion rotation;
  Vector3 translation;

  Vector3 operator*(Vector3 point) const { return rotation * point + translation; }
  Transform operator*(const Transform& inner) const {
    return {rotation * inner.rotation, *this * inner.translation};
  }
  Transform inverse() const {
    const Quaternion back{-rotation.x, -rotation.y, -rotation.z, rotation.w};
    return {back, -1 * (back * translation)};
  }
};

/// Interpolates as tf2 does: linearly in position, and by slerp in rotation.
Transform interpolate(const Transform& from, const Transform& to, double share);

/// How one message gets into the fixed frame. The default leaves it as it is.
struct Placement {
  std::string frame_id;
  bool moves = false;
  Transform transform;

  void rename(Header& header) const {
    if (!frame_id.empty()) header.frame_id = frame_id;
  }
  /// For messages without heights, whose points lie in their own frame's plane.
  void apply(States& states) const;
  void apply(Predictions& predictions) const;
};

}  // namespace cpdro
