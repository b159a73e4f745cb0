#include "calibration/calibration.hpp"

#include <stdexcept>
#include <utility>

namespace cpdro {
namespace {

// Repeats of few agents fill at most one in this many places of a set.
constexpr std::size_t kPlacesPerRepeat = 10;
// Two look-aheads then lie between the end of one error and the start of the next.
constexpr Stamp kWarmUpLookaheads = 3;
constexpr std::size_t kMostCachedRanks = 4096;

std::size_t find_kind(const std::vector<CalibrationSets>& kinds, ScoreKind kind) {
  const auto found = std::find_if(kinds.begin(), kinds.end(),
                                  [&](const CalibrationSets& b) { return b.kind == kind; });
  return static_cast<std::size_t>(found - kinds.begin());
}

std::uint32_t sets_per_group(ScoreKind kind, std::uint32_t steps) {
  return kind.whole_path() ? 1 : steps;
}

void require(bool suits) {
  if (!suits) throw std::invalid_argument("its scores do not suit the settings");
}

std::vector<SamplingPolicy> sampling_policies(const CalibrationSets& sets, std::size_t least,
                                              const Config& config) {
  const std::size_t top_up =
      std::min(config.window, std::max(config.window / kPlacesPerRepeat, 2 * least));
  std::vector<SamplingPolicy> policies;
  for (std::size_t index = 0; index < sets.per_group; ++index) {
    const Stamp warm_up_interval =
        sets.kind.whole_path() ? config.horizon() : kWarmUpLookaheads * config.due_after(index);
    policies.push_back(
        {config.horizon(), top_up, least, std::min(warm_up_interval, config.horizon())});
  }
  return policies;
}

// Any run of the result draws on each list in proportion to its length.
std::vector<double> interleaved(const std::vector<std::vector<double>>& lists) {
  std::vector<std::pair<double, double>> by_age;
  for (const std::vector<double>& list : lists) {
    for (std::size_t i = 0; i < list.size(); ++i) {
      by_age.emplace_back((static_cast<double>(i) + 0.5) / static_cast<double>(list.size()),
                          list[i]);
    }
  }
  std::stable_sort(by_age.begin(), by_age.end(), [](auto a, auto b) { return a.first < b.first; });
  std::vector<double> values;
  for (const auto& entry : by_age) values.push_back(entry.second);
  return values;
}

double at_step(const std::vector<double>& margins, std::size_t step) {
  return margins.empty() ? 0 : margins[step];
}

}  // namespace

std::size_t TubeState::rank(const Estimator& estimator, std::size_t count) {
  if (ranks.size() > kMostCachedRanks) ranks.clear();
  const auto [known, fresh] = ranks.try_emplace(count);
  if (fresh) known->second = estimator.rank(count);
  return known->second;
}

Calibration::Calibration(const Config& config)
    : steps(static_cast<std::uint32_t>(config.steps)),
      mode_level(1),
      model{std::vector<StepModel>(config.steps)} {
  for (const TubeConfig& tube : config.tubes) {
    // Half of the miss rate is left for the errors within the modes that are kept.
    mode_level = std::min(mode_level, tube.estimator.delta / 2);
    add_kind(tube.kind);
  }
  adopt(config);
}

void Calibration::add_kind(ScoreKind kind) {
  if (find_kind(kinds, kind) < kinds.size()) return;
  CalibrationSets& sets = kinds.emplace_back();
  sets.kind = kind;
  sets.per_group = sets_per_group(kind, steps);
  sets.monitors.resize(sets.per_group);
  sets.buffers.resize(sets.per_group);
}

CalibrationSets& Calibration::sets_of(ScoreKind kind) {
  const std::size_t index = find_kind(kinds, kind);
  require(index < kinds.size());
  return kinds[index];
}

void Calibration::adopt(const Config& config) {
  require(steps == config.steps);
  std::size_t slots = 0;
  for (CalibrationSets& sets : kinds) {
    require(sets.per_group == sets_per_group(sets.kind, steps) &&
            sets.monitors.size() == sets.per_group &&
            sets.buffers.size() == sets.per_group * groups.size());
    sets.first_slot = slots;
    slots += sets.per_group;
    sets.tubes.clear();
    for (CalibrationSet& buffer : sets.buffers) buffer.resize(config.window);
  }
  std::vector<TubeState> states;
  for (const TubeConfig& tube : config.tubes) {
    TubeState& state = states.emplace_back();
    state.name = tube.name;
    state.kind = tube.kind;
    state.sets = find_kind(kinds, tube.kind);
    require(state.sets < kinds.size());
    state.least_scores = tube.least_scores();
    kinds[state.sets].tubes.push_back(states.size() - 1);
    for (const TubeState& old : tubes) {
      if (tube.adaptive && old.name == tube.name && old.kind == tube.kind)
        state.trackers = old.trackers;
    }
    for (QuantileTracker& tracker : state.trackers) {
      if (tracker.delta() != tube.estimator.delta) tracker = {};
    }
  }
  tubes = std::move(states);
  for (CalibrationSets& sets : kinds) {
    require(!sets.tubes.empty());
    std::size_t least = 0;
    for (const std::size_t tube : sets.tubes) least = std::max(least, tubes[tube].least_scores);
    sets.policies = sampling_policies(sets, least, config);
  }
  grow_to_groups(config);
}

void Calibration::grow_to_groups(const Config& config) {
  for (CalibrationSets& sets : kinds)
    sets.buffers.resize(sets.per_group * groups.size(), CalibrationSet(config.window));
  for (TubeState& tube : tubes) tube.trackers.resize(kinds[tube.sets].buffers.size());
}

std::uint32_t Calibration::group_of(std::string_view agent_class, const Config& config) {
  if (!config.per_class) return kPooled;
  const std::size_t known = groups.size();
  const std::uint32_t group = groups.find_or_add(agent_class, config.class_rules);
  if (groups.size() != known) grow_to_groups(config);
  return group;
}

void Calibration::pass_time(double seconds, const Config& config) {
  const double share = config.turnover == 0 ? kInfinity : seconds / config.turnover;
  for (CalibrationSets& sets : kinds) {
    for (CalibrationSet& buffer : sets.buffers) buffer.allow_turnover(share);
  }
}

// Each agent is looked at once in one to two horizons. The random timing keeps those scores apart,
// and mixes the agents whatever their order in the message.
void Calibration::subsample(CalibrationSets& sets, std::uint32_t group, std::size_t index,
                            ReservoirSlot& slot, Stamp made, double score, const Config& config) {
  DriftMonitor& monitor = sets.monitors[index];
  const Stamp horizon = sets.policies[index].horizon;
  const auto wait = static_cast<Stamp>(monitor.uniform() * static_cast<double>(horizon));
  if (slot.next_subsample == kNever) {
    slot.next_subsample =
        made + wait + wait / 2;  // so that a short life gets its share and no more
    return;
  }
  slot.next_subsample = made + horizon + wait;
  // An agent that errs more than others would look like drift if it were tested again and again.
  constexpr double kRetest = 1.0 / 6;
  const CalibrationSet& pool = sets.buffer(kPooled, index);
  if (!std::exchange(slot.tested_for_drift, true) || pool.distinct() < sets.policies[index].least ||
      monitor.uniform() < kRetest) {
    monitor.add(score, config.drift_alpha / static_cast<double>(slots_per_group()), pool.size());
  }
  if (config.sampling == Sampling::all) return;
  sets.buffer(kPooled, index).time_uniform().push(score);
  if (group != kPooled) sets.buffer(group, index).time_uniform().push(score);
}

Bound Calibration::bound_of(std::size_t tube, std::uint32_t group, std::size_t step,
                            double in_flight, const Config& config) {
  const TubeConfig& setting = config.tubes[tube];
  TubeState& state = tubes[tube];
  CalibrationSets& sets = kinds[state.sets];
  const std::size_t index = sets.step_index(step);
  CalibrationSet& buffer = sets.buffer(group, index);
  const std::size_t count = buffer.size();
  Bound bound;
  bound.count = static_cast<std::uint32_t>(count);
  bound.source = group;
  if (count < state.least_scores) return bound;

  bound.threshold = buffer.select(state.rank(setting.estimator, count));
  if (RollingWindow& time_uniform = buffer.time_uniform();
      time_uniform.size() >= state.least_scores) {
    bound.threshold = std::max(
        bound.threshold, time_uniform.select(state.rank(setting.estimator, time_uniform.size())));
  }
  bound.threshold += setting.estimator.certified_radius(count);
  if (bound.threshold == kInfinity) return bound;
  if (setting.adaptive) {
    QuantileTracker& tracker = state.trackers[group * sets.per_group + index];
    bound.threshold = tracker.threshold(bound.threshold, setting.estimator.delta, in_flight);
  }
  bound.margin = at_step(setting.radius, step) * setting.estimator.radius_factor(count) +
                 at_step(setting.eta, step);
  bound.status = Status::calibrated;
  bound.few_agents = buffer.distinct() < state.least_scores;
  return bound;
}

void Calibration::append_bounds(const Config& config, const std::vector<double>& in_flight,
                                std::vector<Bound>& bounds) {
  bounds.reserve(bounds.size() + tubes.size() * groups.size() * steps);
  for (std::size_t tube = 0; tube < tubes.size(); ++tube) {
    const std::size_t pooled = bounds.size();
    const bool drifting = kinds[tubes[tube].sets].drifting();
    for (std::uint32_t group = 0; group < groups.size(); ++group) {
      for (std::size_t step = 0; step < steps; ++step) {
        const std::size_t awaited = tubes[tube].kind.whole_path() ? steps - 1 : step;
        Bound bound = bound_of(tube, group, step, in_flight[group * steps + awaited], config);
        if (group != kPooled && bound.status == Status::uncalibrated) {
          bound = bounds[pooled + step];
          bound.status = worse(bound.status, Status::pooled);
        }
        if (group == kPooled && config.per_class)
          bound.status = worse(bound.status, Status::pooled);
        if (drifting) bound.status = worse(bound.status, Status::drift);
        bounds.push_back(bound);
      }
    }
  }
}

void Calibration::pool(const std::vector<const Calibration*>& sources, const Config& config) {
  for (const Calibration* source : sources) {
    require(source->steps == steps && source->mode_level == sources[0]->mode_level);
    mode_level = source->mode_level;
    for (const std::string& name : source->groups.names()) groups.find_or_add(name, {});
  }
  grow_to_groups(config);
  for (CalibrationSets& sets : kinds) {
    for (std::size_t index = 0; index < sets.buffers.size(); ++index) {
      std::vector<std::vector<double>> scores, time_uniform;
      for (const Calibration* source : sources) {
        const std::size_t theirs = find_kind(source->kinds, sets.kind);
        require(theirs < source->kinds.size());
        const std::vector<std::string>& names = source->groups.names();
        const auto group = static_cast<std::size_t>(
            std::find(names.begin(), names.end(), groups.names()[index / sets.per_group]) -
            names.begin());
        if (group == names.size()) continue;
        const CalibrationSet& buffer =
            source->kinds[theirs].buffers[group * sets.per_group + index % sets.per_group];
        scores.push_back(buffer.scores());
        time_uniform.push_back(buffer.time_uniform().values());
      }
      for (const double score : interleaved(scores)) sets.buffers[index].push(score);
      for (const double score : interleaved(time_uniform))
        sets.buffers[index].time_uniform().push(score);
    }
  }
}

}  // namespace cpdro
