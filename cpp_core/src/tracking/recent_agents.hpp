#pragma once

#include <unordered_map>

#include "base/config.hpp"
#include "tracking/plausible.hpp"

namespace cpdro {

/// A predictor's state for each recently seen agent, by id. `Entry` must have a `stamp`.
template <class Entry>
class RecentAgents {
public:
  explicit RecentAgents(const Config& config, std::size_t capacity = limits::kTracks)
      : memory_(std::max(config.horizon(), to_stamp(config.max_gap))), capacity_(capacity) {}

  /// How long an agent may be absent before it is forgotten.
  Stamp memory() const { return memory_; }

  void forget_absent(Stamp now) {
    if (std::abs(now - swept_) <= memory_) return;
    swept_ = now;
    for (auto entry = all_.begin(); entry != all_.end();) {
      entry = std::abs(now - entry->second.stamp) > memory_ ? all_.erase(entry) : std::next(entry);
    }
  }

  /// The agent's entry, and whether it is new. Null for an unusable id or position, or at capacity.
  std::pair<Entry*, bool> find_or_add(std::string_view id, const AgentState& state) {
    if (id.size() > limits::kNameBytes || !usable(state)) return {nullptr, false};
    std::string key(id);
    if (const auto found = all_.find(key); found != all_.end()) return {&found->second, false};
    if (all_.size() >= capacity_) return {nullptr, false};
    return {&all_[std::move(key)], true};
  }

private:
  Stamp memory_, swept_ = kNever;
  std::size_t capacity_;
  std::unordered_map<std::string, Entry> all_;
};

}  // namespace cpdro
