#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/config.hpp"

namespace cpdro {

/// Numbers class groups in order of first appearance. Group 0 is the pool, named "".
class ClassGroups {
public:
  /// The pool for an agent without a class, or when there are too many groups.
  std::uint32_t find_or_add(std::string_view agent_class, const std::vector<ClassRule>& rules);
  /// By a group's own name.
  std::uint32_t find_or_add(std::string_view name);
  std::size_t size() const { return names_.size(); }
  const std::vector<std::string>& names() const { return names_; }

private:
  std::vector<std::string> names_{std::string{}};
  std::vector<std::pair<std::string, std::uint32_t>> resolved_;  // saves matching the rules again
};

}  // namespace cpdro
