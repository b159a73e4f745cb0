#include "pipeline/conflicts.hpp"

#include <set>

#include "base/agent_classes.hpp"
#include "tracking/speed.hpp"

namespace cpdro {
namespace {

/// Without a yaw, the box lies along the agent's course. Without either, a disc encloses it.
class TrueBody {
public:
  TrueBody(const Track& track, const TruthSample& truth, Point size, Stamp max_gap)
      : centre_(truth.position), yaw_(truth.yaw) {
    if (const auto course =
            std::isnan(yaw_) ? course_of(recent_travel(track, truth.stamp, max_gap)) : std::nullopt)
      yaw_ = std::atan2(course->y, course->x);
    if (std::isnan(yaw_)) {
      yaw_ = 0;
      reach_ = norm(size) / 2;
    } else {
      size_ = size;
    }
  }

  bool overlaps(const Footprint& robot) const {
    const double lookahead = 1, nothing = 0;
    const TubeView view{1,     &lookahead, &centre_.x, &centre_.y, &nothing, &nothing,
                        &yaw_, centre_,    reach_,     0,          size_.x,  size_.y};
    return clearance(view, lookahead, robot, std::numeric_limits<double>::min()) <= 0;
  }

private:
  Point centre_, size_;
  double yaw_, reach_ = 0;
};

}  // namespace

bool stayed_tracked(const Pending& pending, const PendingPlans& plans, std::size_t agent,
                    const TrackTable& tracks, const Config& config) {
  const PendingAgent& entry = pending.agents[agent];
  const Track& track = tracks.all()[entry.track];
  return track.generation == entry.generation && pending.stamp >= track.jumped_at &&
         track.at(pending.stamp + to_stamp(plans.lookahead.back()), to_stamp(config.max_gap));
}

void find_conflicts(const Pending& pending, PendingPlans& plans, const TrackTable& tracks,
                    Stamp known_until, const Config& config) {
  const Stamp max_gap = to_stamp(config.max_gap);
  const auto is_due = [&] {
    return plans.points_due < plans.lookahead.size() &&
           pending.stamp + to_stamp(plans.lookahead[plans.points_due]) <=
               known_until + kSameInstant;
  };
  if (!is_due()) return;
  std::set<std::pair<std::uint32_t, std::uint32_t>> known;
  for (const Conflict& conflict : plans.conflicts) known.emplace(conflict.agent, conflict.plan);
  std::vector<Footprint> robots(plans.size());
  for (; is_due(); ++plans.points_due) {
    const double lookahead = plans.lookahead[plans.points_due];
    const Stamp due = pending.stamp + to_stamp(lookahead);
    double spread = 0;  // of all the footprints, round the first
    for (std::size_t plan = 0; plan < robots.size(); ++plan) {
      robots[plan] = plans.footprint(plan, plans.points_due);
      spread = std::max(spread, norm(robots[plan].centre - robots[0].centre));
    }
    spread += norm({plans.length, plans.width}) / 2 + plans.radius;
    for (std::uint32_t agent = 0; agent < pending.agents.size(); ++agent) {
      const PendingAgent& entry = pending.agents[agent];
      if (entry.track == kNoTrack ||
          due > pending.stamp + config.due_after(entry.extent.end_step - 1) + kSameInstant)
        continue;
      const Track& track = tracks.all()[entry.track];
      if (track.generation != entry.generation || pending.stamp < track.jumped_at) continue;
      const auto truth = track.at(due, max_gap);
      if (!truth) continue;
      AgentState state = track.state_of(*truth);
      complete_size(state, track.agent_class, config);
      const Point size{state.length, state.width};
      if (norm(truth->position - robots[0].centre) > spread + norm(size) / 2) continue;
      const TrueBody body(track, *truth, size, max_gap);
      for (std::uint32_t plan = 0; plan < robots.size(); ++plan) {
        if (body.overlaps(robots[plan]) && known.emplace(agent, plan).second)
          plans.conflicts.push_back({agent, plan});
      }
    }
  }
}

}  // namespace cpdro
