#include "base/config.hpp"
#include "cpdro/rollouts.hpp"

namespace cpdro::detail {

void add_views(const AgentTube& tube, std::string_view coverage, double speed_limit,
               std::vector<TubeView>& views) {
  constexpr std::uint8_t kFallback = 5;  // as in Tube.msg
  const TubeView& all = tube.regions;
  const auto is_fallback = [&](std::size_t step) {
    return tube.step_status ? tube.step_status[step] == kFallback : tube.fallback;
  };
  // Only tubes on plans give the body's heading, and only if no step is a fallback disc.
  bool box = coverage == name_of(Coverage::conflict) || coverage == name_of(Coverage::plan);
  for (std::size_t step = 0; box && step < all.steps; ++step) box = !is_fallback(step);

  const std::size_t before = views.size();
  for (std::size_t mode = 0; mode < tube.modes; ++mode) {
    std::size_t first = 0;
    while (first < all.steps && std::isnan(all.x[mode * all.steps + first])) ++first;
    if (first == all.steps) continue;
    const std::size_t at = mode * all.steps + first;
    TubeView view{all.steps - first,   all.lookahead + first, all.x + at,   all.y + at,
                  all.semi_along + at, all.semi_across + at,  all.yaw + at, tube.position};
    if (box && view.yaw[0] == kNoHeading && tube.size.x == tube.size.y) {
      view.reach = tube.size.x / 2;
    } else if (box) {
      view.length = tube.size.x;
      view.width = tube.size.y;
    } else {
      view.reach = norm(tube.size) / 2;
    }
    if (is_fallback(first)) {
      // A fallback disc covers all earlier times too. Drop a start extrapolated from old truth.
      if (view.start.x != view.x[0] || view.start.y != view.y[0]) view.start = {kNaN, kNaN};
      view.speed_limit = 0;
    } else if (std::isnan(view.start.x + view.start.y)) {
      view.speed_limit = std::isnan(speed_limit) ? speed_limit_of(tube.agent_class) : speed_limit;
    }
    views.push_back(view);
  }
  if (views.size() == before && !tube.fallback) views.emplace_back();
}

}  // namespace cpdro::detail
