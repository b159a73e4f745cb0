#include "wire/objects.hpp"

namespace cpdro::wire {
namespace {

constexpr double kLatestSecond = 2.2e9;  // past what a ROS stamp holds, and within kStampLimit

// Projects a tilted box onto the ground. A camera's frame, whose y axis points down, needs this.
void flatten(const Quaternion& rotation, double height, AgentState& state) {
  const Vector3 axes[] = {rotation * Vector3{1, 0, 0}, rotation * Vector3{0, 1, 0},
                          rotation * Vector3{0, 0, 1}};
  const double sizes[] = {state.length, state.width, size_or_zero(height)};
  const Point along = direction_of(state.yaw);
  state.length = state.width = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const Point local = to_local({axes[axis].x, axes[axis].y}, along);
    state.length += std::abs(local.x) * sizes[axis];
    state.width += std::abs(local.y) * sizes[axis];
  }
  // Without a height, as for a radius, a body that lies on its side would shrink to a line.
  if (sizes[2] == 0) {
    state.length = std::fmax(state.length, sizes[0]);
    state.width = std::fmax(state.width, sizes[1]);
  }
}

// The bounding box of points given relative to a body's centre.
struct Bounds {
  Point low{kInfinity, kInfinity}, high{-kInfinity, -kInfinity};

  void add(Point at) {
    low = {std::fmin(low.x, at.x), std::fmin(low.y, at.y)};
    high = {std::fmax(high.x, at.x), std::fmax(high.y, at.y)};
  }
  double gap_to_centre() const {
    return std::hypot(std::max({low.x, -high.x, 0.0}), std::max({low.y, -high.y, 0.0}));
  }
  Point corner() const {
    return {std::max({-low.x, high.x, 0.0}), std::max({-low.y, high.y, 0.0})};
  }
};

}  // namespace

inline const Rule* Objects::rule_for(Value from, const Rules& rules) const {
  for (const Rule& rule : rules) {
    if (rule.when.empty()) return &rule;
    const double guard = message_.number(message_.follow(from, rule.guard));
    if (std::find(rule.when.begin(), rule.when.end(), guard) != rule.when.end()) return &rule;
  }
  return nullptr;
}

Value Objects::value_at(Value from, const Rules& rules) const {
  const Rule* rule = rule_for(from, rules);
  return rule ? message_.follow(from, rule->base) : Value{};
}

Message::Items Objects::list_at(Value from, const Rules& rules) const {
  return rules.empty() ? Message::Items{from, 1} : message_.items(value_at(from, rules));
}

Objects::Numbers Objects::numbers_at(Value from, const Rules& rules) const {
  Numbers numbers;
  if (const Rule* rule = rule_for(from, rules)) {
    const Value base = message_.follow(from, rule->base);
    numbers.count = std::min(rule->parts.size(), numbers.values.size());
    for (std::size_t i = 0; i < numbers.count; ++i) {
      const Value part = message_.follow(base, rule->parts[i]);
      // A list may end after x and y.
      if (part.type || i != 2) numbers.values[i] = message_.number(part);
    }
  }
  return numbers;
}

Stamp Objects::time_at(Value from, const Rules& rules) const {
  const Numbers time = numbers_at(from, rules);
  const double seconds = std::floor(time.values[0]);
  const double nanoseconds = (time.values[0] - seconds) * 1e9 + time.values[1];
  if (!(std::abs(seconds) <= kLatestSecond && std::abs(nanoseconds) <= 1e10))
    throw WireError(Fault::malformed_message, "a time is not finite, or not in seconds");
  return static_cast<Stamp>(seconds) * 1'000'000'000 + std::llround(nanoseconds);
}

Objects::Pose Objects::pose_at(Value from, const PoseRules& rules, bool heading) const {
  const Numbers position = numbers_at(from, rules.position);
  Pose pose{position.count ? position.vector() : Vector3{kNaN, kNaN}, {}};
  if (heading || !rules.offset.empty()) {
    const auto [values, count] = numbers_at(from, rules.heading);
    if (count == 1) {
      pose.rotation = Quaternion::of_yaw(pose.yaw = values[0]);
    } else if (count > 0) {
      pose.rotation = {values[0], values[1], values[2], values[3]};
      pose.yaw = pose.rotation.yaw();
      if (placement_.moves || !rules.offset.empty()) pose.rotation = pose.rotation.normalised();
    }
    if (!rules.offset.empty() && std::isfinite(pose.yaw))
      pose.position = pose.position + pose.rotation * numbers_at(from, rules.offset).vector();
  }
  if (placement_.moves) {
    pose.position = placement_.transform * pose.position;
    pose.rotation = placement_.transform.rotation * pose.rotation;
    if (std::isfinite(pose.yaw)) pose.yaw = pose.rotation.yaw();
  }
  return pose;
}

