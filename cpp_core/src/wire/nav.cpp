#include "wire/messages.hpp"

namespace cpdro::wire {
namespace {

constexpr std::string_view kEgo = "ego";
constexpr std::size_t kLeastPoseStampedBytes = 68;

States read_single_agent(Reader& reader, Header header) {
  States states;
  states.header = std::move(header);
  states.add(kEgo, "", read_pose(reader));
  return states;
}

}  // namespace

States decode_odometry(std::string_view bytes) {
  Reader reader(bytes);
  Header header = reader.header();
  reader.text();  // child_frame_id
  States states = read_single_agent(reader, std::move(header));
  reader.take(kCovarianceSize + kTwistSize + kCovarianceSize, sizeof(double));
  reader.finish();
  return states;
}

States decode_pose_stamped(std::string_view bytes) {
  Reader reader(bytes);
  States states = read_single_agent(reader, reader.header());
  reader.finish();
  return states;
}

Predictions decode_path(std::string_view bytes) {
  Reader reader(bytes);
  Predictions predictions;
  predictions.header = reader.header();
  std::vector<double> lookahead, x, y;
  for (std::size_t left = reader.length(kLeastPoseStampedBytes); left > 0; --left) {
    const Stamp stamp = reader.time();
    reader.text();
    const Point position = read_pose(reader).position;
    // A path may begin with where the agent has been. An unstamped pose stays, to be refused.
    if (stamp != 0 && stamp < predictions.header.stamp && lookahead.empty()) continue;
    lookahead.push_back(to_seconds(stamp - predictions.header.stamp));
    x.push_back(position.x);
    y.push_back(position.y);
  }
  reader.finish();
  predictions.add(
      kEgo, "", {predictions.store(lookahead), predictions.store(x), predictions.store(y), {}, {}});
  return predictions;
}

}  // namespace cpdro::wire
