#pragma once

#include "regions/tubes.hpp"

namespace cpdro {

/// What a tube published for one group at one step.
struct Bound {
  double threshold = kInfinity;  ///< in units of the score
  double margin = 0;             ///< metres
  std::uint32_t count = 0;
  std::uint32_t source = 0;  ///< the group whose buffer gave it
  Status status = Status::uncalibrated;
  /// Whether the threshold comes from agents of all speeds, so each agent adds its travel.
  bool adds_travel = false;
  bool ordinary = false;    ///< a tube on plans has too few scores, and uses its ordinary tube
  bool few_agents = false;  ///< it is finite only thanks to repeats; not saved
};

}  // namespace cpdro
