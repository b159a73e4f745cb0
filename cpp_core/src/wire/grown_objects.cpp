#include "wire/grown_objects.hpp"

#include <optional>
#include <unordered_map>

#include "cpdro/clearance.hpp"

namespace cpdro::wire {
namespace {

constexpr double kBox = 0, kCylinder = 1;
// Autoware's planners check a cylinder's inscribed hexagon. This is its apothem at radius 1.
const double kHexagon = std::cos(kPi / 6);

bool is_finite(Point point) { return std::isfinite(point.x + point.y); }

// One object's body, start and tube.
class Agent {
public:
  Agent(const Tubes& tubes, std::optional<std::size_t> index, const AgentState& state,
        std::string_view agent_class)
      : tubes_(tubes), all_(*tubes.resampled), index_(index) {
    start_ = state.position;
    reach_ = {state.position, speed_limit_of(agent_class), 0};
    body = {size_or_zero(state.length), size_or_zero(state.width)};
    if (!index) return;
    const AgentState& tracked = all_.states[*index];
    body = {std::fmax(body.x, tracked.length), std::fmax(body.y, tracked.width)};
    if (is_finite(tracked.position)) start_ = tracked.position;
    if (*index < tubes.reaches->predicted.size() &&
        is_finite(tubes.reaches->predicted[*index].centre)) {
      reach_ = tubes.reaches->predicted[*index];
    }
  }

  Point body;

  /// A tube on plans also bounds the body's box, aligned with the tube's yaw.
  bool has_boxes() const {
    return index_ && tubes_.kind.on_plans() && tubes_.agent_status[*index_] != Status::fallback;
  }

  /// Empty for an unlikely mode that the tube omits. A step with no region gets the reachable disc.
  std::vector<TimedRegion> regions(std::size_t mode, bool boxes) const {
    const Extent extent = index_ ? all_.extents[*index_] : Extent{};
    if (extent.modes != 0 && !(mode < all_.modes && extent.has_mode(mode))) {
      if (worse(tubes_.agent_status[*index_], Status::guess) == Status::guess) {
        return {};
      }
      for (mode = 0; !extent.has_mode(mode);) ++mode;
    }
    const Point half = boxes ? 0.5 * tubes_.size_of(*index_) : Point{};
    std::vector<TimedRegion> regions{{0, {start_, {1, 0}, {}}, half}};
    for (std::size_t step = 0; step < all_.steps; ++step) {
      const double seconds = all_.lookahead[step], radius = reach_.radius(seconds);
      Ellipse region{reach_.centre, {1, 0}, {radius, radius}};
      if (extent.modes != 0 && extent.has_step(step)) {
        const std::size_t at = all_.row(*index_, mode) * all_.steps + step;
        const Ellipse tube{{(*tubes_.x)[at], (*tubes_.y)[at]},
                           direction_of((*tubes_.yaw)[at]),
                           {(*tubes_.semi_along)[at], (*tubes_.semi_across)[at]}};
        if (is_finite(tube.centre + tube.axis + Point{tube.axes.along, tube.axes.across}))
          region = tube;
      }
      regions.push_back({seconds, region, half});
    }
    regions[0].region.axis = regions[1].region.axis;
    return regions;
  }

private:
  const Tubes& tubes_;
  const ResampledPredictions& all_;
  std::optional<std::size_t> index_;
  Point start_;
  Reach reach_;
};

// Assumes that `body` is aligned with the path, as Autoware's planners do.
Enclosure enclose_agent(const Agent& agent, const Enclosure& body, std::size_t mode,
                        const std::vector<TimedPose>& path, double seconds) {
  const std::vector<TimedRegion> regions = agent.regions(mode, false);
  if (regions.empty()) return body;
  const Enclosure centre = enclose(regions, path, seconds);
  Enclosure all{centre.half + body.half, centre.radius + body.radius};
  if (agent.has_boxes()) all.include(enclose(agent.regions(mode, true), path, seconds));
  return all;
}

}  // namespace

std::string grow_objects(const Decoder& decoder, const ShapeRoutes& shape, std::string_view bytes,
                         const Placement& placement, const Tubes& tubes, double seconds,
                         std::string_view ego_id) {
  Objects objects = decoder.objects(bytes, placement);
  const Message& message = objects.message();
  const Stamp stamp = objects.header().stamp;
  std::unordered_map<std::string_view, std::size_t> indices;
  // With `fallback`, badly stamped predictions get tubes at the truth's stamp. Skip such tubes.
  if (const ResampledPredictions& all = *tubes.resampled; all.header.stamp == stamp) {
    for (std::size_t i = 0; i < all.agents(); ++i) {
      if (const auto [entry, is_new] = indices.emplace(all.ids[i], i); !is_new)
        entry->second = all.agents();  // a repeated id is ambiguous, so it gets no tube
    }
  }
  std::string grown(bytes);
  objects.each([&](Value object) {
    const std::string_view id = objects.id(object);
    if (id == ego_id) return;
    const auto found = indices.find(id);
    const bool known = found != indices.end() && found->second < tubes.resampled->agents();
    const AgentState state = objects.state(object);
    const Agent agent(tubes, known ? std::optional(found->second) : std::nullopt, state,
                      objects.agent_class(object));
    const Value type = message.follow(object, shape.type);
    const Value length = message.follow(object, shape.length);
    bool round = message.number(type) == kCylinder;
    const bool plain = round && std::max(agent.body.x, agent.body.y) <= message.number(length);
    const Enclosure body{0.5 * agent.body, (plain ? agent.body.x : norm(agent.body)) / 2};

    const std::vector<PredictedPath>& paths = objects.paths(object, stamp, seconds, true);
    Enclosure all = body;
    const auto cover = [&](std::size_t mode, const std::vector<TimedPose>& path, double until) {
      for (const TimedPose& pose : path) round = round || !std::isfinite(pose.yaw);
      all.include(enclose_agent(agent, body, mode, path, until));
    };
    cover(0, {{0, state.position, state.yaw}}, paths.empty() ? seconds : 0);
    for (std::size_t mode = 0; mode < paths.size(); ++mode) cover(mode, paths[mode].poses, seconds);

    all.radius /= kHexagon;
    const auto side = [](double half) { return std::fmin(2 * half, limits::kCoordinate); };
    message.overwrite(type, round ? kCylinder : kBox, grown);
    message.overwrite(length, side(round ? all.radius : all.half.x), grown);
    message.overwrite(message.follow(object, shape.width), side(round ? all.radius : all.half.y),
                      grown);
  });
  return grown;
}

}  // namespace cpdro::wire
