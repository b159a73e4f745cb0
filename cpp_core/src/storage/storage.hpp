#pragma once

#include "pipeline/engine.hpp"
#include "storage/part.hpp"

namespace cpdro {

/// `in_flight` adds agents, queued truth and pending predictions: what an unbroken run would have.
Parts save(const Engine& engine, bool in_flight);

/// Throws std::invalid_argument if the scores or models are unusable, and then changes nothing.
/// Any other part that is unusable is left out, with a note in the result.
std::vector<std::string> load(Engine& engine, const Parts& parts);

}  // namespace cpdro
