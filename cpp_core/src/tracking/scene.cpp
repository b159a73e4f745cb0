#include "tracking/scene.hpp"

namespace cpdro {
namespace {

InputState state_of(const Scene& scene, const InputWatch& inputs, const Config& config) {
  const Stamp max_gap = to_stamp(config.max_gap), max_delay = to_stamp(config.max_delay);
  // Ground truth whose clock has gone back is dropped as late, so its agents are not in the table.
  const bool clock_went_back =
      inputs.heard_truth() && inputs.newest_truth().stamp + max_delay < scene.tracks.newest();
  if (inputs.truth_refused_at(scene.stamp) || clock_went_back) return InputState::unusable;
  const Stamp age = scene.stamp - scene.truth_stamp;
  // The tracks of a saved calibration stand in for the tracker only for as long as a gap may last.
  if (scene.truth_stamp == kNever || (!inputs.heard_truth() && age > max_gap))
    return InputState::missing;
  return age > max_delay + max_gap ? InputState::stale : InputState::fresh;
}

}  // namespace

Scene::Scene(const TrackTable& table, Stamp at, const InputWatch& inputs, const Config& config)
    : tracks(table), stamp(at) {
  if (const States* unnamed = tracks.unnamed_at(stamp)) {
    truth_stamp = unnamed->header.stamp;
    agents.reserve(tracks.live() + unnamed->agents.size());
    for (std::uint32_t track = 0; track < tracks.all().size(); ++track) {
      const std::optional<Sighting> seen = last_sighting(track);
      if (seen && truth_stamp - seen->stamp <= to_stamp(config.max_gap)) agents.push_back(*seen);
    }
    for (std::size_t i = 0; i < unnamed->agents.size(); ++i)
      agents.push_back(
          {unnamed->ids[i], unnamed->classes[i], unnamed->agents[i], truth_stamp, kNoTrack});
  }
  state = state_of(*this, inputs, config);
}

std::optional<Sighting> Scene::last_sighting(std::uint32_t track) const {
  if (track == kNoTrack) return std::nullopt;
  const Track& own = tracks.all()[track];
  const TruthSample* const seen = own.latest(stamp, 2 * kStampLimit);
  if (seen == nullptr) return std::nullopt;
  return Sighting{own.id, own.agent_class, own.state_of(*seen), seen->stamp, track};
}

}  // namespace cpdro
