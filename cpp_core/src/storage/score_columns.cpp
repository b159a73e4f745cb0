// The parts with a row for each calibration set: scores, drift, threshold rules and misses.
#include "base/limits.hpp"
#include "storage/columns.hpp"

namespace cpdro {
namespace {

/// Which calibration set a row is about.
struct Key : SavedKind {
  std::string group;
  int band = kAnySpeed;
  std::size_t step_index = 0;
};

Key key_of(const Calibration& calibration, const CalibrationSets& sets, std::size_t index) {
  const std::size_t group = index / sets.per_group;
  return {SavedKind(sets.kind), calibration.groups.name_of(group), calibration.groups[group].band,
          index % sets.per_group};
}

template <class Row>
Table<Row> keyed(Table<std::vector<Row>> root, const std::string& name) {
  return root.list(name, root.itself)
      .column("shape", &Key::shape)
      .column("coverage", &Key::coverage)
      .column("group", &Key::group)
      .column("band", &Key::band,
              [](int band) { return band >= kAnySpeed && band < int{limits::kBands}; })
      .column("step_index", &Key::step_index);
}

/// The place of the row's set among `sets`.
std::size_t index_of(const Key& key, const Calibration& calibration, const CalibrationSets& sets) {
  const std::size_t group = calibration.groups.find(key.group, key.band);
  require_valid(group < calibration.groups.size() && key.step_index < sets.per_group,
                "groups or steps");
  return group * sets.per_group + key.step_index;
}

ScoreKind kind_of(const SavedKind& saved) {
  for (const Shape shape : {Shape::disc, Shape::ellipse}) {
    for (const Coverage coverage :
         {Coverage::per_step, Coverage::whole_path, Coverage::conflict, Coverage::plan}) {
      if (saved.is({shape, coverage})) return {shape, coverage};
    }
  }
  throw std::invalid_argument("scores of an unknown shape or coverage");
}

struct SetRow : Key {
  std::vector<double> scores, time_uniform;
  std::uint64_t pushes = 0, inherited_pushes = 0, random_state = 0;
  std::deque<std::uint64_t> repeats;
  double allowance = 0, room = 0, conflicts = 0, looks = 0;
};

struct MonitorRow : Key {
  DriftMonitor monitor;
};

struct RuleRow : Key {
  std::string tube;
  double delta = 0;
  Polymorphic<ThresholdRule> rule;
};

void rule_columns(Table<std::vector<RuleRow>> root, const ThresholdRuleEntry& entry) {
  Table<RuleRow> rows = keyed(root, entry.saved_as)
                            .column("tube", &RuleRow::tube)
                            .column("delta", &RuleRow::delta, is_size);
  for (RuleRow* row : rows.rows()) {
    if (!row->rule) row->rule = entry.make(row->delta);
  }
  if (!rows.rows().empty())
    rows.rows()[0]->rule->columns(rows.inner([](RuleRow& row) -> auto& { return *row.rule; }));
}

struct MissRow : SavedKind {
  std::string tube;
  std::size_t index = 0;
  MissMonitor monitor;
};

struct RecentRow : Key {
  std::string tube;
  std::vector<double> scores;
};

struct Misses {
  double block_age = 0;
  std::vector<MissRow> monitors;
  std::vector<RecentRow> recent;
};

bool is_score(double value) { return value >= 0 && value < kInfinity; }

}  // namespace

struct Storage::ScoreColumns {
  static void misses(Table<Misses> root) {
    root.column("block_age", &Misses::block_age, is_size)
        .list("monitor", &Misses::monitors)
        .column("tube", &MissRow::tube)
        .column("shape", &SavedKind::shape)
        .column("coverage", &SavedKind::coverage)
        .column("index", &MissRow::index)
        .inner(&MissRow::monitor)
        .column("evaluated", &MissMonitor::evaluated_)
        .column("misses", &MissMonitor::misses_)
        .column("most_agents", &MissMonitor::most_agents_)
        .column("evidence", &MissMonitor::evidence_, is_size)
        .column("drifting", &MissMonitor::drifting_);
    keyed(root.inner(&Misses::recent), "recent")
        .column("tube", &RecentRow::tube)
        .values("scores", &RecentRow::scores, is_score);
  }

  static void sets(Table<std::vector<SetRow>> root) {
    keyed(root, "set")
        .values("scores", &SetRow::scores, is_score)
        .values("time_uniform", &SetRow::time_uniform, is_score)
        .column("pushes", &SetRow::pushes, [](std::uint64_t n) { return n < limits::kCounter; })
        .column("inherited_pushes", &SetRow::inherited_pushes)
        .values("repeats", &SetRow::repeats)
        .column("allowance", &SetRow::allowance, [](double value) { return value >= 0; })
        .column("room", &SetRow::room)
        .column("conflicts", &SetRow::conflicts, is_size)
        .column("looks", &SetRow::looks, is_size)
        .column("random_state", &SetRow::random_state);
  }

