#include "tracking/track.hpp"

#include <algorithm>

namespace cpdro {
namespace {

auto first_after(const std::vector<TruthSample>& history, Stamp stamp) {
  // Searches from the back, because the stamps asked for are recent.
  constexpr int kLinearTries = 4;
  auto after = history.end();
  for (int tries = 0; tries < kLinearTries && after != history.begin(); ++tries, --after) {
    if (after[-1].stamp <= stamp) return after;
  }
  return std::upper_bound(history.begin(), after, stamp,
                          [](Stamp wanted, const TruthSample& s) { return wanted < s.stamp; });
}

// Trackers often flip a box end for end, which is no turn.
double turn_between(double from, double to) {
  return std::abs(to - from) <= kPi / 2 ? to - from : std::remainder(to - from, kPi);
}

}  // namespace

std::optional<TruthSample> Track::at(Stamp stamp, Stamp max_gap) const {
  const auto after = first_after(history, stamp + kSameInstant);
  if (after == history.begin()) return std::nullopt;
  const TruthSample& before = after[-1];
  if (stamp - before.stamp <= kSameInstant) return before;
  if (after == history.end()) return std::nullopt;
  const Stamp gap = after->stamp - before.stamp;
  if (gap > max_gap + kSameInstant) return std::nullopt;
  const double share = static_cast<double>(stamp - before.stamp) / static_cast<double>(gap);
  const double turn =
      std::isnan(before.yaw + after->yaw) ? kNaN : turn_between(before.yaw, after->yaw);
  return TruthSample{stamp, before.position + share * (after->position - before.position),
                     before.yaw + share * turn};
}

const TruthSample* Track::latest(Stamp stamp, Stamp max_gap) const {
  const auto after = first_after(history, stamp + kSameInstant);
  if (after == history.begin() || stamp - after[-1].stamp > max_gap + kSameInstant) return nullptr;
  return &after[-1];
}

Motion Track::motion(Stamp stamp, Stamp baseline, Stamp max_gap) const {
  Motion motion;
  const TruthSample* now = latest(stamp, max_gap);
  if (now == nullptr) return motion;
  const bool has_yaw = !std::isnan(now->yaw);
  motion.position = now->position;
  motion.known = Known::position;
  const Stamp start = motion_start(stamp);
  // The default heading is a guess, which in mid-track a learned model would read as a turn.
  if (start > history.front().stamp) motion.heading = {};
  if (has_yaw) motion.heading = direction_of(now->yaw);

  // A jittered first sample may fall just short of the baseline.
  const auto look_back = [&](Stamp from) -> std::optional<TruthSample> {
    const Stamp wanted = std::max(from - baseline, start);
    return from - wanted > baseline / 2 ? at(wanted, max_gap) : std::nullopt;
  };
  const auto before = look_back(now->stamp);
  if (!before) return motion;
  const double interval = to_seconds(now->stamp - before->stamp);
  motion.velocity = (1 / interval) * (now->position - before->position);
  motion.position = now->position + to_seconds(stamp - now->stamp) * motion.velocity;
  motion.known = Known::velocity;
  if (!has_yaw) motion.heading = unit_or(motion.velocity, motion.heading);
  const bool turns_by_yaw = has_yaw && !std::isnan(before->yaw);
  if (turns_by_yaw) motion.yaw_rate = turn_between(before->yaw, now->yaw) / interval;

  motion.lateral = motion.yaw_rate * norm(motion.velocity);

  const auto earlier = look_back(before->stamp);
  if (!earlier) return motion;
  const double earlier_interval = to_seconds(before->stamp - earlier->stamp);
  const Point previous = (1 / earlier_interval) * (before->position - earlier->position);
  const double apart = (interval + earlier_interval) / 2;
  motion.acceleration = (norm(motion.velocity) - norm(previous)) / apart;
  motion.known = Known::acceleration;
  if (!turns_by_yaw) {
    // The sine of the turn, fading out as either speed goes to zero and the course with it.
    const double speeds = dot(previous, previous) + dot(motion.velocity, motion.velocity);
    if (speeds > 1e-12) motion.yaw_rate = 2 * cross(previous, motion.velocity) / speeds / apart;
    motion.lateral = motion.yaw_rate * norm(motion.velocity);
  }

  motion.trend = motion.acceleration;
  auto earliest = look_back(earlier->stamp);
  if (!earliest) return motion;
  if (const auto further = look_back(earliest->stamp)) earliest = further;
  const auto speed = [](const TruthSample& from, const TruthSample& to) {
    return norm(to.position - from.position) / to_seconds(to.stamp - from.stamp);
  };
  motion.trend = (speed(*earlier, *now) - speed(*earliest, *earlier)) /
                 (to_seconds(now->stamp - earliest->stamp) / 2);
  return motion;
}

std::array<std::uint32_t, Group::kLongestChain> Track::slots_for(const Group& group,
                                                                 std::size_t block) {
  std::array<std::uint32_t, Group::kLongestChain> first_slots{};
  for (std::uint32_t link = 0; link < group.links; ++link) {
    const auto index = static_cast<std::size_t>(
        std::find(slot_groups.begin(), slot_groups.end(), group.chain[link]) - slot_groups.begin());
    if (index == slot_groups.size()) slot_groups.push_back(group.chain[link]);
    first_slots[link] = static_cast<std::uint32_t>(index * block);
  }
  slots.resize(slot_groups.size() * block);
  return first_slots;
}

}  // namespace cpdro
