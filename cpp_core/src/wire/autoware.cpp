#include "wire/messages.hpp"

// The field order is that of autoware_perception_msgs 1.12.
namespace cpdro::wire {
namespace {

constexpr std::size_t kPoseBytes = kPoseSize * sizeof(double);
constexpr std::size_t kLeastObjectBytes =
    (kPoseSize + 2 * kTwistSize + 3 * kCovarianceSize) * sizeof(double);
constexpr std::size_t kClassificationBytes = 5, kPoint32Bytes = 12, kLeastPathBytes = 16,
                      kUuidBytes = 16;

constexpr double kOnPose = 1e-6;  // of a time step
constexpr double kMostTicks = 4 * limits::kSteps;
constexpr std::size_t kMostValues = 8 * limits::kPointsPerMessage;

struct Path {
  const char* poses;
  std::size_t count;
  Stamp time_step;
  double confidence;

  bool usable() const { return count == 1 || (count > 1 && time_step > 0); }
};

struct Object {
  char id[2 * kUuidBytes];
  std::string_view agent_class;
  AgentState state;
  std::vector<Path> paths;
};

std::string_view read_likeliest_class(Reader& reader) {
  constexpr std::string_view kLabels[] = {
      "unknown", "car",        "truck",  "bus",    "trailer",       "motorcycle",
      "bicycle", "pedestrian", "animal", "hazard", "over_drivable", "under_drivable"};
  std::size_t likeliest = 0;
  float best = -1;
  for (std::size_t left = reader.length(kClassificationBytes); left > 0; --left) {
    const std::size_t label = reader.read<std::uint8_t>();
    if (const float probability = reader.read<float>(); probability > best) {
      best = probability;
      likeliest = label;
    }
  }
  return kLabels[likeliest < std::size(kLabels) ? likeliest : 0];
}

void read_shape(Reader& reader, AgentState& state) {
  constexpr std::uint8_t kCylinder = 1;
  const auto type = reader.read<std::uint8_t>();
  Point corner;
  for (std::size_t left = reader.length(kPoint32Bytes); left > 0; --left) {
    corner.x = std::max<double>(corner.x, std::abs(reader.read<float>()));
    corner.y = std::max<double>(corner.y, std::abs(reader.read<float>()));
    reader.read<float>();
  }
  const Point box{reader.read<double>(), reader.read<double>()};
  reader.read<double>();
  // Whatever the type says, a footprint may stick out of the box.
  state.length = std::fmax(2 * corner.x, box.x);
  state.width = std::fmax(2 * corner.y, type == kCylinder ? box.x : box.y);
}

void read_object(Reader& reader, bool predicted, Object& object) {
  const char* uuid = reader.take(kUuidBytes, 1);
  for (std::size_t i = 0; i < sizeof object.id; ++i) {
    object.id[i] =
        "0123456789abcdef"[(static_cast<std::uint8_t>(uuid[i / 2]) >> (i % 2 == 0 ? 4 : 0)) & 15];
  }
  reader.read<float>();  // existence_probability
  object.agent_class = read_likeliest_class(reader);
  object.state = read_pose(reader);
  reader.take(kCovarianceSize, sizeof(double));
  const double forward_speed = reader.read<double>();
  reader.take(2 * (kTwistSize + kCovarianceSize) - 1, sizeof(double));
  if (predicted) {
    object.paths.resize(reader.length(kLeastPathBytes));
    for (Path& path : object.paths) {
      path.count = reader.length(kPoseBytes);
      path.poses = reader.take(kPoseSize * path.count, sizeof(double));
      path.time_step = reader.time();
      path.confidence = reader.read<float>();
    }
  } else {
    constexpr std::uint8_t kUnavailable = 0, kSignUnknown = 1;
    const auto orientation = reader.read<std::uint8_t>();
    reader.read<std::uint8_t>();  // is_stationary
    if (orientation == kUnavailable) object.state.yaw = kNaN;
    if (orientation == kSignUnknown && forward_speed < 0) object.state.yaw += kPi;
  }
  read_shape(reader, object.state);
}

template <class Frame, class Add>
Frame decode_objects(std::string_view bytes, bool predicted, Add add) {
  Reader reader(bytes);
  Frame frame;
  frame.header = reader.header();
  Object object;
  for (std::size_t left = read_agent_count(reader, kLeastObjectBytes); left > 0; --left) {
    read_object(reader, predicted, object);
    add(reader, std::string_view(object.id, sizeof object.id), object, frame);
  }
  reader.finish();
  return frame;
}

void add_state(const Reader&, std::string_view id, const Object& object, States& states) {
  states.add(id, object.agent_class, object.state);
}

// A path that has ended stays at its last pose: Autoware cuts paths at kerbs and fences.
double coordinate_at(const Reader& reader, const Path& path, std::size_t offset, double seconds) {
  const auto pose = [&](std::size_t index) {
    return reader.load<double>(path.poses + index * kPoseBytes + offset);
  };
  const double place = path.count == 1 ? 0 : seconds / to_seconds(path.time_step) + kOnPose;
  if (place >= static_cast<double>(path.count - 1)) return pose(path.count - 1);
  const auto before = static_cast<std::size_t>(place);
  const double share = place - static_cast<double>(before) - kOnPose;
  return share <= kOnPose ? pose(before) : pose(before) + share * (pose(before + 1) - pose(before));
}

// Modes share their look-aheads, so all paths are resampled at the finest time step among them.
Paths store_paths(const Reader& reader, Object& object, double horizon, Predictions& out) {
  std::vector<Path>& paths = object.paths;
  paths.erase(
      std::remove_if(paths.begin(), paths.end(), [](const Path& path) { return !path.usable(); }),
      paths.end());
  Paths stored;
  stored.length = object.state.length;
  stored.width = object.state.width;
  if (paths.empty()) return stored;
  double tick = horizon;
  for (const Path& path : paths) {
    if (path.count > 1) tick = std::min(tick, to_seconds(path.time_step));
  }
  tick = std::max(tick, horizon / kMostTicks);
  const auto count = static_cast<std::size_t>(std::ceil(horizon / tick - kOnPose) + 1);
  // A few bytes of path must not unfold into gigabytes.
  if (out.values.size() + 2 * count * paths.size() > kMostValues) {
    throw WireError(Fault::over_limit, "too many predicted points in one message");
  }

  std::vector<double>& values = out.values;
  stored.lookahead = {values.size(), count};
  for (std::size_t i = 0; i < count; ++i) values.push_back(static_cast<double>(i) * tick);
  for (Span* span : {&stored.x, &stored.y}) {
    *span = {values.size(), count * paths.size()};
    const std::size_t offset = span == &stored.x ? 0 : sizeof(double);
    for (const Path& path : paths) {
      for (std::size_t i = 0; i < count; ++i)
        values.push_back(coordinate_at(reader, path, offset, static_cast<double>(i) * tick));
    }
  }
  if (std::any_of(paths.begin(), paths.end(),
                  [](const Path& path) { return path.confidence != 0; })) {
    stored.probability = {values.size(), paths.size()};
    for (const Path& path : paths) values.push_back(path.confidence);
  }
  return stored;
}

}  // namespace

States decode_tracked_objects(std::string_view bytes) {
  return decode_objects<States>(bytes, false, add_state);
}

States decode_initial_poses(std::string_view predicted_objects) {
  return decode_objects<States>(predicted_objects, true, add_state);
}

Predictions decode_predicted_objects(std::string_view bytes, double horizon) {
  return decode_objects<Predictions>(
      bytes, true,
      [horizon](const Reader& reader, std::string_view id, Object& object, Predictions& out) {
        out.add(id, object.agent_class, store_paths(reader, object, horizon, out));
      });
}

}  // namespace cpdro::wire
