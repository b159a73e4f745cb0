#pragma once

#include "base/transform.hpp"
#include "planning/enclosure.hpp"
#include "wire/mapping.hpp"

namespace cpdro::wire {

/// One path of an object, read up to the horizon.
struct PredictedPath {
  std::vector<TimedPose> poses;
  double probability = 0;
  double time_step = 0;  ///< 0 where each point has a stamp
};

/// Reads the objects of one message through a mapping. Every method may throw WireError.
class Objects {
public:
  Objects(const Layout& layout, const Mapping& mapping, std::string_view bytes,
          const Placement& placement)
      : message_(layout, bytes), mapping_(mapping), placement_(placement) {}

  const Message& message() const { return message_; }
  Header header() const;

  template <class Visit>
  void each(Visit visit) const {
    message_.check_size();
    auto [object, count] = list_at(message_.root(), mapping_.list);
    for (checked_agent_count(count); count > 0; --count) {
      visit(object);
      if (count > 1) object = message_.next(object);
    }
  }

  /// Each returned view is valid until the next call of the same function.
  std::string_view id(Value object);
  std::string_view agent_class(Value object);
  AgentState state(Value object) const;
  /// Like `state`, but only the length and width are guaranteed to be set.
  AgentState body(Value object) const;
  /// The usable paths, up to their first point past `horizon`. Headings are read on request.
  const std::vector<PredictedPath>& paths(Value object, Stamp stamp, double horizon, bool headings);

private:
  struct Numbers {
    std::array<double, 4> values{};
    std::size_t count = 0;
    Vector3 vector() const { return {values[0], values[1], values[2]}; }
  };
  struct Pose {
    Vector3 position;
    Quaternion rotation;
    double yaw = kNaN;
  };

  const Rule* rule_for(Value from, const Rules& rules) const;
  Value value_at(Value from, const Rules& rules) const;
  Message::Items list_at(Value from, const Rules& rules) const;
  Numbers numbers_at(Value from, const Rules& rules) const;
  Stamp time_at(Value from, const Rules& rules) const;
  Pose pose_at(Value from, const PoseRules& rules, bool heading) const;
  Point outline_corner(Value object, const Rule& rule, const Pose& pose) const;
  AgentState state_at(Value object, const Pose& pose) const;
  bool read_plain_points(Message::Items points, double horizon, PredictedPath& path) const;
  void read_path(Value from, Stamp stamp, double horizon, bool headings, PredictedPath& path) const;

  Message message_;
  const Mapping& mapping_;
  const Placement& placement_;
  std::string id_, class_;
  std::vector<PredictedPath> paths_;
};

}  // namespace cpdro::wire
