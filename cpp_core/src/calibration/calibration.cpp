#include "calibration/calibration.hpp"

#include <stdexcept>
#include <utility>

namespace cpdro {
namespace {

// Repeats of few agents fill at most one in this many places of a set.
constexpr std::size_t kPlacesPerRepeat = 10;
// Two look-aheads then lie between the end of one error and the start of the next.
constexpr Stamp kWarmUpLookaheads = 3;

std::size_t find_kind(const std::vector<CalibrationSets>& kinds, ScoreKind kind) {
  const auto found = std::find_if(kinds.begin(), kinds.end(),
                                  [&](const CalibrationSets& b) { return b.kind == kind; });
  return static_cast<std::size_t>(found - kinds.begin());
}

std::uint32_t sets_per_group(ScoreKind kind, std::uint32_t steps) {
  return kind.per_step() ? steps : 1;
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
        sets.kind.per_step() ? kWarmUpLookaheads * config.due_after(index) : config.horizon();
    policies.push_back(
        {config.horizon(), top_up, least, std::min(warm_up_interval, config.horizon())});
  }
  return policies;
}

}  // namespace

std::size_t TubeState::rank(std::size_t count) {
  if (ranks.size() <= count) ranks.resize(count + 1);
  if (ranks[count] == 0) ranks[count] = static_cast<std::uint32_t>(estimator.rank(count));
  return ranks[count];
}

ThresholdRule& TubeState::rule(std::size_t set) {
  if (!rules[set])
    rules[set] = entry_named(threshold_rules(), rule_name, "rule").make(estimator.delta);
  return *rules[set];
}

Calibration::Calibration(const Config& config)
    : steps(static_cast<std::uint32_t>(config.steps)),
      mode_level(1),
      regions(config.region_model, config) {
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
  return const_cast<CalibrationSets&>(std::as_const(*this).sets_of(kind));
}

const CalibrationSets& Calibration::sets_of(ScoreKind kind) const {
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
    state.estimator = tube.estimator;
    if (tube.adaptive)
      state.rule_name = entry_named(threshold_rules(), tube.threshold_rule, "threshold rule").name;
    state.rule_is_chosen = !tube.threshold_rule.empty();
    state.least_scores = tube.least_scores();
    kinds[state.sets].tubes.push_back(states.size() - 1);
    for (const TubeState& old : tubes) {
      if (old.name != tube.name || !(old.kind == tube.kind)) continue;
      if (tube.adaptive && !state.rule_is_chosen && !old.rule_name.empty())
        state.rule_name = old.rule_name;
      if (old.rule_name == state.rule_name && old.estimator.delta == tube.estimator.delta)
        state.rules = old.rules;
      state.recent = old.recent;
      state.monitors = old.monitors;
    }
    state.monitors.resize(config.bands() + 1);
  }
  tubes = std::move(states);
  for (CalibrationSets& sets : kinds) {
    require(!sets.tubes.empty());
    std::size_t least = 0;
    for (const std::size_t tube : sets.tubes) least = std::max(least, tubes[tube].least_scores);
    sets.policies = sampling_policies(sets, least, config);
  }
  const auto bands = static_cast<int>(config.bands());
  bool had_bands = false;
  for (std::size_t group = 0; group < groups.size(); ++group) {
    had_bands = had_bands || groups[group].band != kAnySpeed;
    require(groups[group].band < (config.speed_bands.empty() ? 0 : bands));
  }
  require(regions.bands.size() == 1 || regions.bands.size() == config.bands());
  if (!had_bands && !config.speed_bands.empty()) {
    for (CalibrationSets& sets : kinds) {
      for (CalibrationSet& set : sets.buffers) set.mark_inherited();
    }
    for (int band = 0; band < bands; ++band) groups.find_or_add(kAnyClass, band);
  }
  grow_to_groups(config);
}

void Calibration::grow_to_groups(const Config& config) {
  for (CalibrationSets& sets : kinds)
    sets.buffers.resize(sets.per_group * groups.size(), CalibrationSet(config.window));
  for (TubeState& tube : tubes) {
    tube.rules.resize(kinds[tube.sets].buffers.size());
    tube.recent.resize(tube.rules.size());
  }
}

