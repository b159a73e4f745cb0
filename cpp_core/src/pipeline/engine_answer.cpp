// What the engine publishes for a message: the tubes of its predictions, and the rest of the scene.
#include "pipeline/engine.hpp"
#include "pipeline/fallback.hpp"
#include "pipeline/reach.hpp"
#include "tracking/speed.hpp"

namespace cpdro {

std::optional<std::vector<Tubes>> Engine::without_predictions() {
  if (!config_.fallback || !inputs_.predictions_stopped()) return std::nullopt;
  return answer_at_newest_truth({});
}

std::vector<Tubes> Engine::answer(const Predictions& predictions, bool on_clock, Fault refusal) {
  const Stamp stamp = predictions.header.stamp;
  TrackTable scratch;  // a message that is off the clock must leave no trace
  TrackTable& tracks = on_clock ? flight_.tracks : scratch;
  std::vector<Tubes> all = make_tubes(predictions, tracks, refusal);
  Scene scene(tracks, stamp, inputs_, config_);
  if (!on_clock) scene.state = InputState::unusable;

  // The predictions are out of step if the tracker has a scene that they cannot be set against.
  const bool no_scene = scene.truth_stamp == kNever || stamp - scene.truth_stamp > config_.memory();
  const bool tracker_goes_on =
      inputs_.truth_since_predictions() || inputs_.newest_truth().stamp > stamp;
  inputs_.note_predictions(on_clock ? std::optional(stamp) : std::nullopt);
  const bool out_of_step =
      !on_clock || (no_scene && tracker_goes_on) || inputs_.predictions_stopped();
  if (config_.fallback && inputs_.heard_truth() && out_of_step) {
    all = answer_at_newest_truth(predictions);
  } else {
    add_scene(all, scene, refusal == Fault::none ? &predictions : nullptr);
  }
  ++statistics_.prediction_messages;
  return all;
}

// Only the ids of the predictions are used. Ground truth that still waits for its predictions is
// read into a copy of the table, so that they are scored as usual if they come after all.
std::vector<Tubes> Engine::answer_at_newest_truth(const Predictions& predictions) {
  Predictions named;
  named.header = inputs_.newest_truth();
  for (std::size_t agent = 0; agent < predictions.agents.size(); ++agent)
    named.add(predictions.ids[agent], predictions.classes[agent], {});
  const Stamp stamp = named.header.stamp, max_delay = to_stamp(config_.max_delay);
  const bool continues = same_frame(named.header.frame_id, flight_.frame_id) &&
                         flight_.tracks.newest() <= stamp + max_delay;
  TrackTable tracks = continues ? flight_.tracks : TrackTable();
  FaultLog counted_later;
  for (const States* states : flight_.truth.recent(
           named.header, to_stamp(config_.max_gap) + std::max(kSpeedBaseline, max_delay),
           max_delay))
    tracks.record(*states, config_, counted_later);
  std::vector<Tubes> all = make_tubes(named, tracks, Fault::no_step_covered);
  add_scene(all, Scene(tracks, stamp, inputs_, config_), nullptr);
  return all;
}

void Engine::add_scene(std::vector<Tubes>& all, const Scene& scene,
                       const Predictions* predictions) {
  const auto reaches = std::make_shared<const Reaches>(
      find_reaches(all, predictions, scene, matches_, config_, statistics_));
  for (Tubes& tubes : all) tubes.reaches = reaches;
  if (config_.fallback) add_fallback(all, config_);
}

}  // namespace cpdro
