#pragma once

#include <cstdint>

namespace cpdro {

/// Whether the ground truth reliably shows which agents are present.
enum class InputState : std::uint8_t {
  fresh,
  stale,     ///< the newest is older than `max_delay` and `max_gap` together allow
  missing,   ///< no ground truth has arrived
  unusable,  ///< the newest was refused, or lists an agent with no position
};

inline const char* name_of(InputState state) {
  constexpr const char* kNames[] = {"fresh", "stale", "missing", "unusable"};
  return kNames[static_cast<int>(state)];
}

}  // namespace cpdro
