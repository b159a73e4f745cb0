// What the engine publishes for a message: the tubes of its predictions, and the rest of the scene.
#include <numeric>

#include "pipeline/assembly.hpp"
#include "pipeline/engine.hpp"
#include "pipeline/fallback.hpp"
#include "pipeline/fault_details.hpp"
#include "pipeline/reach.hpp"
#include "pipeline/shaping.hpp"
#include "pipeline/tracked_state.hpp"
#include "tracking/speed.hpp"

namespace cpdro {

std::optional<std::vector<Tubes>> Engine::without_predictions() {
  if (!config_.fallback || !inputs_.predictions_stopped()) return std::nullopt;
  return answer_at_newest_truth({});
}

std::vector<Tubes> Engine::answer(const Predictions& predictions, bool on_clock, Fault refusal) {
  const Stamp stamp = predictions.header.stamp;
  TrackTable scratch;  // a message with a rejected stamp must not change the real tracks
  TrackTable& tracks = on_clock ? flight_.tracks : scratch;
  Scene scene = match_to_scene(predictions, tracks);
  std::vector<Tubes> all = make_tubes(predictions, scene, refusal);
  if (!on_clock) scene.state = InputState::unusable;

  // Predictions are out of step if ground truth keeps arriving, but none matches their stamp.
  const bool no_scene = scene.truth_stamp == kNever || stamp - scene.truth_stamp > config_.memory();
  const bool truth_continues =
      inputs_.truth_since_predictions() || inputs_.newest_truth().stamp > stamp;
  inputs_.note_predictions(on_clock ? std::optional(stamp) : std::nullopt);
  const bool out_of_step =
      !on_clock || (no_scene && truth_continues) || inputs_.predictions_stopped();
  if (config_.fallback && inputs_.has_truth() && out_of_step) {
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
  const Scene scene = match_to_scene(named, tracks);
  std::vector<Tubes> all = make_tubes(named, scene, Fault::no_step_covered);
  add_scene(all, scene, nullptr);
  return all;
}

Scene Engine::match_to_scene(const Predictions& predictions, TrackTable& tracks) {
  const Stamp stamp = predictions.header.stamp;
  tracks.match(predictions.ids, predictions.classes, stamp, config_.memory(), matches_);
  return {tracks, stamp, inputs_, config_};
}

std::vector<Tubes> Engine::make_tubes(const Predictions& predictions, const Scene& scene,
                                      Fault refusal) {
  const std::size_t agents = predictions.agents.size();
  std::vector<Fault> agent_faults(agents, refusal);
  for (std::size_t agent = 0; agent < agents && refusal == Fault::none; ++agent)
    agent_faults[agent] = matches_[agent].fault;
  auto resampled = std::make_shared<ResampledPredictions>(
      resample(predictions, config_, calibration_.mode_level, agent_faults));

  std::vector<PendingAgent> entries(agents);
  const Stamp max_gap = to_stamp(config_.max_gap);
  for (std::size_t agent = 0; agent < agents; ++agent) {
    if (const Fault fault = agent_faults[agent]; fault != refusal) {
      faults_.note_agent(
          fault, predictions.ids[agent],
          fault == Fault::no_step_covered ? lookaheads_text(predictions, agent, config_) : "");
    }
    constexpr std::size_t kSamplesASecond = 10;
    scene.tracks.prefetch_ahead(matches_, agent, kSamplesASecond);
    static const Track kUntracked;
    const std::uint32_t index = matches_[agent].track;
    const Track& track = index == kNoTrack ? kUntracked : scene.tracks.all()[index];
    add_tracked_state(track, config_, agent, *resampled);
    const std::string_view agent_class =
        predictions.classes[agent].empty() ? track.agent_class : predictions.classes[agent];
    resampled->classes.push_back(agent_class);
    // An untracked agent does not show whether the tracker gives sizes.
    if (complete_size(resampled->states[agent], agent_class, config_) && !track.history.empty())
      statistics_.note_assumed_size(agent_class, config_);
    if (agent_faults[agent] != Fault::none) continue;
    PendingAgent& entry = entries[agent];
    entry.speed = known_speed(recent_travel(track, scene.stamp, max_gap), *resampled, agent);
    entry.class_index = calibration_.groups.classes.find_or_add(agent_class, config_.class_rules);
    entry.group = calibration_.group_of(entry.class_index, entry.speed, config_);
  }

  Pending pending = lay_out(*resampled, std::move(entries), scene, matches_, calibration_, config_,
                            reusable_buffer_);
  pending.serial = statistics_.prediction_messages;
  pending.bounds = bounds_of(calibration_, config_, pending.units, count_in_flight());
  std::vector<Tubes> all = assemble(resampled, pending, config_);
  if (refusal != Fault::none) {
    for (Tubes& tubes : all) tubes.status = Status::invalid;
  }
  if (&scene.tracks == &flight_.tracks) hold(*resampled, std::move(pending));
  return all;
}

InFlightCounts Engine::count_in_flight() const {
  const std::size_t steps = config_.steps;
  std::vector<double> counts(calibration_.groups.size() * steps), messages(steps);
  for (const Pending& pending : flight_.pending) {
    if (pending.steps_due == steps) continue;
    ++messages[pending.steps_due];
    for (std::size_t group = 0; group < pending.groups; ++group) {
      counts[group * steps + pending.steps_due] += pending.group_sizes[group];
    }
  }
  for (std::size_t at = 0; at < counts.size(); ++at) {
    if (at % steps != 0) counts[at] += counts[at - 1];
  }
  std::partial_sum(messages.begin(), messages.end(), messages.begin());
  return {counts, messages};
}

void Engine::add_scene(std::vector<Tubes>& all, const Scene& scene,
                       const Predictions* predictions) {
  const auto reaches = std::make_shared<const Reaches>(
      find_reaches(all, predictions, scene, matches_, config_, statistics_));
  for (Tubes& tubes : all) tubes.reaches = reaches;
  if (config_.fallback) add_fallback(all, config_);
}

}  // namespace cpdro
