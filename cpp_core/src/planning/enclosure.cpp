#include "planning/enclosure.hpp"

#include <algorithm>

namespace cpdro {
namespace {

constexpr double kMostTurn = 0.05;  // radians per piece; enlarges the box by 0.03%

template <class Entry>
struct Between {
  const Entry *before, *after;
  double share = 0;

  Between(const std::vector<Entry>& entries, double seconds) {
    const auto next = std::partition_point(entries.begin(), entries.end() - 1,
                                           [&](const Entry& e) { return e.seconds < seconds; });
    after = &*next;
    before = next == entries.begin() || next->seconds <= seconds ? after : after - 1;
    if (before != after) share = (seconds - before->seconds) / (after->seconds - before->seconds);
  }

  template <class Get>
  auto blend(Get get) const {
    return (1 - share) * get(*before) + share * get(*after);
  }
};

double turn_between(double from, double to) { return std::remainder(to - from, 2 * kPi); }

// The regions at one moment, relative to the path's pose at that moment.
class Moment {
public:
  Moment(const std::vector<TimedRegion>& regions, const std::vector<TimedPose>& path,
         double seconds)
      : regions_(regions, seconds) {
    const Between poses(path, seconds);
    yaw = poses.before->yaw + poses.share * turn_between(poses.before->yaw, poses.after->yaw);
    apart_ = regions_.blend([](const TimedRegion& r) { return r.region.centre; }) -
             poses.blend([](const TimedPose& pose) { return pose.position; });
  }

  double reach(Point direction) const {
    return std::abs(dot(direction, apart_)) + regions_.blend([&](const TimedRegion& r) {
      const Point local = to_local(direction, r.region.axis);
      return r.region.support(direction) + r.half_body.x * std::abs(local.x) +
             r.half_body.y * std::abs(local.y);
    });
  }

  double radius() const {
    return norm(apart_) + regions_.blend([](const TimedRegion& r) {
      return std::max(r.region.axes.along, r.region.axes.across) + norm(r.half_body);
    });
  }

  double yaw;

private:
  Between<TimedRegion> regions_;
  Point apart_;
};

// The reach is convex in time and in direction, so its values at a piece's ends bound the piece.
Enclosure enclose_piece(const Moment& from, const Moment& to) {
  const double slack = 1 / std::cos(turn_between(from.yaw, to.yaw) / 2);
  Enclosure all;
  for (const Moment* moment : {&from, &to}) {
    for (const double yaw : {from.yaw, to.yaw}) {
      const Point along = direction_of(yaw);
      all.include({slack * Point{moment->reach(along), moment->reach({-along.y, along.x})},
                   moment->radius()});
    }
  }
  return all;
}

}  // namespace

Enclosure enclose(const std::vector<TimedRegion>& regions, const std::vector<TimedPose>& path,
                  double seconds) {
  std::vector<double> times{seconds};
  const auto add_times = [&](const auto& entries) {
    for (const auto& entry : entries) {
      if (entry.seconds > 0 && entry.seconds < seconds) times.push_back(entry.seconds);
    }
  };
  add_times(regions);
  add_times(path);
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());

  Enclosure all;
  double start = 0;
  Moment from(regions, path, 0);
  for (const double end : times) {
    const double turn = std::abs(turn_between(from.yaw, Moment(regions, path, end).yaw));
    const int pieces = turn > kMostTurn ? static_cast<int>(std::ceil(turn / kMostTurn)) : 1;
    for (int piece = 1; piece <= pieces; ++piece) {
      const Moment to(regions, path,
                      piece == pieces ? end : start + (end - start) * piece / pieces);
      all.include(enclose_piece(from, to));
      from = to;
    }
    start = end;
  }
  return all;
}

}  // namespace cpdro
