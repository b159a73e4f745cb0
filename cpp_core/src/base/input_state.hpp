#pragma once

#include <cstdint>

namespace cpdro {

/// How far the ground truth can be trusted to say who is there.
enum class InputState : std::uint8_t {
  fresh,
  stale,     ///< the newest is older than `max_delay` and `max_gap` together allow
  missing,   ///< none has come
  unusable,  ///< the newest was refused, or lists an agent with no place
};

inline const char* name_of(InputState state) {
  constexpr const char* kNames[] = {"fresh", "stale", "missing", "unusable"};
  return kNames[static_cast<int>(state)];
}

}  // namespace cpdro
