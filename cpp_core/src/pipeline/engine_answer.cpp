// What the engine publishes for a message, so that no tracked agent is left out.
#include "pipeline/engine.hpp"
#include "pipeline/fallback.hpp"

namespace cpdro {

std::optional<std::vector<Tubes>> Engine::without_predictions() {
  if (!live_.predictions_stopped()) return std::nullopt;
  return from_live_truth({});
}

std::vector<Tubes> Engine::answer(const Predictions& predictions, bool on_clock, Fault refusal) {
  std::vector<Tubes> all;
  if (on_clock || !live_.heard()) all = make_tubes(predictions, on_clock, refusal);
  const Stamp stamp = predictions.header.stamp;
  if (on_clock && (!live_.heard() || tracks_are_current(stamp))) {
    bound_the_rest(all, &predictions, false);
  } else if (on_clock && live_.covers(stamp, config_)) {
    bound_the_rest(all, &predictions, true);
  } else if (live_.heard()) {
    all = from_live_truth(predictions);
  } else if (config_.fallback && predictions.agents.empty()) {
    block_everywhere(all);
  }
  live_.hear_predictions();
  ++statistics_.prediction_messages;
  return all;
}

// They are not when truth was too late to be scored, is silent, or the stamps went astray.
bool Engine::tracks_are_current(Stamp stamp) const {
  const Stamp newest = flight_.tracks.newest(), arrived = live_.tracks().newest();
  return newest <= stamp + kSameInstant && stamp - newest <= to_stamp(config_.max_gap) &&
         (newest == arrived || arrived > stamp);
}

// The stamp or frame of these predictions is of no use, so only their ids are.
std::vector<Tubes> Engine::from_live_truth(const Predictions& predictions) {
  Predictions named;
  named.header = live_.header();
  for (std::size_t agent = 0; agent < predictions.agents.size(); ++agent)
    named.add(predictions.ids[agent], predictions.classes[agent], {});
  std::vector<Tubes> all = make_tubes(named, false, Fault::no_step_covered);
  bound_the_rest(all, nullptr, true);
  return all;
}

void Engine::bound_the_rest(std::vector<Tubes>& all, const Predictions* predictions, bool live) {
  const TrackTable& tracks = live ? live_.tracks() : flight_.tracks;
  if (live) {
    auto resampled = std::make_shared<ResampledPredictions>(*all[0].resampled);
    resampled->classes = {};
    for (std::size_t agent = 0; agent < resampled->agents(); ++agent) {
      const std::uint32_t index = matches_[agent].track = tracks.find(resampled->ids[agent]);
      const Track stranger, &track = index == kNoTrack ? stranger : tracks.all()[index];
      const std::string_view named = all[0].resampled->classes[agent];
      resampled->classes.push_back(named.empty() ? track.agent_class : named);
      AgentState& body = resampled->states[agent];
      body = {body.position, body.yaw, std::max(body.length, track.length),
              std::max(body.width, track.width)};
    }
    for (Tubes& tubes : all) tubes.resampled = resampled;
  }
  const auto reaches = std::make_shared<Reaches>(find_reaches(
      all, predictions, tracks, matches_, flight_.tracks, config_, statistics_.unpredicted));
  // Tracks from a saved calibration speak for the tracker only while they are fresh.
  if (reaches->tracker_heard && !live_.heard())
    reaches->tracker_heard =
        all[0].resampled->header.stamp - tracks.newest() <= to_stamp(config_.max_gap);
  for (Tubes& tubes : all) tubes.reaches = reaches;
  if (config_.fallback) add_fallback(all, config_);
}

}  // namespace cpdro
