// The parts with a row for each calibration set: scores, drift and trackers.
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
  require_sound(group < calibration.groups.size() && key.step_index < sets.per_group,
                "groups or steps");
  return group * sets.per_group + key.step_index;
}

ScoreKind kind_of(const SavedKind& saved) {
  for (const Shape shape : {Shape::disc, Shape::ellipse}) {
    for (const Coverage coverage : {Coverage::per_step, Coverage::whole_path}) {
      if (saved.is({shape, coverage})) return {shape, coverage};
    }
  }
  throw std::invalid_argument("scores of an unknown shape or coverage");
}

struct SetRow : Key {
  std::vector<double> scores, time_uniform;
  std::uint64_t pushes = 0, inherited_pushes = 0, random_state = 0;
  std::deque<std::uint64_t> repeats;
  double allowance = 0, room = 0;
};

struct MonitorRow : Key {
  DriftMonitor monitor;
};

struct TrackerRow : Key {
  std::string tube;
  QuantileTracker tracker;
};

}  // namespace

struct Storage::ScoreColumns {
  static void sets(Table<std::vector<SetRow>> root) {
    const auto is_score = [](double value) { return value >= 0 && value < kInfinity; };
    keyed(root, "set")
        .values("scores", &SetRow::scores, is_score)
        .values("time_uniform", &SetRow::time_uniform, is_score)
        .column("pushes", &SetRow::pushes, [](std::uint64_t n) { return n < limits::kCounter; })
        .column("inherited_pushes", &SetRow::inherited_pushes)
        .values("repeats", &SetRow::repeats)
        .column("allowance", &SetRow::allowance, [](double value) { return value >= 0; })
        .column("room", &SetRow::room)
        .column("random_state", &SetRow::random_state);
  }

  static void monitors(Table<std::vector<MonitorRow>> root) {
    keyed(root, "monitor")
        .inner(&MonitorRow::monitor)
        .array("bins", &DriftMonitor::counts_)
        .array("stakes", &DriftMonitor::stakes_, is_size)
        .column("hold", &DriftMonitor::hold_)
        .column("alarms", &DriftMonitor::alarms_)
        .column("random_state", [](DriftMonitor& m) -> auto& { return m.random_.state_; });
  }

  static void trackers(Table<std::vector<TrackerRow>> root) {
    keyed(root, "tracker")
        .column("tube", &TrackerRow::tube)
        .inner(&TrackerRow::tracker)
        .column("threshold", &QuantileTracker::value_, is_size)
        .column("floor", &QuantileTracker::floor_, is_size)
        .column("excess_miscoverage", &QuantileTracker::excess_miscoverage_, is_size)
        .column("delta", &QuantileTracker::delta_, is_size)
        .column("largest_burst", &QuantileTracker::busiest_, is_size)
        .column("up", &QuantileTracker::up_, is_size)
        .column("down", &QuantileTracker::down_, is_size);
  }
};

Part Storage::write_scores(const Calibration& calibration) {
  std::vector<SetRow> rows;
  for (const CalibrationSets& sets : calibration.kinds) {
    for (std::size_t index = 0; index < sets.buffers.size(); ++index) {
      const CalibrationSet& set = sets.buffers[index];
      rows.push_back({key_of(calibration, sets, index), set.scores(), set.time_uniform().values(),
                      set.pushes_, set.inherited_pushes_, set.random_.state_, set.repeats_,
                      set.allowance_, set.room_});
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
  require_sound(rows.size() == expected, "the number of calibration sets");
  for (SetRow& row : rows) {
    CalibrationSets& sets = calibration.sets_of(kind_of(row));
    CalibrationSet& set = sets.buffers[index_of(row, calibration, sets)];
    require_sound(row.pushes >= row.scores.size(), "pushes");
    set.pushes_ = row.pushes;
    set.inherited_pushes_ = row.inherited_pushes;
    set.random_.state_ = row.random_state;
    set.repeats_ = std::move(row.repeats);
    set.allowance_ = row.allowance;
    set.room_ = row.room;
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

Part Storage::write_trackers(const Calibration& calibration) {
  std::vector<TrackerRow> rows;
  for (const TubeState& tube : calibration.tubes) {
    for (std::size_t index = 0; index < tube.trackers.size(); ++index) {
      if (tube.trackers[index].delta() == 0) continue;
      rows.push_back({key_of(calibration, calibration.kinds[tube.sets], index), tube.name,
                      tube.trackers[index]});
    }
  }
  return written(rows, ScoreColumns::trackers);
}

void Storage::read_trackers(const Part& part, Calibration& calibration) {
  std::vector<TrackerRow> rows;
  ScoreColumns::trackers(Table<decltype(rows)>::reading(part, rows));
  for (const TrackerRow& row : rows) {
    for (TubeState& tube : calibration.tubes) {
      if (tube.name == row.tube && row.is(tube.kind))
        tube.trackers[index_of(row, calibration, calibration.kinds[tube.sets])] = row.tracker;
    }
  }
}

}  // namespace cpdro
