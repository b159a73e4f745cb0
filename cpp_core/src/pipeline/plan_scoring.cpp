#include "pipeline/plan_scoring.hpp"

#include "calibration/thresholds.hpp"
#include "pipeline/conflicts.hpp"
#include "pipeline/published_tube.hpp"

namespace cpdro {
namespace {

// A plan that is clear of tubes this many times as large says nothing about their size.
constexpr double kInformativeWithin = 2;
// The quantile tracker's step size assumes a score from every agent. Plans near a tube are far
// rarer, so with that step size the tubes would take hours to shrink.
constexpr int kStepsPerPlan = 10;

const Bound& first_bound(const Pending& pending, std::size_t tube, std::size_t agent) {
  return pending.bound(tube, pending.agents[agent].group, pending.agents[agent].extent.first_step);
}

bool has_tube(const Pending& pending, std::size_t tube, std::size_t agent) {
  const PendingAgent& entry = pending.agents[agent];
  if (entry.track == kNoTrack) return false;
  const Bound* bounds = &pending.bound(tube, entry.group, 0);
  return std::none_of(bounds + entry.extent.first_step, bounds + entry.extent.end_step,
                      [](const Bound& bound) { return bound.status == Status::uncalibrated; });
}

MissMonitor& monitor_of(Calibration& calibration, std::size_t tube, const Bound& bound) {
  const int band = calibration.groups[bound.source].band;
  return calibration.tubes[tube].monitors[static_cast<std::size_t>(band + 1)];
}

double published_scale(const Pending& pending, std::size_t tube, std::size_t agent,
                       ScoreKind kind) {
  return first_bound(pending, tube, agent).threshold /
         share_of_scale(kind, pending.units_of(agent), pending.agents[agent].extent.first_step,
                        pending.steps);
}

}  // namespace

Tally& PlanScorer::tally(std::uint32_t group, std::size_t tube) {
  return statistics_.groups[group].tallies[tube * (config_.steps + 1) + config_.steps];
}

void PlanScorer::score_due(Pending& pending, Stamp known_until) {
  const auto ended = [](const PendingPlans& plans) {
    return plans.points_due == plans.lookahead.size();
  };
  for (PendingPlans& plans : pending.plans) {
    find_conflicts(pending, plans, tracks_, known_until, config_);
    if (!ended(plans)) continue;
    statistics_.plans += plans.size();
    statistics_.conflicts += plans.conflicts.size();
    for (CalibrationSets& sets : calibration_.kinds) {
      if (sets.kind.coverage == Coverage::conflict) score_conflicts(pending, plans, sets);
      if (sets.kind.coverage != Coverage::plan || plans.chosen < 0) continue;
      for (const std::size_t tube : sets.tubes) score_chosen(pending, plans, tube);
    }
  }
  pending.plans.erase(std::remove_if(pending.plans.begin(), pending.plans.end(), ended),
                      pending.plans.end());
}

void PlanScorer::score_conflicts(const Pending& pending, PendingPlans& plans,
                                 CalibrationSets& sets) {
  // Calibration sets take the first score that is due. The order must therefore not favour the
  // earliest hit or the first plan.
  std::vector<Conflict>& conflicts = plans.conflicts;
  for (std::size_t left = conflicts.size(); left > 1; --left) {
    const double place = std::ceil(sets.monitors[0].uniform() * static_cast<double>(left));
    std::swap(conflicts[left - 1], conflicts[static_cast<std::size_t>(place) - 1]);
  }
  for (const auto [agent, plan] : conflicts) {
    const PendingAgent& entry = pending.agents[agent];
    PublishedTube geometry(pending, config_, sets.kind, agent);
    const double score = geometry.least_touching_scale(plans, plan);
    if (!(score < kInfinity)) continue;
    Track& track = tracks_[entry.track];
    const bool watched =
        track.generation == entry.generation &&
        calibration_.add_conflict(sets, entry, track.slots.data(),
                                  {score, pending.stamp, pending.path_learned(sets.kind, agent)},
                                  config_);
    for (const std::size_t tube : sets.tubes) {
      if (!has_tube(pending, tube, agent)) continue;
      geometry.size_as(tube);
      const bool caught = geometry.touches(plans, plan);
      tally(entry.reported_in, tube).add(caught);
      if (const Bound& bound = first_bound(pending, tube, agent); !bound.ordinary) {
        if (watched) monitor_of(calibration_, tube, bound).add(1, !caught);
        calibration_.tubes[tube].update_rule(
            bound.source, score, score > published_scale(pending, tube, agent, sets.kind));
      }
    }
  }
}

// Each plan updates at most one tracker, so the trackers' bounds add up to one on all plans.
void PlanScorer::score_chosen(const Pending& pending, const PendingPlans& plans, std::size_t tube) {
  const ScoreKind kind = config_.tubes[tube].kind;
  const auto plan = static_cast<std::size_t>(plans.chosen);
  const std::size_t no_agent = pending.agents.size();
  std::size_t nearest = no_agent, hit = no_agent;
  bool clear = true, lost = false;
  double least = 0;
  for (std::size_t agent = 0; agent < no_agent; ++agent) {
    if (!has_tube(pending, tube, agent)) continue;
    PublishedTube geometry(pending, config_, kind, agent);
    geometry.size_as(tube, kInformativeWithin);
    const double gap = geometry.clearance(plans, plan, std::numeric_limits<double>::min());
    if (gap > 0) continue;
    lost = lost || !stayed_tracked(pending, plans, agent, tracks_, config_);
    if (gap <= least && !first_bound(pending, tube, agent).ordinary)
      std::tie(least, nearest) = std::pair(gap, agent);
    geometry.size_as(tube);
    clear = clear && !geometry.touches(plans, plan);
  }
  for (const Conflict& conflict : plans.conflicts) {
    if (conflict.plan != plan || !has_tube(pending, tube, conflict.agent)) continue;
    if (hit == no_agent || first_bound(pending, tube, hit).ordinary) hit = conflict.agent;
  }

  // Trackers often lose an agent next to the robot, so a lost agent does not prove a safe pass.
  if (lost && hit == no_agent) return;
  const std::size_t about = hit != no_agent ? hit : nearest;
  const std::uint32_t group = about == no_agent
                                  ? statistics_.group_of(kAnyClass, kAnySpeed, config_)
                                  : pending.agents[about].reported_in;
  tally(group, tube).add(!(clear && hit != no_agent));
  // A collision that the tubes predicted neither grows nor shrinks them.
  if (about == no_agent || (hit != no_agent && !clear)) return;
  const Bound& bound = first_bound(pending, tube, about);
  if (bound.ordinary) return;
  monitor_of(calibration_, tube, bound).add(1, hit != no_agent);
  const double score =
      hit == no_agent
          ? 0
          : PublishedTube(pending, config_, kind, hit).least_touching_scale(plans, plan);
  for (int step = 0; step < kStepsPerPlan; ++step)
    calibration_.tubes[tube].update_rule(bound.source, score, hit != no_agent);
}

}  // namespace cpdro
