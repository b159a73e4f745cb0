#include "wire/messages.hpp"

// The field order is that of autoware_perception_msgs 1.12.
namespace cpdro::wire {
namespace {

constexpr std::size_t kPoseBytes = kPoseSize * sizeof(double);
constexpr std::size_t kLeastObjectBytes =
    (kPoseSize + 2 * kTwistSize + 3 * kCovarianceSize) * sizeof(double);
constexpr std::size_t kClassificationBytes = 5, kPoint32Bytes = 12, kLeastPathBytes = 16,
                      kUuidBytes = 16;

struct Path {
  const char* poses;
  std::size_t count;
  Stamp time_step;
  double confidence;

  bool usable() const { return count >= 2 && time_step > 0; }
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
  constexpr std::uint8_t kCylinder = 1, kPolygon = 2;
  const auto type = reader.read<std::uint8_t>();
  Point corner;
  for (std::size_t left = reader.length(kPoint32Bytes); left > 0; --left) {
    corner.x = std::max<double>(corner.x, std::abs(reader.read<float>()));
    corner.y = std::max<double>(corner.y, std::abs(reader.read<float>()));
    reader.read<float>();
  }
  const Point box{reader.read<double>(), reader.read<double>()};
  reader.read<double>();
  state.length = type == kPolygon ? 2 * corner.x : box.x;
  state.width = type == kPolygon ? 2 * corner.y : type == kCylinder ? box.x : box.y;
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

// Modes share their look-aheads, so the most confident path sets them, and paths that end sooner
// or tick differently are left out.
Paths store_paths(const Reader& reader, std::vector<Path>& paths, double horizon,
                  Predictions& out) {
  const auto drop = [&paths](auto unwanted) {
    paths.erase(std::remove_if(paths.begin(), paths.end(), unwanted), paths.end());
  };
  drop([](const Path& path) { return !path.usable(); });
  if (paths.empty()) return {};
  const Path leader =
      *std::max_element(paths.begin(), paths.end(), [](const Path& a, const Path& b) {
        return std::pair(a.confidence, a.count) < std::pair(b.confidence, b.count);
      });
  const double tick = to_seconds(leader.time_step);
  const auto count = static_cast<std::size_t>(
      std::min(static_cast<double>(leader.count), std::ceil(horizon / tick - 1e-6) + 1));
  drop([&](const Path& path) { return path.count < count || path.time_step != leader.time_step; });

  std::vector<double>& values = out.values;
  Paths stored;
  stored.lookahead = {values.size(), count};
  for (std::size_t i = 0; i < count; ++i) values.push_back(static_cast<double>(i) * tick);
  for (Span* span : {&stored.x, &stored.y}) {
    *span = {values.size(), count * paths.size()};
    const std::size_t offset = span == &stored.x ? 0 : sizeof(double);
    for (const Path& path : paths) {
      for (std::size_t i = 0; i < count; ++i)
        values.push_back(reader.load<double>(path.poses + i * kPoseBytes + offset));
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
        out.add(id, object.agent_class, store_paths(reader, object.paths, horizon, out));
      });
}

}  // namespace cpdro::wire
