#include "calibration/class_groups.hpp"

#include <algorithm>

#include "base/limits.hpp"

namespace cpdro {
namespace {

bool matches(std::string_view pattern, std::string_view name) {
  if (pattern.empty() || pattern.back() != '*') return pattern == name;
  pattern.remove_suffix(1);
  return name.substr(0, pattern.size()) == pattern;
}

}  // namespace

std::uint32_t ClassGroups::find_or_add(std::string_view agent_class,
                                       const std::vector<ClassRule>& rules) {
  const auto rule = std::find_if(rules.begin(), rules.end(), [&](const ClassRule& candidate) {
    return matches(candidate.pattern, agent_class);
  });
  const std::string_view name = rule == rules.end() ? agent_class : rule->group;
  const auto index =
      static_cast<std::size_t>(std::find(names_.begin(), names_.end(), name) - names_.begin());
  if (index > limits::kClasses) return 0;
  if (index == names_.size()) names_.emplace_back(name);
  return static_cast<std::uint32_t>(index);
}

}  // namespace cpdro
