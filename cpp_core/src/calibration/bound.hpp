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
  /// Whether it rests on agents of any speed, so that each agent adds the way that it can go.
  bool adds_travel = false;
  bool ordinary = false;    ///< a tube on plans has too few scores, and this is its stand-in's
  bool few_agents = false;  ///< it is finite only thanks to repeats; not saved
};

}  // namespace cpdro
