#include "pipeline/scoring.hpp"

#include "base/vectorised.hpp"

namespace cpdro {
namespace {

// The score of a per-step disc: the least distance to a mode, divided by that mode's weight.
double disc_score(const Pending& pending, std::size_t agent, std::size_t step, Point truth) {
  const Point* predicted = &pending.predicted[pending.index(agent, step)];
  const double* weight = &pending.weight[agent * pending.modes];
  double least = kInfinity;
  for (std::size_t mode = 0; mode < pending.modes; ++mode) {
    const Point error = truth - predicted[mode];
    // An absent mode is NaN, which loses the comparison.
    least = std::min(least, dot(error, error) / (weight[mode] * weight[mode]));
  }
  return std::sqrt(least);
}

struct Nearest {
  std::size_t mode = 0;
  double distance = kInfinity;
};

Nearest nearest_mode(const Pending& pending, std::size_t agent, std::size_t step, Point truth) {
  Nearest nearest;
  for (std::size_t mode = 0; mode < pending.modes; ++mode) {
    const double distance = norm(truth - pending.predicted[pending.index(agent, step) + mode]);
    if (distance < nearest.distance) nearest = {mode, distance};
  }
  return nearest;
}

// The score of the step. On a whole path, each mode also remembers its worst.
double scaled_score(Pending& pending, ScoreKind kind, std::size_t agent, std::size_t step,
                    Point truth) {
  double least = kInfinity;
  for (std::size_t mode = 0; mode < pending.modes; ++mode) {
    if (!pending.agents[agent].extent.has_mode(mode)) continue;
    const double squared = pending.unit(kind, agent, mode, step).squared_gauge(truth);
    least = std::min(least, squared);
    if (kind.whole_path()) {
      double& worst = pending.worst_of(kind, agent)[mode];
      worst = std::max(worst, squared);
    }
  }
  return std::sqrt(least);
}

// The modes whose published region holds the truth.
std::uint64_t holding_modes(const Pending& pending, ScoreKind kind, std::size_t agent,
                            std::size_t step, double threshold, double margin, Point truth) {
  std::uint64_t holding = 0;
  for (std::size_t mode = 0; mode < pending.modes; ++mode) {
    if (!pending.agents[agent].extent.has_mode(mode)) continue;
    Ellipse region = pending.unit(kind, agent, mode, step);
    bool inside = std::sqrt(region.squared_gauge(truth)) <= threshold;
    if (!inside && margin > 0) {
      region.axes =
          widened({threshold * region.axes.along, threshold * region.axes.across}, margin);
      inside = region.squared_gauge(truth) <= 1;
    }
    holding |= std::uint64_t{inside} << mode;
  }
  return holding;
}

}  // namespace

Scorer::Scorer(const Config& config, Calibration& calibration, TrackTable& tracks,
               Statistics& statistics, std::vector<Outcome>* outcomes)
    : config_(config),
      calibration_(calibration),
      tracks_(tracks),
      statistics_(statistics),
      outcomes_(outcomes),
      max_gap_(to_stamp(config.max_gap)),
      max_delay_(to_stamp(config.max_delay)),
      awaited_changed_(tracks.take_awaited_change()) {
  snapshots_.reserve(tracks.all().size());
  for (std::uint32_t index = 0; index < tracks.all().size(); ++index) {
    tracks.prefetch_samples(index + 8, 1);
    Track& track = tracks[index];
    const bool scorable =
        !track.history.empty() && track.history.back().stamp > tracks.late_until();
    const TruthSample newest = scorable ? track.history.back() : TruthSample{};
    snapshots_.push_back(
        {track.generation, track.jumped_at, newest.stamp, newest.position, track.slots.data()});
  }
}

void Scorer::update_models(Pending& pending, std::uint32_t agent, std::uint32_t step, Point truth) {
  const PendingAgent& entry = pending.agents[agent];
  const std::uint32_t band = calibration_.model_index(entry.group);
  const bool follows_means = calibration_.regions.bands[band].follows_means;
  StepScales& scales = calibration_.regions.bands[band].steps[step];
  const Nearest nearest = nearest_mode(pending, agent, step, truth);
  if (nearest.distance == kInfinity) return;
  const bool paths = !pending.step_scores.empty();
  if (follows_means) {
    scales.profile_of(Shape::disc).add(nearest.distance);
  } else if (paths) {
    pending.step_scores_of(Shape::disc, agent)[step] = nearest.distance;
  }
  if (pending.ellipses.empty()) return;
  const std::size_t at = pending.index(agent, step) + nearest.mode;
  const Ellipse& region = pending.ellipses[at];
  const double gauge = std::sqrt(region.squared_gauge(truth));
  if (paths) {
    pending.step_scores_of(Shape::ellipse, agent)[step] =
        gauge / pending.units_of(agent)[step].per_step[pending.basis({Shape::ellipse}, agent)];
  }
  if (!entry.has_covariance) {
    calibration_.regions.model->learn({pending.features, agent, band, step, pending.predicted[at],
                                       region, truth, entry.new_to_models});
  } else if (follows_means && gauge < kInfinity) {
    scales.sigmas.add(gauge);
  }
}

void Scorer::update_profile(Pending& pending, std::uint32_t agent) {
  BandScales& band =
      calibration_.regions.bands[calibration_.model_index(pending.agents[agent].group)];
  for (const Shape shape : {Shape::disc, Shape::ellipse}) {
    const double* scores = pending.step_scores_of(shape, agent);
    for (std::size_t step = 0; step < pending.steps; ++step) {
      if (scores[step] < kInfinity) band.steps[step].profile_of(shape).add(scores[step]);
    }
  }
}

void Scorer::measure(Pending& pending, CalibrationSets& sets, std::uint32_t step) {
  const ScoreKind kind = sets.kind;
  for (Match& match : matches_) {
    // Prefetch the slots, which are scattered over the heap, while the scores are computed.
    const PendingAgent& entry = pending.agents[match.agent];
    for (std::uint32_t link = 0; link < calibration_.groups[entry.group].links; ++link)
      prefetch(match.slots + entry.first_slots[link] + sets.first_slot + sets.step_index(step));
    match.score = kind == ScoreKind{} ? disc_score(pending, match.agent, step, match.truth)
                                      : scaled_score(pending, kind, match.agent, step, match.truth);
  }
  if (kind.whole_path()) return;
  for (const Match& match : matches_) {
    if (match.score < kInfinity)
      calibration_.add(sets, step, pending.agents[match.agent], match.slots,
                       {match.score, pending.stamp}, matches_.size(), config_);
  }
}

// Every match counts as covered at first, so that the loop has work only for the few that are not.
void Scorer::update_coverage(Pending& pending, std::size_t tube, std::uint32_t step) {
  const ScoreKind kind = config_.tubes[tube].kind;
  const bool whole_path = kind.whole_path(), adapts = config_.tubes[tube].adaptive && !whole_path;
  TubeState& state = calibration_.tubes[tube];
  const Bound* const bounds = &pending.bound(tube, kPooled, step);
  const std::size_t steps = pending.steps, place = tube * (steps + 1) + step;
  for (std::size_t group = 0; group < reported_.size(); ++group)
    statistics_.groups[group].tallies[place] += {reported_[group], reported_[group]};
  MonitorTallies watched = watched_;
  for (Match& match : matches_) {
    const Bound& bound = bounds[match.group * steps];
    const bool evaluated = bound.status != Status::uncalibrated && match.score < kInfinity;
    bool covered = evaluated && match.score <= bound.threshold;
    if (adapts && evaluated) state.update_rule(bound.source * steps + step, match.score, !covered);
    if (adapts && match.score < kInfinity)
      state.inform_other_rules(calibration_.groups[match.group], bound, steps, step, match.score);
    if (covered && !whole_path) continue;
    if (evaluated) {
      const double margin = pending.margin(bound, match.agent, config_.lookahead(step));
      const std::uint64_t holding =
          holding_modes(pending, kind, match.agent, step, bound.threshold, margin, match.truth);
      if (whole_path) pending.holding[tube * pending.agents.size() + match.agent] &= holding;
      covered = holding != 0;
    }
    const Tally correction{!evaluated, !covered};
    statistics_.groups[match.reported_in].tallies[place] -= correction;
    watched[match.monitor] -= correction;
    match.unevaluated |= std::uint32_t{!evaluated} << tube;
    match.missed |= std::uint32_t{!covered} << tube;
  }
  std::vector<MissMonitor>& monitors = state.monitors;
  Tally all = watched[0];
  for (std::size_t band = 1; band < monitors.size(); ++band) {
    monitors[band].add(watched[band].evaluated, watched[band].missed());
    all += watched[band];
  }
  monitors[0].add(all.evaluated, all.missed());
}

void Scorer::score_matches(Pending& pending, std::uint32_t step) {
  reported_.assign(statistics_.groups.size(), 0);
  watched_ = {};
  const bool soon = config_.lookahead(step) <= MissMonitor::kWatchedSeconds;
  for (Match& match : matches_) {
    ++reported_[match.reported_in];
    if (!soon && step != pending.agents[match.agent].extent.first_step) continue;
    match.monitor = static_cast<std::uint32_t>(calibration_.groups[match.group].band + 1);
    watched_[match.monitor].add(true);
  }
  std::uint32_t tubes = 0;  // a bit for each that is scored by steps
  for (CalibrationSets& sets : calibration_.kinds) {
    if (sets.kind.on_plans()) continue;
    measure(pending, sets, step);
    for (const std::size_t tube : sets.tubes) {
      update_coverage(pending, tube, step);
      tubes |= 1U << tube;
    }
  }
  statistics_.scored[step] += matches_.size();
  const bool more_to_do =
      outcomes_ != nullptr || config_.takes_ellipses() || !pending.worst.empty();
  for (std::size_t i = 0; more_to_do && i < matches_.size(); ++i) {
    const Match& match = matches_[i];
    PendingAgent& entry = pending.agents[match.agent];
    if (entry.trains) update_models(pending, match.agent, step, match.truth);
    if (outcomes_ != nullptr) {
      outcomes_->push_back({pending.serial, pending.stamp, match.agent, step,
                            tubes & ~match.unevaluated, tubes & ~match.missed, match.truth.x,
                            match.truth.y,
                            nearest_mode(pending, match.agent, step, match.truth).distance});
    }
    if (!pending.worst.empty() && --entry.steps_left == 0)
      score_path(pending, match.agent, match.truth);
  }
  matches_.clear();
}

void Scorer::score_path(Pending& pending, std::uint32_t agent, Point truth) {
  const PendingAgent& entry = pending.agents[agent];
  if (entry.trains) update_profile(pending, agent);
  Outcome outcome{pending.serial, pending.stamp, agent, pending.steps, 0, 0,
                  truth.x,        truth.y,       kNaN};
  for (CalibrationSets& sets : calibration_.kinds) {
    if (!sets.kind.whole_path()) continue;
    double least = kInfinity;
    for (std::size_t mode = 0; mode < pending.modes; ++mode) {
      if (entry.extent.has_mode(mode))
        least = std::min(least, pending.worst_of(sets.kind, agent)[mode]);
    }
    const double score = std::sqrt(least);
    if (!(score < kInfinity)) continue;
    calibration_.add(sets, 0, entry, snapshots_[entry.track].slots,
                     {score, pending.stamp, pending.path_learned(sets.kind, agent)},
                     matches_.size(), config_);
    for (const std::size_t tube : sets.tubes) {
      const Bound& bound = pending.bound(tube, entry.group, 0);
      if (config_.tubes[tube].adaptive)
        calibration_.tubes[tube].inform_other_rules(calibration_.groups[entry.group], bound, 1, 0,
                                                    score);
      if (bound.status == Status::uncalibrated) continue;
      const bool covered = pending.holding[tube * pending.agents.size() + agent] != 0;
      calibration_.tubes[tube].update_rule(bound.source, score, score > bound.threshold);
      statistics_.groups[entry.reported_in].tallies[tube * (config_.steps + 1) + config_.steps].add(
          covered);
      outcome.evaluated |= 1U << tube;
      outcome.covered |= std::uint32_t{covered} << tube;
    }
  }
  if (outcomes_ != nullptr) outcomes_->push_back(outcome);
}

inline void Scorer::match(Pending& pending, std::uint32_t agent, std::uint32_t step, Stamp due,
                          Stamp now) {
  const PendingAgent& entry = pending.agents[agent];
  const TrackSnapshot& snapshot = snapshots_[entry.track];
  if (snapshot.generation == entry.generation && pending.stamp >= snapshot.jumped_at) {
    Point truth = due > snapshot.newest + kSameInstant ? Point{kNaN, kNaN} : snapshot.position;
    if (due < snapshot.newest - kSameInstant)
      truth = tracks_[entry.track].position_at(due, max_gap_);
    if (!std::isnan(truth.x)) {
      matches_.push_back(
          {agent, entry.group, entry.reported_in, kUnwatched, truth, snapshot.slots, kNaN, 0, 0});
      return;
    }
    if (now - due <= max_gap_ + max_delay_) {
      tracks_[entry.track].awaited = true;
      return pending.overdue.push_back({agent, step});
    }
  }
  ++statistics_.unscored[step];
}

// An agent that has left is overdue in every held message, for as long as its truth may still come.
// Those steps are looked at again only when such an agent's track has changed.
void Scorer::score_overdue(Pending& pending, Stamp now) {
  std::vector<Overdue>& overdue = pending.overdue;  // in the order of their steps
  if (!awaited_changed_) {
    const auto waiting = std::find_if(overdue.begin(), overdue.end(), [&](const Overdue& late) {
      return now - pending.stamp - config_.due_after(late.step) <= max_gap_ + max_delay_;
    });
    for (auto late = overdue.begin(); late != waiting; ++late) ++statistics_.unscored[late->step];
    overdue.erase(overdue.begin(), waiting);
    return;
  }
  retried_.assign(overdue.begin(), overdue.end());
  overdue.clear();
  for (auto late = retried_.begin(); late != retried_.end();) {
    const std::uint32_t step = late->step;
    const Stamp due = pending.stamp + config_.due_after(step);
    for (; late != retried_.end() && late->step == step; ++late)
      match(pending, late->agent, step, due, now);
    if (!matches_.empty()) score_matches(pending, step);
  }
}

void Scorer::score_due(Pending& pending, Stamp now) {
  if (!pending.overdue.empty()) score_overdue(pending, now);
  for (; pending.steps_due < pending.steps; ++pending.steps_due) {
    const std::uint32_t step = pending.steps_due;
    const Stamp due = pending.stamp + config_.due_after(step);
    if (due > now + kSameInstant) break;
    const auto agents = static_cast<std::uint32_t>(pending.agents.size());
    matches_.reserve(agents);
    for (std::uint32_t agent = 0; agent < agents; ++agent) {
      const PendingAgent& entry = pending.agents[agent];
      prefetch(&pending.predicted[pending.index(agent, step)]);
      if (entry.track != kNoTrack && entry.extent.has_step(step))
        match(pending, agent, step, due, now);
    }
    score_matches(pending, step);
  }
}

void Scorer::abandon(const Pending& pending) {
  for (const Overdue& late : pending.overdue) ++statistics_.unscored[late.step];
  for (const PendingAgent& entry : pending.agents) {
    const std::uint32_t first = std::max(entry.extent.first_step, pending.steps_due);
    for (std::uint32_t step = first; entry.track != kNoTrack && step < entry.extent.end_step;
         ++step)
      ++statistics_.unscored[step];
  }
}

}  // namespace cpdro
