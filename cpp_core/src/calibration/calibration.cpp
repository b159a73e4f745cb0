#include "calibration/calibration.hpp"

#include <stdexcept>
#include <utility>

namespace cpdro {
namespace {

std::size_t find_bank(const std::vector<ScoreBank>& banks, ScoreKind kind) {
  const auto found =
      std::find_if(banks.begin(), banks.end(), [&](const ScoreBank& b) { return b.kind == kind; });
  return static_cast<std::size_t>(found - banks.begin());
}

std::uint32_t cells_of(ScoreKind kind, std::uint32_t steps) {
  return kind.whole_path() ? 1 : steps;
}

void require(bool suits) {
  if (!suits) throw std::invalid_argument("its scores do not suit the settings");
}

std::vector<SeatingRules> seating_rules(const ScoreBank& bank, std::size_t least,
                                        const Config& config) {
  const std::size_t top_up = std::min(config.window, std::max(config.window / 10, 2 * least));
  std::vector<SeatingRules> rules;
  for (std::size_t cell = 0; cell < bank.cells; ++cell) {
    // Two look-aheads then lie between the end of one error and the start of the next.
    const Stamp haste = bank.kind.whole_path() ? config.horizon() : 3 * config.due_after(cell);
    rules.push_back({config.horizon(), top_up, least, std::min(haste, config.horizon())});
  }
  return rules;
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
  if (ranks.size() > 4096) ranks.clear();
  const auto [known, fresh] = ranks.try_emplace(count);
  if (fresh) known->second = estimator.rank(count);
  return known->second;
}

Calibration::Calibration(const Config& config)
    : steps(static_cast<std::uint32_t>(config.steps)), mode_level(1), models(config.steps) {
  for (const TubeConfig& tube : config.tubes) {
    // Half of the miss rate is left for the errors within the modes that are kept.
    mode_level = std::min(mode_level, tube.estimator.delta / 2);
    if (find_bank(banks, tube.kind) < banks.size()) continue;
    ScoreBank& bank = banks.emplace_back();
    bank.kind = tube.kind;
    bank.cells = cells_of(tube.kind, steps);
    bank.monitors.resize(bank.cells);
    bank.buffers.resize(bank.cells);
  }
  adopt(config);
}

void Calibration::adopt(const Config& config) {
  require(steps == config.steps);
  std::size_t seats = 0;
  for (ScoreBank& bank : banks) {
    require(bank.cells == cells_of(bank.kind, steps) && bank.monitors.size() == bank.cells &&
            bank.buffers.size() == bank.cells * groups.size());
    bank.first_seat = seats;
    seats += bank.cells;
    bank.tubes.clear();
    for (SampleBuffer& buffer : bank.buffers) buffer.resize(config.window);
  }
  std::vector<TubeState> states;
  for (const TubeConfig& tube : config.tubes) {
    TubeState& state = states.emplace_back();
    state.name = tube.name;
    state.kind = tube.kind;
    state.bank = find_bank(banks, tube.kind);
    require(state.bank < banks.size());
    state.least_scores = tube.least_scores();
    banks[state.bank].tubes.push_back(states.size() - 1);
    for (const TubeState& old : tubes) {
      if (tube.adaptive && old.name == tube.name && old.kind == tube.kind)
        state.trackers = old.trackers;
    }
    for (MissTracker& tracker : state.trackers) {
      if (tracker.delta() != tube.estimator.delta) tracker = {};
    }
  }
  tubes = std::move(states);
  for (ScoreBank& bank : banks) {
    require(!bank.tubes.empty());
    std::size_t least = 0;
    for (const std::size_t tube : bank.tubes) least = std::max(least, tubes[tube].least_scores);
    bank.rules = seating_rules(bank, least, config);
  }
  grow_to_groups(config);
}

void Calibration::grow_to_groups(const Config& config) {
  for (ScoreBank& bank : banks)
    bank.buffers.resize(bank.cells * groups.size(), SampleBuffer(config.window));
  for (TubeState& tube : tubes) tube.trackers.resize(banks[tube.bank].buffers.size());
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
  for (ScoreBank& bank : banks) {
    for (SampleBuffer& buffer : bank.buffers) buffer.allow_turnover(share);
  }
}

// Each agent is looked at once in one to two horizons. The random timing keeps those scores apart,
// and mixes the agents whatever their order in the message.
void Calibration::watch(ScoreBank& bank, std::uint32_t group, std::size_t cell, Seat& seat,
                        Stamp made, double score, const Config& config) {
  DriftMonitor& monitor = bank.monitors[cell];
  const Stamp horizon = bank.rules[cell].horizon;
  const auto wait = static_cast<Stamp>(monitor.uniform() * static_cast<double>(horizon));
  if (seat.next_watch == kNever) {
    seat.next_watch = made + wait + wait / 2;  // so that a short life gets its share and no more
    return;
  }
  seat.next_watch = made + horizon + wait;
  // An agent that errs more than others would look like drift if it were tested again and again.
  constexpr double kRetest = 1.0 / 6;
  const SampleBuffer& pool = bank.buffer(kPooled, cell);
  if (!std::exchange(seat.watched, true) || pool.distinct() < bank.rules[cell].least ||
      monitor.uniform() < kRetest) {
    monitor.add(score, config.drift_alpha / static_cast<double>(seats_per_group()), pool.size());
  }
  if (config.sampling == Sampling::all) return;
  bank.buffer(kPooled, cell).moments().push(score);
  if (group != kPooled) bank.buffer(group, cell).moments().push(score);
}

Bound Calibration::bound_of(std::size_t tube, std::uint32_t group, std::size_t step,
                            double in_flight, const Config& config) {
  const TubeConfig& setting = config.tubes[tube];
  TubeState& state = tubes[tube];
  ScoreBank& bank = banks[state.bank];
  const std::size_t cell = bank.cell_of(step);
  SampleBuffer& buffer = bank.buffer(group, cell);
  const std::size_t count = buffer.size();
  Bound bound;
  bound.count = static_cast<std::uint32_t>(count);
  bound.source = group;
  if (count < state.least_scores) return bound;

  bound.threshold = buffer.select(state.rank(setting.estimator, count));
  if (RollingWindow& moments = buffer.moments(); moments.size() >= state.least_scores) {
    bound.threshold =
        std::max(bound.threshold, moments.select(state.rank(setting.estimator, moments.size())));
  }
  bound.threshold += setting.estimator.certified_radius(count);
  if (bound.threshold == kInfinity) return bound;
  if (setting.adaptive) {
    MissTracker& tracker = state.trackers[group * bank.cells + cell];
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
    const bool drifting = banks[tubes[tube].bank].drifting();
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
  for (ScoreBank& bank : banks) {
    for (std::size_t index = 0; index < bank.buffers.size(); ++index) {
      std::vector<std::vector<double>> scores, moments;
      for (const Calibration* source : sources) {
        const std::size_t theirs = find_bank(source->banks, bank.kind);
        require(theirs < source->banks.size());
        const std::vector<std::string>& names = source->groups.names();
        const auto group = static_cast<std::size_t>(
            std::find(names.begin(), names.end(), groups.names()[index / bank.cells]) -
            names.begin());
        if (group == names.size()) continue;
        const SampleBuffer& buffer =
            source->banks[theirs].buffers[group * bank.cells + index % bank.cells];
        scores.push_back(buffer.scores());
        moments.push_back(buffer.moments().values());
      }
      for (const double score : interleaved(scores)) bank.buffers[index].push(score);
      for (const double score : interleaved(moments)) bank.buffers[index].moments().push(score);
    }
  }
}

}  // namespace cpdro