Header Objects::header() const {
  std::string scratch;
  const Stamp stamp = time_at(message_.root(), mapping_.stamp);
  Header header{stamp,
                std::string(message_.name(value_at(message_.root(), mapping_.frame), scratch)),
                stamp == 0};
  placement_.rename(header);
  return header;
}

std::string_view Objects::id(Value object) {
  return mapping_.id.empty() ? "ego" : message_.name(value_at(object, mapping_.id), id_);
}

std::string_view Objects::agent_class(Value object) {
  const Value value = value_at(object, mapping_.agent_class);
  const std::string_view name = message_.name(value, class_);
  if (const auto label = mapping_.labels.find(name); label != mapping_.labels.end())
    return label->second;
  const bool is_text = value.type && value.type->kind == Kind::text;
  if (is_text || mapping_.labels.empty()) return name;
  const auto other = mapping_.labels.find("*");
  return other == mapping_.labels.end() ? std::string_view("unknown") : other->second;
}

AgentState Objects::state(Value object) const {
  return state_at(object, pose_at(object, mapping_.pose, true));
}

AgentState Objects::body(Value object) const {
  return placement_.moves || !mapping_.outlines.empty() ? state(object) : state_at(object, {});
}

// Half the length and width that contain an outline. Its points may be in the body's frame or the
// message's. Use the frame that puts them nearer to the body's centre, or both in a tie.
Point Objects::outline_corner(Value object, const Rule& rule, const Pose& pose) const {
  auto [point, count] = message_.items(message_.follow(object, rule.base));
  if (count == 0) return {0, 0};
  const bool oriented = std::isfinite(pose.yaw);
  const Quaternion rotation = oriented ? pose.rotation.normalised() : placement_.transform.rotation;
  const Point along = direction_of(oriented ? pose.yaw : 0);
  Bounds in_body, in_message;
  for (; count > 0; --count, point = message_.next(point)) {
    const Vector3 at = numbers_at(point, mapping_.outline_point).vector();
    const Vector3 turned = rotation * at, placed = placement_.transform * at;
    in_body.add(to_local({turned.x, turned.y}, along));
    in_message.add(to_local({placed.x - pose.position.x, placed.y - pose.position.y}, along));
  }
  if (in_body.gap_to_centre() < in_message.gap_to_centre()) return in_body.corner();
  if (in_body.gap_to_centre() == in_message.gap_to_centre()) in_message.add(in_body.corner());
  return in_message.corner();
}

AgentState Objects::state_at(Value object, const Pose& pose) const {
  // A tracker that rotates sizes into another frame can make them negative.
  const Vector3 given = numbers_at(object, mapping_.size).vector();
  const Vector3 size{std::abs(given.x), std::abs(given.y), std::abs(given.z)};
  const Vector3 diagonal = numbers_at(object, mapping_.diagonal).vector();
  const double radius = std::fmax(
      size_or_zero(std::abs(numbers_at(object, mapping_.radius).values[0])),
      std::sqrt(diagonal.x * diagonal.x + diagonal.y * diagonal.y + diagonal.z * diagonal.z) / 2);
  Point corner{radius, radius};
  auto [point, count] = message_.items(value_at(object, mapping_.footprint));
  for (; count > 0; --count, point = message_.next(point)) {
    const Vector3 at = numbers_at(point, mapping_.footprint_point).vector();
    corner = {std::max(corner.x, std::abs(at.x)), std::max(corner.y, std::abs(at.y))};
  }
  AgentState state{{pose.position.x, pose.position.y},
                   pose.yaw,
                   std::fmax(2 * corner.x, size.x),
                   std::fmax(2 * corner.y, size.y)};
  if (placement_.moves && std::isfinite(pose.yaw)) flatten(pose.rotation, size.z, state);
  for (const Rule& rule : mapping_.outlines) {
    const Point half = outline_corner(object, rule, pose);
    state.length = std::fmax(state.length, 2 * half.x);
    state.width = std::fmax(state.width, 2 * half.y);
  }
  if (numbers_at(object, mapping_.forward_speed).values[0] < 0) state.yaw += kPi;
  return state;
}

