#include "pipeline/tracked_state.hpp"

namespace cpdro {
namespace {

// In this time an agent cannot stray from its course by as much as half a person's width.
constexpr Stamp kLongestGuess = 250'000'000;

// The midpoint of `guess` and the start of the likeliest path, or NaN if they do not lie within one
// body.
Point agreed_position(Point guess, const ResampledPredictions& resampled, std::size_t agent) {
  constexpr double kLeastHalfWidth = 0.25;
  const Extent& extent = resampled.extents[agent];
  if (extent.modes == 0 || extent.end_step - extent.first_step < 2) return {kNaN, kNaN};
  const Point first = resampled.likeliest_point(agent),
              second = resampled.likeliest_point(agent, 1);
  const Point start = first - (extent.first_step + 1.0) * (second - first);
  const double tolerance = std::max(kLeastHalfWidth, resampled.states[agent].width / 2);
  return norm(start - guess) <= tolerance ? 0.5 * (start + guess) : Point{kNaN, kNaN};
}

}  // namespace

void add_tracked_state(const Track& track, const Config& config, std::size_t agent,
                       ResampledPredictions& resampled) {
  const Stamp stamp = resampled.header.stamp, max_gap = to_stamp(config.max_gap);
  AgentState& state = resampled.states[agent];
  state.length = std::max(state.length, track.length);
  state.width = std::max(state.width, track.width);
  const TruthSample* latest = track.latest(stamp, max_gap);
  if (latest == nullptr) return;
  state.yaw = latest->yaw;
  const Stamp age = stamp - latest->stamp;
  if (age <= kSameInstant) {
    state.position = latest->position;
    return;
  }
  // Older truth says where the agent is now only if it also gives a velocity.
  const Motion motion = track.motion(stamp, config.due_after(0), max_gap);
  if (motion.known < Known::velocity) return;
  const bool needs_check = config.fallback && age > kLongestGuess;
  state.position =
      needs_check ? agreed_position(motion.position, resampled, agent) : motion.position;
}

}  // namespace cpdro
