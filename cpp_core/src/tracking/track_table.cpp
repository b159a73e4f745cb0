#include "tracking/track_table.hpp"

#include <algorithm>
#include <utility>

#include "base/limits.hpp"
#include "tracking/plausible.hpp"
#include "tracking/speed.hpp"

namespace cpdro {
namespace {

template <class Messages>
auto first_message_after(Messages& messages, Stamp stamp) {
  return std::upper_bound(
      messages.begin(), messages.end(), stamp + kSameInstant,
      [](Stamp wanted, const TrackTable::Recorded& message) { return wanted < message.stamp; });
}

bool holds(const Track& track, Stamp stamp, Point position) {
  const TruthSample* const sample = track.latest(stamp, 0);
  return sample != nullptr && sample->position.x == position.x && sample->position.y == position.y;
}

UnnamedSightings::Entry without_name(const Track& track, const TruthSample& sample) {
  return {track.id, track.agent_class, track.state_of(sample), sample.stamp, sample.stamp};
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

TrackTable::Recorded TrackTable::recorded_by(Stamp stamp) const {
  const auto after = first_message_after(recorded_, stamp);
  return after == recorded_.begin() ? Recorded{} : after[-1];
}

TrackTable::Recorded& TrackTable::note_message(Stamp stamp) {
  const auto after = first_message_after(recorded_, stamp);
  if (after != recorded_.begin() && stamp - after[-1].stamp <= kSameInstant) return after[-1];
  return *recorded_.insert(after, {stamp});
}

// The id has passed to another agent. Messages stamped before `now` still refer to the first.
void TrackTable::clear_history(Track& track, Stamp now) {
  std::vector<UnnamedSightings::Entry> past;
  for (auto sample = track.history.rbegin(); sample != track.history.rend(); ++sample) {
    past.push_back(without_name(track, *sample));
    past.back().replaced_at = std::exchange(now, sample->stamp);
  }
  unnamed_.add(std::move(past));
  samples_ -= track.history.size();
  track.history.clear();
}

void TrackTable::restart(Track& track, std::string id) {
  samples_ -= track.history.size();
  track = {};
  track.id = std::move(id);
  track.generation = ++generations_;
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
      awaited_changed_ |= track.awaited;
      clear_history(track, stamp);
      restart(track, track.id);
    }
    if (track.message == messages_) match.fault = matches[track.place].fault = Fault::repeated_id;
    track.message = messages_;
    track.place = i;
    track.last_heard = std::max(track.last_heard, stamp);
  }
}

Fault TrackTable::insert(Track& track, const TruthSample& sample, const Config& config,
                         std::vector<UnnamedSightings::Entry>& unnamed) {
  if (samples_ >= limits::kTruthSamples) return Fault::over_limit;
  awaited_changed_ |= std::exchange(track.awaited, false);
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
  } else if (!history.empty()) {
    const bool jumps = too_fast(history.back(), sample, config.max_speed);
    const bool impossible = jumps || makes_impossible_step(track, sample, config);
    track.impossible_steps = impossible ? track.impossible_steps + 1 : 0;
    // An outlier makes two such steps. More show two agents that take turns under one id.
    if (track.impossible_steps > 2) unnamed.push_back(without_name(track, history.back()));
    if (impossible) track.impossible_step_at = sample.stamp;
    if (jumps) {
      clear_history(track, sample.stamp);
      after = history.end();
      track.jumped_at = sample.stamp;
      fault = Fault::id_jump;
    }
  }
  history.insert(after, sample);
  ++samples_;
  return fault;
}

void TrackTable::record(const States& states, const Config& config, FaultLog& faults) {
  const Stamp stamp = states.header.stamp;
  match(states.ids, states.classes, stamp, config.memory(), truth_matches_);
  Recorded& message = note_message(stamp);
  std::vector<UnnamedSightings::Entry> unnamed;
  bool repeated = false;
  for (std::size_t i = 0; i < states.agents.size(); ++i) {
    prefetch_ahead(truth_matches_, i, 2);
    const AgentState& state = states.agents[i];
    Fault fault = truth_matches_[i].fault;
    if (fault == Fault::none && truth_matches_[i].track == kNoTrack) fault = Fault::over_limit;
    if (fault == Fault::none && !usable(state)) fault = Fault::not_finite;
    if (fault == Fault::none) {
      Track& track = tracks_[truth_matches_[i].track];
      fault = insert(track, {stamp, state.position, std::isfinite(state.yaw) ? state.yaw : kNaN},
                     config, unnamed);
      if (track.agent_class != states.classes[i]) track.agent_class = states.classes[i];
      // A size that is missing or broken once must not shrink the agent to a point.
      if (size_or_zero(state.length) > 0) track.length = state.length;
      if (size_or_zero(state.width) > 0) track.width = state.width;
    }
    Track* const track =
        truth_matches_[i].track == kNoTrack ? nullptr : &tracks_[truth_matches_[i].track];
    if (usable(state) && !(track && holds(*track, stamp, state.position))) {
      const AgentState body{state.position, state.yaw, size_or_zero(state.length),
                            size_or_zero(state.width)};
      unnamed.push_back(
          {std::string(states.ids[i]), std::string(states.classes[i]), body, stamp, newest()});
    } else if (track && !track->history.empty()) {
      track->listed_at = newest();
    } else {
      message.has_unplaced = true;
    }
    if (fault == Fault::repeated_message) {
      repeated = true;
    } else if (fault != Fault::none) {
      faults.note_agent(fault, states.ids[i]);
    }
  }
  unnamed_.add(std::move(unnamed));
  if (repeated) faults.note(Fault::repeated_message, "ground truth");
}

void TrackTable::prune(Stamp now, const Config& config) {
  const Stamp forgotten = now - config.memory(), in_scene = newest() - to_stamp(config.max_gap);
  const Stamp needed = std::max({to_stamp(config.max_delay), kMotionBaselines * config.due_after(0),
                                 kLongestMotionSpan}) +
                       2 * to_stamp(config.max_gap) + kSameInstant;
  const Stamp oldest_needed = std::min(now, newest()) - needed;
  while (recorded_.size() > 1 && recorded_[1].stamp < oldest_needed) recorded_.pop_front();
  unnamed_.prune(oldest_needed);
  for (std::uint32_t index = 0; index < tracks_.size(); ++index) {
    Track& track = tracks_[index];
    if (track.id.empty()) continue;
    if (track.last_heard < forgotten &&
        (track.history.empty() ||
         std::max(track.history.back().stamp, track.listed_at) < in_scene)) {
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
  if (newest != kNever) note_message(newest);
  return generations_ < limits::kCounter;
}

}  // namespace cpdro
