#pragma once

#include "regions/tubes.hpp"

namespace cpdro {

/// Gives each step that has no finite region the disc of its agent's reach, and appends a tube for
/// each agent that was not predicted. Where there may be more agents, the tubes are invalid.
void add_fallback(std::vector<Tubes>& all, const Config& config);

struct Disc {
  Point centre;
  double radius;
};

/// The discs that hold the bodies, after `seconds`, of agents that lack a finite region by then. A
/// disc that is not finite means that the agent may be anywhere.
std::vector<Disc> unbounded(const Tubes& tubes, double seconds);

}  // namespace cpdro
