#pragma once

#include "base/config.hpp"

/// Default speeds and sizes by class. The user's settings override the built-in values.
namespace cpdro {

double speed_limit_of(std::string_view agent_class, const Config& config);

/// Length and width in metres; 0 for a class that has no default.
Point default_size_of(std::string_view agent_class, const Config& config);

/// Replaces a length or width of 0 by the default. Returns whether either was 0.
inline bool complete_size(AgentState& body, std::string_view agent_class, const Config& config) {
  if (body.length > 0 && body.width > 0) return false;
  if (agent_class.empty() && config.default_sizes.empty()) return true;
  const Point size = default_size_of(agent_class, config);
  if (body.length == 0) body.length = size.x;
  if (body.width == 0) body.width = size.y;
  return true;
}

}  // namespace cpdro
