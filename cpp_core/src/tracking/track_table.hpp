#pragma once

#include <deque>
#include <unordered_map>
#include <utility>

#include "base/config.hpp"
#include "base/faults.hpp"
#include "base/vectorised.hpp"
#include "tracking/track.hpp"
#include "tracking/unnamed_sightings.hpp"

namespace cpdro {

constexpr std::uint32_t kNoTrack = 0xffffffff;

/// The recently reported agents, by id.
class TrackTable {
public:
  struct Match {
    std::uint32_t track = kNoTrack;
    Fault fault = Fault::none;
  };

  struct Recorded {
    Stamp stamp = kNever;
    bool has_unplaced = false;  ///< it lists an agent whose position has never been known
  };

  Track& operator[](std::uint32_t index) { return tracks_[index]; }
  const std::vector<Track>& all() const { return tracks_; }
  /// The stamp of the newest message recorded, with agents or without.
  Stamp newest() const { return recorded_.empty() ? kNever : recorded_.back().stamp; }
  /// The newest message stamped `stamp` or earlier.
  Recorded recorded_by(Stamp stamp) const;
  const UnnamedSightings& unnamed() const { return unnamed_; }
  std::size_t live() const { return by_id_.size(); }

  /// Prefetches the tracks of later matches, because a crowd's tracks outgrow the cache. Call it at
  /// each index of a loop over `matches`.
  void prefetch_ahead(const std::vector<Match>& matches, std::size_t index,
                      std::size_t samples) const {
    if (index + 16 >= matches.size()) return;
    if (const std::uint32_t later = matches[index + 16].track; later < tracks_.size()) {
      for (std::size_t byte = 0; byte < sizeof(Track); byte += 64)
        prefetch(reinterpret_cast<const char*>(&tracks_[later]) + byte);
    }
    prefetch_samples(matches[index + 8].track, samples);
  }
  void prefetch_samples(std::size_t track, std::size_t count) const {
    if (track >= tracks_.size()) return;
    const std::vector<TruthSample>& history = tracks_[track].history;
    for (std::size_t back = 0; back <= std::min(count, history.size()); back += 2)
      prefetch(history.data() + history.size() - std::min(back + 1, history.size()));
    prefetch(tracks_[track].slot_groups.data());
    prefetch(tracks_[track].reported_in.data());
  }

  /// Finds or starts the track of each id in a message. Every copy of a repeated id is a fault.
  /// `matches` may hold the result for the previous message, which saves most look-ups.
  void match(const Names& ids, const Names& classes, Stamp stamp, Stamp memory,
             std::vector<Match>& matches);
  void record(const States& states, const Config& config, FaultLog& faults);
  /// Marks all that is recorded as having come too late to be scored.
  void mark_late() { late_until_ = newest(); }
  Stamp late_until() const { return late_until_; }
  /// Whether any awaited track has changed since the last call.
  bool take_awaited_change() { return std::exchange(awaited_changed_, false); }
  /// Drops agents and samples that nothing at or after `now` can need. The agents of the newest
  /// ground truth stay, however old that is.
  void prune(Stamp now, const Config& config);
  void clear();

private:
  friend struct Storage;

  std::uint32_t find_or_add(std::string_view id);
  void restart(Track& track, std::string id);
  Recorded& note_message(Stamp stamp);
  void clear_history(Track& track, Stamp now);
  Fault insert(Track& track, const TruthSample& sample, const Config& config,
               std::vector<UnnamedSightings::Entry>& unnamed);
  /// Rebuilds the other members from `tracks_`. Returns false if the tracks are inconsistent.
  bool reindex();

  std::vector<Track> tracks_;
  std::uint64_t generations_ = 0, messages_ = 0;
  std::unordered_map<std::string, std::uint32_t> by_id_;
  std::vector<std::uint32_t> free_;
  std::vector<Match> truth_matches_;
  std::size_t samples_ = 0;
  // Not saved.
  std::deque<Recorded> recorded_;  // one for each stamp, in time order
  UnnamedSightings unnamed_;
  Stamp late_until_ = kNever;
  bool awaited_changed_ = true;  // as the tracks of a saved file are not marked
};

}  // namespace cpdro
