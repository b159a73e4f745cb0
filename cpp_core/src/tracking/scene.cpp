#include "tracking/scene.hpp"

namespace cpdro {
namespace {

InputState state_of(const Scene& scene, const InputWatch& inputs, const Config& config) {
  const Stamp max_gap = to_stamp(config.max_gap), max_delay = to_stamp(config.max_delay);
  // Ground truth whose clock has gone back is dropped as late, so its agents are not in the table.
  const bool clock_went_back =
      inputs.has_truth() && inputs.newest_truth().stamp + max_delay < scene.tracks.newest();
  if (inputs.truth_refused_at(scene.stamp) || clock_went_back) return InputState::unusable;
  const Stamp age = scene.stamp - scene.truth_stamp;
  // Tracks loaded from a file count as ground truth for at most `max_gap`.
  if (scene.truth_stamp == kNever || (!inputs.has_truth() && age > max_gap))
    return InputState::missing;
  return age > max_delay + max_gap ? InputState::stale : InputState::fresh;
}

}  // namespace

Scene::Scene(const TrackTable& table, Stamp at, const InputWatch& inputs, const Config& config)
    : tracks(table), stamp(at) {
  const TrackTable::Recorded message = tracks.recorded_by(stamp);
  truth_stamp = message.stamp;
  const auto is_present = [&](Stamp seen, Stamp listed_at) {
    const Stamp last_named = listed_at <= truth_stamp ? std::max(seen, listed_at) : seen;
    return truth_stamp != kNever && truth_stamp - last_named <= to_stamp(config.max_gap);
  };
  agents.reserve(tracks.live());
  for (std::uint32_t track = 0; track < tracks.all().size(); ++track) {
    tracks.prefetch_samples(track + 8, 1);
    const std::optional<Sighting> seen = last_sighting(track);
    if (seen && is_present(seen->stamp, tracks.all()[track].listed_at)) agents.push_back(*seen);
  }
  for (const UnnamedSightings::Entry& seen : tracks.unnamed().all()) {
    if (seen.stamp <= truth_stamp + kSameInstant && truth_stamp + kSameInstant < seen.replaced_at &&
        is_present(seen.stamp, seen.listed_at))
      agents.push_back({seen.id, seen.agent_class, seen.state, seen.stamp, kNoTrack});
  }
  state = message.has_unplaced ? InputState::unusable : state_of(*this, inputs, config);
}

std::optional<Sighting> Scene::last_sighting(std::uint32_t track) const {
  if (track == kNoTrack) return std::nullopt;
  const Track& found = tracks.all()[track];
  const TruthSample* const seen = found.latest(stamp, 2 * kStampLimit);
  if (seen == nullptr) return std::nullopt;
  return Sighting{found.id, found.agent_class, found.state_of(*seen), seen->stamp, track};
}

}  // namespace cpdro
