#pragma once

#include "pipeline/pending.hpp"

namespace cpdro {

/// Looks for conflicts at the plans' points whose look-ahead is due by `known_until`: where the
/// robot's footprint overlaps an agent's true box.
void find_conflicts(const Pending& pending, PendingPlans& plans, const TrackTable& tracks,
                    Stamp known_until, const Config& config);

/// Whether the agent's truth lasted to the end of the plans.
bool stayed_tracked(const Pending& pending, const PendingPlans& plans, std::size_t agent,
                    const TrackTable& tracks, const Config& config);

}  // namespace cpdro