  static void monitors(Table<std::vector<MonitorRow>> root) {
    keyed(root, "monitor")
        .inner(&MonitorRow::monitor)
        .array("bins", &DriftMonitor::counts_)
        .array("stakes", &DriftMonitor::stakes_, is_size)
        .column("alarms", &DriftMonitor::alarms_)
        .column("random_state", [](DriftMonitor& m) -> auto& { return m.random_.state; });
  }
};

Part Storage::write_scores(const Calibration& calibration) {
  std::vector<SetRow> rows;
  for (const CalibrationSets& sets : calibration.kinds) {
    for (std::size_t index = 0; index < sets.buffers.size(); ++index) {
      const CalibrationSet& set = sets.buffers[index];
      rows.push_back({key_of(calibration, sets, index), set.scores(), set.time_uniform().values(),
                      set.pushes_, set.inherited_pushes_, set.random_.state, set.repeats_,
                      set.allowance_, set.room_, set.conflicts_, set.looks_});
    }
  }
  return written(rows, ScoreColumns::sets);
}

void Storage::read_scores(const Part& part, Calibration& calibration) {
  std::vector<SetRow> rows;
  ScoreColumns::sets(Table<decltype(rows)>::reading(part, rows));
  for (const SetRow& row : rows) {
    calibration.groups.find_or_add(calibration.groups.classes.find_or_add(row.group), row.band);
    calibration.add_kind(kind_of(row));
  }
  std::size_t expected = 0;
  for (CalibrationSets& sets : calibration.kinds) {
    sets.buffers.resize(sets.per_group * calibration.groups.size());
    expected += sets.buffers.size();
  }
  require_valid(rows.size() == expected, "the number of calibration sets");
  for (SetRow& row : rows) {
    CalibrationSets& sets = calibration.sets_of(kind_of(row));
    CalibrationSet& set = sets.buffers[index_of(row, calibration, sets)];
    require_valid(row.pushes >= row.scores.size(), "pushes");
    set.pushes_ = set.loaded_pushes_ = row.pushes;
    set.inherited_pushes_ = row.inherited_pushes;
    set.random_.state = row.random_state;
    set.repeats_ = std::move(row.repeats);
    set.allowance_ = row.allowance;
    set.room_ = row.room;
    set.conflicts_ = row.conflicts;
    set.looks_ = row.looks;
    set.refill(row.scores, row.time_uniform,
               std::max({std::size_t{1}, row.scores.size(), row.time_uniform.size()}));
  }
}

Part Storage::write_drift(const Calibration& calibration) {
  std::vector<MonitorRow> rows;
  for (const CalibrationSets& sets : calibration.kinds) {
    for (std::size_t index = 0; index < sets.monitors.size(); ++index)
      rows.push_back({key_of(calibration, sets, index), sets.monitors[index]});
  }
  return written(rows, ScoreColumns::monitors);
}

void Storage::read_drift(const Part& part, Calibration& calibration) {
  std::vector<MonitorRow> rows;
  ScoreColumns::monitors(Table<decltype(rows)>::reading(part, rows));
  for (const MonitorRow& row : rows) {
    CalibrationSets& sets = calibration.sets_of(kind_of(row));
    const std::size_t index = index_of(row, calibration, sets);
    if (index < sets.monitors.size()) sets.monitors[index] = row.monitor;
  }
}

Part Storage::write_rules(const Calibration& calibration) {
  Part part;
  for (const ThresholdRuleEntry& entry : threshold_rules()) {
    std::vector<RuleRow> rows;
    for (const TubeState& tube : calibration.tubes) {
      for (std::size_t index = 0; tube.rule_name == entry.name && index < tube.rules.size();
           ++index) {
        if (!tube.rules[index]) continue;
        rows.push_back({key_of(calibration, calibration.kinds[tube.sets], index), tube.name,
                        tube.estimator.delta, tube.rules[index]});
      }
    }
    rule_columns(Table<decltype(rows)>::writing(part, rows), entry);
  }
  return part;
}

void Storage::read_rules(const Part& part, Calibration& calibration) {
  for (const ThresholdRuleEntry& entry : threshold_rules()) {
    std::vector<RuleRow> rows;
    auto root = Table<decltype(rows)>::reading(part, rows);
    if (root.has(entry.saved_as + ".count")) rule_columns(root, entry);
    for (const RuleRow& row : rows) {
      for (TubeState& tube : calibration.tubes) {
        if (tube.name != row.tube || !row.is(tube.kind) || tube.rule_name.empty() ||
            tube.estimator.delta != row.delta)
          continue;
        if (!tube.rule_is_chosen) tube.rule_name = entry.name;
        if (tube.rule_name == entry.name)
          tube.rules[index_of(row, calibration, calibration.kinds[tube.sets])] = row.rule;
      }
    }
  }
}

Part Storage::write_misses(const Calibration& calibration) {
  Misses misses{calibration.block_age, {}, {}};
  for (const TubeState& tube : calibration.tubes) {
    for (std::size_t index = 0; index < tube.monitors.size(); ++index)
      misses.monitors.push_back({SavedKind(tube.kind), tube.name, index, tube.monitors[index]});
    for (std::size_t index = 0; index < tube.recent.size(); ++index) {
      if (const RollingWindow* recent = tube.recent[index].window())
        misses.recent.push_back({key_of(calibration, calibration.kinds[tube.sets], index),
                                 tube.name, recent->values()});
    }
  }
  return written(misses, ScoreColumns::misses);
}

void Storage::read_misses(const Part& part, Calibration& calibration) {
  Misses misses;
  ScoreColumns::misses(Table<Misses>::reading(part, misses));
  calibration.block_age = misses.block_age;
  for (TubeState& tube : calibration.tubes) {
    const CalibrationSets& sets = calibration.kinds[tube.sets];
    for (const MissRow& row : misses.monitors) {
      if (tube.name == row.tube && row.is(tube.kind) && row.index < tube.monitors.size())
        tube.monitors[row.index] = row.monitor;
    }
    for (const RecentRow& row : misses.recent) {
      if (tube.name != row.tube || !row.is(tube.kind)) continue;
      const std::size_t index = index_of(row, calibration, sets);
      tube.recent[index].keep_newest(row.scores, row.scores.size(),
                                     sets.buffers[index].time_uniform().capacity());
    }
  }
}

}  // namespace cpdro
