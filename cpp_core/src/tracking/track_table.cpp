#include "tracking/track_table.hpp"

#include "tracking/plausible.hpp"

#include <algorithm>
#include <unordered_set>

#include "base/limits.hpp"
#include "tracking/speed.hpp"

namespace cpdro {
namespace {

template <class Messages>
auto first_message_after(Messages& messages, Stamp stamp) {
  return std::upper_bound(
      messages.begin(), messages.end(), stamp + kSameInstant,
      [](Stamp wanted, const States& states) { return wanted < states.header.stamp; });
}

bool holds(const Track& track, Stamp stamp, Point position) {
  const TruthSample* const sample = track.latest(stamp, 0);
  return sample != nullptr && sample->position.x == position.x && sample->position.y == position.y;
}

bool makes_impossible_step(const Track& track, const TruthSample& next, const Config& config) {
  const TruthSample& last = track.history.back();
  Point velocity;
  if (track.history.size() > 1) {
    const TruthSample& before = (&last)[-1];
    velocity = (1 / to_seconds(last.stamp - before.stamp)) * (last.position - before.position);
  }
  return impossible_step(next.position - last.position, to_seconds(next.stamp - last.stamp),
                         velocity, track.agent_class, config);
}

}  // namespace

const States* TrackTable::unnamed_at(Stamp stamp) const {
  const auto after = first_message_after(unnamed_, stamp);
  return after == unnamed_.begin() ? nullptr : &after[-1];
}

States& TrackTable::unnamed_in(Stamp stamp) {
  const auto after = first_message_after(unnamed_, stamp);
  if (after != unnamed_.begin() && stamp - after[-1].header.stamp <= kSameInstant) return after[-1];
  return *unnamed_.insert(after, States{{stamp, {}}, {}, {}, {}});
}

// A message that comes again replaces its own agents, and leaves those of others with its stamp.
void TrackTable::keep_unnamed(const States& states, const std::vector<std::size_t>& agents) {
  States& kept = unnamed_in(states.header.stamp);
  if (agents.empty()) return;
  States all{kept.header, {}, {}, {}};
  std::unordered_set<std::string_view> ids;
  for (const std::size_t i : agents) {
    const AgentState& state = states.agents[i];
    all.add(states.ids[i], states.classes[i],
            {state.position, state.yaw, size_or_zero(state.length), size_or_zero(state.width)});
    ids.insert(states.ids[i]);
  }
  for (std::size_t i = 0; i < kept.agents.size() && all.agents.size() < limits::kAgentsPerMessage;
       ++i) {
    if (ids.count(kept.ids[i]) == 0) all.add(kept.ids[i], kept.classes[i], kept.agents[i]);
  }
  kept = std::move(all);
}

// The id has passed to another agent, but someone was at those places.
void TrackTable::clear_history(Track& track) {
  for (const TruthSample& sample : track.history) {
    if (sample.stamp >= unnamed_.front().header.stamp)
      unnamed_in(sample.stamp).add(track.id, track.agent_class, track.state_of(sample));
  }
  samples_ -= track.history.size();
  track.history.clear();
}

void TrackTable::restart(Track& track, std::string id) {
  samples_ -= track.history.size();
  track = {};
  track.id = std::move(id);
  track.generation = ++generations_;
}

std::uint32_t TrackTable::find(std::string_view id) const {
  const auto found = by_id_.find(std::string(id));
  return found == by_id_.end() ? kNoTrack : found->second;
}

std::uint32_t TrackTable::find_or_add(std::string_view id) {
  std::string key(id);
  if (const auto found = by_id_.find(key); found != by_id_.end()) return found->second;
  if (by_id_.size() >= limits::kTracks) return kNoTrack;
  if (free_.empty()) {
    free_.push_back(static_cast<std::uint32_t>(tracks_.size()));
    tracks_.emplace_back();
  }
  const std::uint32_t index = free_.back();
  free_.pop_back();
  restart(tracks_[index], key);
  by_id_.emplace(std::move(key), index);
  return index;
}

void TrackTable::match(const Names& ids, const Names& classes, Stamp stamp, Stamp memory,
                       std::vector<Match>& matches) {
  ++messages_;
  matches.resize(ids.size());
  for (std::size_t i = 0; i < ids.size(); ++i) {
    Match& match = matches[i];
    match.fault = check_names(ids[i], classes[i]);
    if (match.fault != Fault::none) {
      match.track = kNoTrack;
      continue;
    }
    if (match.track >= tracks_.size() || tracks_[match.track].id != ids[i]) {
      match.track = find_or_add(ids[i]);
      if (match.track == kNoTrack) continue;
    }
    Track& track = tracks_[match.track];
    if (track.last_heard != kNever && stamp - track.last_heard > memory) {
      clear_history(track);
      restart(track, track.id);
    }
    if (track.message == messages_) match.fault = matches[track.place].fault = Fault::repeated_id;
    track.message = messages_;
    track.place = i;
    track.last_heard = std::max(track.last_heard, stamp);
  }
}

Fault TrackTable::insert(Track& track, const TruthSample& sample, const Config& config) {
  if (samples_ >= limits::kTruthSamples) return Fault::over_limit;
  std::vector<TruthSample>& history = track.history;
  auto after = history.end();
  while (after != history.begin() && after[-1].stamp > sample.stamp + kSameInstant) --after;
  if (after != history.begin() && sample.stamp - after[-1].stamp <= kSameInstant) {
    return Fault::repeated_message;
  }
  Fault fault = Fault::none;
  if (after != history.end()) {
    if (sample.stamp < track.jumped_at) return Fault::none;
    if (too_fast(sample, *after, config.max_speed)) return Fault::id_jump;
  } else if (!history.empty() && too_fast(history.back(), sample, config.max_speed)) {
    clear_history(track);
    after = history.end();
    track.jumped_at = sample.stamp;
    fault = Fault::id_jump;
  } else if (!history.empty() && makes_impossible_step(track, sample, config)) {
    track.impossible_step_at = sample.stamp;
  }
  history.insert(after, sample);
  ++samples_;
  return fault;
}

void TrackTable::record(const States& states, const Config& config, FaultLog& faults) {
  const Stamp stamp = states.header.stamp;
  match(states.ids, states.classes, stamp, config.memory(), truth_matches_);
  std::vector<std::size_t> unnamed;
  bool repeated = false;
  for (std::size_t i = 0; i < states.agents.size(); ++i) {
    const AgentState& state = states.agents[i];
    Fault fault = truth_matches_[i].fault;
    if (fault == Fault::none && truth_matches_[i].track == kNoTrack) fault = Fault::over_limit;
    if (fault == Fault::none && !usable(state)) fault = Fault::not_finite;
    if (fault == Fault::none) {
      Track& track = tracks_[truth_matches_[i].track];
      fault = insert(track, {stamp, state.position, std::isfinite(state.yaw) ? state.yaw : kNaN},
                     config);
      if (track.agent_class != states.classes[i]) track.agent_class = states.classes[i];
      // A size that is missing or broken once must not shrink the agent to a point.
      if (size_or_zero(state.length) > 0) track.length = state.length;
      if (size_or_zero(state.width) > 0) track.width = state.width;
    }
    const std::uint32_t index = truth_matches_[i].track;
    if (usable(state) && (index == kNoTrack || !holds(tracks_[index], stamp, state.position)))
      unnamed.push_back(i);
    if (fault == Fault::repeated_message) {
      repeated = true;
    } else if (fault != Fault::none) {
      faults.note_agent(fault, states.ids[i]);
    }
  }
  keep_unnamed(states, unnamed);
  if (repeated) faults.note(Fault::repeated_message, "ground truth");
}

void TrackTable::prune(Stamp now, const Config& config) {
  const Stamp forgotten = now - config.memory(), in_scene = newest() - to_stamp(config.max_gap);
  const Stamp needed = std::max({to_stamp(config.max_delay), kMotionBaselines * config.due_after(0),
                                 kSpeedBaseline}) +
                       2 * to_stamp(config.max_gap) + kSameInstant;
  const Stamp oldest_needed = std::min(now, newest()) - needed;
  std::size_t unnamed = 0;
  for (std::size_t kept = 1; kept < unnamed_.size(); ++kept) {
    const States& states = unnamed_[unnamed_.size() - kept];
    unnamed += states.agents.size();
    if (states.header.stamp < oldest_needed || unnamed > limits::kQueuedStates)
      unnamed_.erase(unnamed_.begin(), unnamed_.end() - static_cast<std::ptrdiff_t>(kept));
  }
  for (std::uint32_t index = 0; index < tracks_.size(); ++index) {
    Track& track = tracks_[index];
    if (track.id.empty()) continue;
    if (track.last_heard < forgotten &&
        (track.history.empty() || track.history.back().stamp < in_scene)) {
      by_id_.erase(track.id);
      restart(track, {});
      free_.push_back(index);
      continue;
    }
    // Half at a time, so that each sample is moved about once.
    std::vector<TruthSample>& history = track.history;
    const std::size_t half = history.size() / 2;
    if (half > 0 && history[half].stamp < oldest_needed) {
      history.erase(history.begin(), history.begin() + static_cast<std::ptrdiff_t>(half));
      samples_ -= half;
    }
  }
}

void TrackTable::clear() {
  const std::uint64_t generations = generations_;
  *this = {};
  generations_ = generations;
}

bool TrackTable::reindex() {
  Stamp newest = kNever;
  for (std::uint32_t index = 0; index < tracks_.size(); ++index) {
    const Track& track = tracks_[index];
    samples_ += track.history.size();
    if (!track.history.empty()) newest = std::max(newest, track.history.back().stamp);
    if (track.id.empty()) {
      free_.push_back(index);
    } else if (!by_id_.emplace(track.id, index).second) {
      return false;
    }
    const auto unordered = [](const TruthSample& a, const TruthSample& b) {
      return a.stamp >= b.stamp;
    };
    if (track.generation > generations_ ||
        std::adjacent_find(track.history.begin(), track.history.end(), unordered) !=
            track.history.end()) {
      return false;
    }
  }
  if (newest != kNever) unnamed_in(newest);
  return generations_ < limits::kCounter;
}

}  // namespace cpdro
