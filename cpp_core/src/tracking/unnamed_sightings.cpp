#include "tracking/unnamed_sightings.hpp"

#include "tracking/plausible.hpp"

namespace cpdro {

void UnnamedSightings::add(std::vector<Entry> sightings) {
  if (sightings.empty()) return;
  const auto left_of = [](const Entry& entry, double x) { return entry.state.position.x < x; };
  std::stable_sort(sightings.begin(), sightings.end(),
                   [&](const Entry& a, const Entry& b) { return left_of(a, b.state.position.x); });
  for (Entry& old : entries_) {
    const Point place = old.state.position;
    auto near = old.replaced_at < 2 * kStampLimit
                    ? sightings.end()
                    : std::lower_bound(sightings.begin(), sightings.end(), place.x - kTrackerNoise,
                                       left_of);
    for (; near != sightings.end() && left_of(*near, place.x + kTrackerNoise); ++near) {
      if (near->stamp < old.stamp || norm(near->state.position - place) > kTrackerNoise) continue;
      old.replaced_at = near->stamp;
      break;
    }
  }
  // A repeated message replaces its earlier sightings at once, so they are not counted twice.
  const auto never_counts = [](const Entry& entry) { return entry.replaced_at <= entry.stamp; };
  entries_.erase(std::remove_if(entries_.begin(), entries_.end(), never_counts), entries_.end());
  std::move(sightings.begin(), sightings.end(), std::back_inserter(entries_));
  if (entries_.size() > limits::kUnnamedSightings)
    entries_.erase(entries_.begin(), entries_.end() - limits::kUnnamedSightings);
}

void UnnamedSightings::prune(Stamp oldest_needed) {
  const auto too_old = [oldest_needed](const Entry& entry) {
    return std::min(entry.listed_at, entry.replaced_at) < oldest_needed;
  };
  entries_.erase(std::remove_if(entries_.begin(), entries_.end(), too_old), entries_.end());
}

}  // namespace cpdro