// Fast path for the bulk of most messages: evenly timed points with x and y at fixed offsets.
bool Objects::read_plain_points(Message::Items points, double horizon, PredictedPath& path) const {
  const Rules& rules = mapping_.point.position;
  const auto is_direct = [](const Route& route) {
    return route.empty() || (route.size() == 1 && route[0].to == Step::jump);
  };
  if (placement_.moves || !mapping_.point.offset.empty() || rules.empty()) return false;
  const Rule& rule = rules[0];
  if (points.count < 3 || !points.first.type->fixed || !rule.when.empty() ||
      rule.parts.size() < 2 ||
      !(is_direct(rule.base) && is_direct(rule.parts[0]) && is_direct(rule.parts[1]))) {
    return false;
  }
  std::size_t count = 2;
  while (count < points.count && static_cast<double>(count - 2) * path.time_step < horizon) ++count;
  // All items after the first are padded alike.
  const Value second = message_.next(points.first);
  const std::size_t stride = message_.next(second).at - second.at;
  const Value bases[] = {message_.follow(points.first, rule.base),
                         message_.follow(second, rule.base)};
  const auto part = [&](int point, std::size_t axis) {
    return message_.follow(bases[point], rule.parts[axis]);
  };
  path.poses.resize(count);
  path.poses[0] = {0, {message_.number(part(0, 0)), message_.number(part(0, 1))}, kNaN};
  TimedPose* const rest = &path.poses[1];
  message_.numbers(
      part(1, 0), stride, count - 1, [rest, step = path.time_step](std::size_t i, double x) {
        rest[i] = {static_cast<double>(static_cast<std::int64_t>(i + 1)) * step, {x, 0}, kNaN};
      });
  message_.numbers(part(1, 1), stride, count - 1,
                   [rest](std::size_t i, double y) { rest[i].position.y = y; });
  return true;
}

void Objects::read_path(Value from, Stamp stamp, double horizon, bool headings,
                        PredictedPath& path) const {
  const bool stamped = mapping_.time_step.empty();
  path.probability = numbers_at(from, mapping_.probability).values[0];
  path.time_step = stamped ? 0 : to_seconds(time_at(from, mapping_.time_step));
  auto [point, count] = list_at(from, mapping_.points);
  if (path.time_step > 0 && !headings && read_plain_points({point, count}, horizon, path)) return;
  path.poses.clear();
  if (!stamped && count > 1 && !(path.time_step > 0)) return;
  path.poses.reserve(std::min(count, limits::kSteps));
  for (std::size_t index = 0; index < count; ++index, point = message_.next(point)) {
    double seconds = static_cast<double>(index) * path.time_step;
    if (stamped) {
      const Stamp point_stamp = time_at(point, mapping_.point_stamp);
      // Skip leading poses in the past. Keep an unstamped pose, for the engine to reject.
      if (point_stamp != 0 && point_stamp < stamp && path.poses.empty()) continue;
      seconds = to_seconds(point_stamp - stamp);
    } else if (index > 1 && path.poses[index - 2].seconds >= horizon) {
      break;
    }
    const Pose pose = pose_at(point, mapping_.point, headings);
    path.poses.push_back({seconds, {pose.position.x, pose.position.y}, pose.yaw});
  }
}

const std::vector<PredictedPath>& Objects::paths(Value object, Stamp stamp, double horizon,
                                                 bool headings) {
  std::size_t usable = 0;
  auto [path, count] = list_at(object, mapping_.paths);
  for (; count > 0; --count, path = message_.next(path)) {
    if (usable == paths_.size()) paths_.emplace_back();
    read_path(path, stamp, horizon, headings, paths_[usable]);
    usable += !paths_[usable].poses.empty();
  }
  paths_.resize(usable);
  return paths_;
}

}  // namespace cpdro::wire
