#include "pipeline/reach.hpp"

#include <unordered_set>

#include "base/agent_classes.hpp"
#include "base/limits.hpp"
#include "tracking/speed.hpp"

namespace cpdro {
namespace {

Reach reach_of(const Sighting& seen, std::string_view agent_class, const Scene& scene,
               const Config& config) {
  Travel travel;
  if (seen.track != kNoTrack) {
    // A step that seemed impossible counts too, as the class may be wrong.
    const Track& track = scene.tracks.all()[seen.track];
    travel = travel_to(track, track.latest(seen.stamp, 0));
  }
  // At high rates a single interval is mostly noise.
  constexpr double kLeastSeconds = 0.1;
  const double measured_speed = norm(travel.way) / std::max(travel.seconds, kLeastSeconds);
  const Stamp age = scene.stamp - seen.stamp;
  return {seen.state.position, std::max(measured_speed, speed_limit_of(agent_class, config)),
          age > kSameInstant ? to_seconds(age) : 0};
}

// The agent is as far from a predicted point as it can get by then, and goes on from there.
Reach reach_of(const Predictions& predictions, std::size_t agent, const Config& config) {
  const Paths& paths = predictions.agents[agent];
  for (std::size_t i = 0; i < std::min(paths.x.size, paths.y.size); ++i) {
    const Point point{predictions.at(paths.x)[i], predictions.at(paths.y)[i]};
    if (!(std::abs(point.x) <= limits::kCoordinate && std::abs(point.y) <= limits::kCoordinate))
      continue;
    const double horizon = to_seconds(config.horizon());
    const double ahead = paths.lookahead.size == 0
                             ? kNaN
                             : predictions.at(paths.lookahead)[i % paths.lookahead.size];
    return {point, speed_limit_of(predictions.classes[agent], config),
            ahead >= 0 && ahead < horizon ? ahead : horizon};
  }
  return {};
}

bool lacks_a_tube(const std::vector<Tubes>& all, std::size_t agent) {
  const Extent& extent = all[0].resampled->extents[agent];
  return extent.end_step - extent.first_step < all[0].resampled->steps ||
         std::any_of(
             all.begin(), all.end(),
             [agent](const Tubes& tubes) {
               return tubes.agent_status[agent] == Status::uncalibrated;
             });
}

// Without fresh ground truth, only a prediction with a position shows that perception is running.
bool is_complete(const Scene& scene, const Predictions* predictions, const Config& config) {
  if (scene.state == InputState::fresh) return true;
  if (scene.state == InputState::unusable || predictions == nullptr) return false;
  for (std::size_t agent = 0; agent < predictions->agents.size(); ++agent) {
    if (!std::isnan(reach_of(*predictions, agent, config).centre.x)) return true;
  }
  return false;
}

// A tube without a position covers only an agent that can reach its first region. If the agent last
// seen under its id cannot, they are two different agents.
bool accounts_for(const ResampledPredictions& resampled, std::size_t agent, std::uint32_t track,
                  const Scene& scene, const Config& config) {
  const Extent& extent = resampled.extents[agent];
  if (extent.modes == 0 || !std::isnan(resampled.states[agent].position.x)) return true;
  const std::optional<Sighting> seen = scene.last_sighting(track);
  if (!seen) return true;
  const Reach reach = reach_of(*seen, resampled.classes[agent], scene, config);
  const double speed = std::fmax(reach.speed, predicted_speed(resampled, agent));
  return norm(resampled.likeliest_point(agent) - reach.centre) <=
         speed * (reach.age + resampled.lookahead[extent.first_step]);
}

// Late truth still shows an agent that was predicted then, and has left since.
bool predicted_since(const Sighting& seen, const Scene& scene) {
  return seen.track != kNoTrack &&
         scene.tracks.all()[seen.track].last_predicted + kSameInstant >= seen.stamp;
}

}  // namespace

Reaches find_reaches(const std::vector<Tubes>& all, const Predictions* predictions,
                     const Scene& scene, const std::vector<TrackTable::Match>& matches,
                     const Config& config, Statistics& statistics) {
  const ResampledPredictions& resampled = *all[0].resampled;
  Reaches reaches;
  reaches.input_state = scene.state;
  reaches.truth_stamp = scene.truth_stamp;
  reaches.complete = is_complete(scene, predictions, config);
  reaches.predicted.resize(resampled.agents());
  std::unordered_set<std::string_view> unnamed_ids;
  for (const Sighting& seen : scene.agents) {
    if (seen.track == kNoTrack) unnamed_ids.insert(seen.id);
  }
  std::vector<bool> predicted(scene.tracks.all().size());
  for (std::size_t agent = 0; agent < resampled.agents(); ++agent) {
    // It is unknown which copy of a repeated id is the tracked agent.
    const std::uint32_t track =
        matches[agent].fault == Fault::none ? matches[agent].track : kNoTrack;
    if (track != kNoTrack) predicted[track] = accounts_for(resampled, agent, track, scene, config);
    if (!lacks_a_tube(all, agent)) continue;
    const bool has_path = resampled.extents[agent].modes != 0;
    Reach& reach = reaches.predicted[agent];
    if (const std::optional<Sighting> seen = scene.last_sighting(track)) {
      reach = reach_of(*seen, resampled.classes[agent], scene, config);
    } else if (predictions != nullptr && (has_path || !unnamed_ids.count(resampled.ids[agent]))) {
      reach = reach_of(*predictions, agent, config);
    }
    if (has_path) reach.speed = std::fmax(reach.speed, predicted_speed(resampled, agent));
  }

  for (const Sighting& seen : scene.agents) {
    if (seen.track != kNoTrack && predicted[seen.track]) continue;
    const Reach& reach =
        reaches.of_unpredicted.emplace_back(reach_of(seen, seen.agent_class, scene, config));
    AgentState state = seen.state;
    if (reach.age > 0) state.position = {kNaN, kNaN};
    if (complete_size(state, seen.agent_class, config))
      statistics.note_assumed_size(seen.agent_class, config);
    reaches.unpredicted.add(seen.id, seen.agent_class, state);
    if (scene.truth_stamp - seen.stamp > kSameInstant) continue;
    statistics.unpredicted.agents += seen.track != kNoTrack;
    if (predicted_since(seen, scene)) continue;
    reaches.left_out.push_back(reaches.of_unpredicted.size() - 1);
    statistics.unpredicted.long_known +=
        seen.track != kNoTrack &&
        seen.stamp - scene.tracks.all()[seen.track].history.front().stamp >= kSpeedBaseline;
  }
  return reaches;
}

}  // namespace cpdro
