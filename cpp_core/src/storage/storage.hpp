#pragma once

#include "base/part.hpp"
#include "pipeline/engine.hpp"

namespace cpdro {

/// `in_flight` also saves the agents, queued truth and pending predictions, to resume exactly.
Parts save(const Engine& engine, bool in_flight);

/// The models, and only the scores that came after `load`, so that pooling many engines that
/// started alike counts no score twice. Agents that were loaded in flight may count as new.
Parts save_gains(const Engine& engine);

/// Throws std::invalid_argument if the scores or models are unusable, and then changes nothing.
/// Any other part that is unusable is left out, with a note in the result.
std::vector<std::string> load(Engine& engine, const Parts& parts);

}  // namespace cpdro
