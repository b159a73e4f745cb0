#include "calibration/class_groups.hpp"

#include <algorithm>

#include "base/limits.hpp"

namespace cpdro {

std::uint32_t ClassGroups::find_or_add(std::string_view agent_class,
                                       const std::vector<ClassRule>& rules) {
  for (const auto& [known, index] : resolved_) {
    if (known == agent_class) return index;
  }
  const auto rule = std::find_if(rules.begin(), rules.end(), [&](const ClassRule& candidate) {
    return matches(candidate.pattern, agent_class);
  });
  const std::uint32_t index = find_or_add(rule == rules.end() ? agent_class : rule->group);
  if (resolved_.size() < limits::kClasses) resolved_.emplace_back(agent_class, index);
  return index;
}

std::uint32_t ClassGroups::find_or_add(std::string_view name) {
  const auto index =
      static_cast<std::size_t>(std::find(names_.begin(), names_.end(), name) - names_.begin());
  if (index > limits::kClasses) return 0;
  if (index == names_.size()) names_.emplace_back(name);
  return static_cast<std::uint32_t>(index);
}

}  // namespace cpdro