std::uint32_t Calibration::group_of(std::uint32_t class_index, double speed, const Config& config) {
  const std::size_t known = groups.size();
  const std::uint32_t group = groups.find_or_add(config.per_class ? class_index : kAnyClass,
                                                 band_of(speed, config.speed_bands));
  if (groups.size() != known) grow_to_groups(config);
  return group;
}

void Calibration::pass_time(double seconds, const Config& config) {
  const double share = config.turnover == 0 ? kInfinity : seconds / config.turnover;
  for (CalibrationSets& sets : kinds) {
    for (CalibrationSet& buffer : sets.buffers) buffer.allow_turnover(share);
  }
  // Jitter in the stamps must not double a block.
  constexpr double kNearlyABlock = 0.95 * MissMonitor::kBlockSeconds;
  if ((block_age += seconds) < kNearlyABlock) return;
  block_age = 0;
  for (std::size_t tube = 0; tube < tubes.size(); ++tube) {
    // An adaptive tube aims at delta itself, so it spends half its time somewhat above it.
    constexpr double kAdaptiveSwing = 1.5;
    const TubeConfig& setting = config.tubes[tube];
    const double odds = (setting.adaptive ? kAdaptiveSwing : 1) * setting.estimator.delta /
                        (1 - setting.estimator.delta);
    for (MissMonitor& monitor : tubes[tube].monitors) monitor.close_block(odds / (1 + odds));
  }
}

// Each agent is sampled once in one to two horizons. The random timing keeps those scores apart,
// and mixes the agents whatever their order in the message.
void Calibration::subsample(CalibrationSets& sets, const Group& group, std::size_t index,
                            ReservoirSlot& slot, const Score& score, const Config& config) {
  const Stamp made = score.made;
  DriftMonitor& monitor = sets.monitors[index];
  const Stamp horizon = sets.policies[index].horizon;
  const auto wait = static_cast<Stamp>(monitor.uniform() * static_cast<double>(horizon));
  if (slot.next_subsample == kNever) {
    slot.next_subsample = made + wait + wait / 2;  // so that short tracks are not oversampled
    return;
  }
  slot.next_subsample = made + horizon + wait;
  // An agent that errs more than others would look like drift if it were tested again and again.
  constexpr double kRetest = 1.0 / 6;
  const CalibrationSet& pool = sets.buffer(kPooled, index);
  if (!std::exchange(slot.tested_for_drift, true) || pool.distinct() < sets.policies[index].least ||
      monitor.uniform() < kRetest) {
    monitor.add(score.value, config.drift_alpha / static_cast<double>(slots_per_group()));
  }
  if (config.sampling == Sampling::all || sets.kind.on_plans()) return;
  for (std::uint32_t link = first_link(group, score); link < group.links; ++link)
    add_to_floor(sets, group.chain[link] * sets.per_group + index, score.value);
}

void Calibration::add_to_floor(CalibrationSets& sets, std::size_t set, double score) {
  sets.buffers[set].push_time_uniform(score);
  for (const std::size_t tube : sets.tubes) tubes[tube].recent[set].push(score);
}

// An agent that crosses many plans weighs more in the guarantee than in the slots. The floor
// therefore samples every conflict with the same chance.
bool Calibration::add_conflict(CalibrationSets& sets, const Membership& agent, ReservoirSlot* slots,
                               const Score& score, const Config& config) {
  constexpr double kFloorScoresPerLook = 2;
  const Group& group = groups[agent.group];
  const bool new_look =
      score.made >= slots[sets.first_slot + agent.first_slots[group.links - 1]].next_subsample;
  add(sets, 0, agent, slots, score, 1, config);
  if (!score.learned && config.speed_bands.empty()) return false;
  bool drawn = false;
  for (std::uint32_t link = first_link(group, score); link < group.links; ++link) {
    const double place = sets.buffer(group.chain[link], 0).place_conflict(new_look);
    if (link == 0) drawn = place <= 1;
    if (place <= kFloorScoresPerLook && config.sampling != Sampling::all)
      add_to_floor(sets, group.chain[link], score.value);
  }
  return drawn;
}

}  // namespace cpdro
