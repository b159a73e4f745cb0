#include "base/plans.hpp"

#include <algorithm>
#include <functional>

namespace cpdro {

bool Plans::is_valid() const {
  const auto usable = [](double value) { return std::abs(value) <= limits::kCoordinate; };
  return points.size() == size() * lookahead.size() && yaw.size() == points.size() &&
         chosen >= -1 && chosen < static_cast<long long>(size()) &&
         std::all_of(lookahead.begin(), lookahead.end(), usable) &&
         std::adjacent_find(lookahead.begin(), lookahead.end(), std::greater_equal<>()) ==
             lookahead.end() &&
         std::all_of(
             points.begin(), points.end(), [&](Point p) { return usable(p.x) && usable(p.y); }) &&
         std::all_of(yaw.begin(), yaw.end(), usable) && std::min({length, width, radius}) >= 0 &&
         usable(length + width + radius);
}

}  // namespace cpdro
