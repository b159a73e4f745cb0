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

/// Where the bodies of agents that lack a finite region within `seconds` may be by then. A disc
/// that is not finite stands for anywhere.
std::vector<Disc> unbounded(const Tubes& tubes, double seconds);

}  // namespace cpdro
