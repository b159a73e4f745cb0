#include "pipeline/reach.hpp"

#include "base/limits.hpp"
#include "cpdro/clearance.hpp"
#include "tracking/speed.hpp"

namespace cpdro {
namespace {

double speed_limit(std::string_view agent_class, const Config& config) {
  for (const SpeedLimit& limit : config.speed_limits) {
    if (matches(limit.pattern, agent_class)) return limit.speed;
  }
  return speed_limit_of(agent_class);
}

/// However old, but not from after `stamp`.
const TruthSample* last_seen(const Track& track, Stamp stamp) {
  return track.latest(stamp, 2 * kStampLimit);
}

Reach reach_of(const Track& track, std::string_view agent_class, const TruthSample& seen,
               Stamp stamp, const Config& config) {
  const Travel travel = recent_travel(track, seen.stamp, 0);
  // At high rates a single interval is mostly noise.
  constexpr double kLeastSeconds = 0.1;
  const double own = norm(travel.way) / std::max(travel.seconds, kLeastSeconds);
  const Stamp age = stamp - seen.stamp;
  return {seen.position, std::max(own, speed_limit(agent_class, config)),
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
    return {point, speed_limit(predictions.classes[agent], config),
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

}  // namespace

Reaches find_reaches(const std::vector<Tubes>& all, const Predictions* predictions,
                     const TrackTable& tracks, const std::vector<TrackTable::Match>& places,
                     const TrackTable& scored, const Config& config, Omissions& omissions) {
  const ResampledPredictions& resampled = *all[0].resampled;
  const Stamp stamp = resampled.header.stamp, newest = std::min(stamp, tracks.newest());
  Reaches reaches;
  reaches.tracker_heard = newest != kNever;
  reaches.predicted.resize(resampled.agents());
  std::vector<bool> predicted(tracks.all().size());
  for (std::size_t agent = 0; agent < resampled.agents(); ++agent) {
    const Track* track =
        places[agent].track == kNoTrack ? nullptr : &tracks.all()[places[agent].track];
    if (track != nullptr) predicted[places[agent].track] = true;
    if (!lacks_a_tube(all, agent)) continue;
    Reach& reach = reaches.predicted[agent];
    if (const TruthSample* seen = track == nullptr ? nullptr : last_seen(*track, stamp)) {
      reach = reach_of(*track, resampled.classes[agent], *seen, stamp, config);
    } else if (predictions != nullptr) {
      reach = reach_of(*predictions, agent, config);
    }
    if (resampled.extents[agent].modes != 0)
      reach.speed = std::fmax(reach.speed, predicted_speed(resampled, agent));
  }

  for (std::size_t index = 0; index < predicted.size(); ++index) {
    const Track& track = tracks.all()[index];
    const TruthSample* seen = predicted[index] ? nullptr : last_seen(track, stamp);
    // A tracker may miss an agent for a moment. After that the agent has gone.
    if (seen == nullptr || newest - seen->stamp > to_stamp(config.max_gap)) continue;
    const Reach& reach = reaches.of_unpredicted.emplace_back(
        reach_of(track, track.agent_class, *seen, stamp, config));
    const Point position = reach.age == 0 ? reach.centre : Point{kNaN, kNaN};
    reaches.unpredicted.add(track.id, track.agent_class,
                            {position, seen->yaw, track.length, track.width});
    if (newest - seen->stamp > kSameInstant) continue;
    ++omissions.agents;
    // Late truth still shows an agent that was predicted then, and has left since.
    const std::uint32_t own = scored.find(track.id);
    if (own != kNoTrack && scored.all()[own].last_predicted + kSameInstant >= seen->stamp) continue;
    omissions.long_known += seen->stamp - track.history.front().stamp >= kSpeedBaseline;
  }
  return reaches;
}

}  // namespace cpdro
