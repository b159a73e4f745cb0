#include "pipeline/engine.hpp"

#include <functional>
#include <numeric>

#include "bindings.hpp"
#include "tracking/predictor_trial.hpp"

namespace cpdro::bindings {
namespace {

Fault fault_named(const std::string& name) {
  for (std::size_t kind = 0; kind < kFaultKinds; ++kind) {
    if (name == name_of(static_cast<Fault>(kind))) return static_cast<Fault>(kind);
  }
  throw py::value_error("no fault is called " + name);
}

py::dict faults(Engine& engine) {
  py::dict found;
  const FaultLog& log = engine.faults();
  for (std::size_t kind = 0; kind < kFaultKinds; ++kind) {
    found[name_of(static_cast<Fault>(kind))] =
        py::make_tuple(log.counts[kind], to_str(log.latest[kind]));
  }
  return found;
}

py::object add_plans(Engine& engine, const Plans& plans) {
  const Fault fault = engine.add_plans(plans);
  if (fault == Fault::none) return py::none();
  const auto kind = static_cast<std::size_t>(fault);
  return py::make_tuple(engine.faults().counts[kind], to_str(engine.faults().latest[kind]));
}

std::uint64_t total(const std::vector<std::uint64_t>& counts) {
  return std::accumulate(counts.begin(), counts.end(), std::uint64_t{0});
}

py::dict counters(const Engine& engine) {
  const Statistics& s = engine.statistics();
  return py::dict(
      "prediction_messages"_a = s.prediction_messages, "truth_messages"_a = s.truth_messages,
      "predictions"_a = s.predictions, "predictions_without_truth"_a = s.predictions_without_truth,
      "scored"_a = total(s.scored), "unscored"_a = total(s.unscored),
      "unpredicted"_a = s.unpredicted.agents, "overlooked"_a = s.unpredicted.long_known,
      "plan_messages"_a = s.plan_messages, "plans"_a = s.plans, "conflicts"_a = s.conflicts,
      "pending_messages"_a = engine.in_flight().pending.size(),
      "live_agents"_a = engine.in_flight().tracks.live());
}

py::object band_or_none(int band) { return band == kAnySpeed ? py::none() : py::cast(band); }

py::list group_tallies(const Engine& engine) {
  py::list all;
  for (const GroupStatistics& group : engine.statistics().groups) {
    Array<std::int64_t> counts(
        {engine.config().published_tubes(), engine.config().steps + 1, std::size_t{2}});
    std::int64_t* out = counts.mutable_data();
    for (std::size_t at = 0; at < size_of(counts) / 2; ++at) {
      const Tally& tally = group.tallies[at];
      *out++ = static_cast<std::int64_t>(tally.evaluated);
      *out++ = static_cast<std::int64_t>(tally.covered);
    }
    all.append(
        py::make_tuple(to_str(engine.calibration().groups.classes.names()[group.class_index]),
                       band_or_none(group.band), group.agents, group.new_to_class, counts));
  }
  return all;
}

const CalibrationSets& sets_of(const Engine& engine, std::size_t tube) {
  return engine.calibration().kinds[engine.calibration().tubes.at(tube).sets];
}

// For each group: its class, its band or None, and the size of each of the tube's sets.
py::list sample_counts(const Engine& engine, std::size_t tube) {
  const CalibrationSets& sets = sets_of(engine, tube);
  const Groups& groups = engine.calibration().groups;
  py::list all;
  for (std::size_t group = 0; group < groups.size(); ++group) {
    py::list sizes;
    for (std::size_t index = 0; index < sets.per_group; ++index)
      sizes.append(sets.buffer(group, index).size());
    all.append(
        py::make_tuple(to_str(groups.name_of(group)), band_or_none(groups[group].band), sizes));
  }
  return all;
}

py::dict claim(const Engine& engine, std::size_t index) {
  const TubeConfig& tube = engine.config().tubes.at(index);
  const std::size_t least = engine.calibration().tubes[index].least_scores;
  Guarantee guarantee = tube.guarantee(engine.config().sampling);
  const CalibrationSets& sets = sets_of(engine, index);
  for (std::size_t at = 0; at < sets.buffers.size(); ++at) {
    const CalibrationSet& set = sets.buffers[at];
    if (engine.calibration().groups[at / sets.per_group].class_index == kAnyClass &&
        set.size() >= least && set.distinct() < least) {
      guarantee = without_confidence(guarantee);
    }
  }
  return py::dict("method"_a = tube.method_name(), "guarantee"_a = name_of(guarantee),
                  "delta"_a = tube.estimator.delta, "beta"_a = tube.estimator.beta,
                  "coverage"_a = name_of(tube.kind.coverage), "shape"_a = name_of(tube.kind.shape),
                  "least_scores"_a = least);
}

std::size_t ordinary(const Engine& engine, std::size_t tube) {
  const TubeConfig& config = engine.config().tubes.at(tube);
  return config.kind.on_plans() ? config.ordinary : tube;
}

py::tuple drift(const Engine& engine, std::size_t tube) {
  tube = ordinary(engine, tube);
  std::uint64_t alarms = 0;
  for (const DriftMonitor& monitor : sets_of(engine, tube).monitors) alarms += monitor.alarms();
  const std::vector<MissMonitor>& monitors = engine.calibration().tubes[tube].monitors;
  return py::make_tuple(
      std::any_of(monitors.begin(), monitors.end(), std::mem_fn(&MissMonitor::drifting)), alarms);
}

// As bytes, so that importing the core does not need NumPy's dtype machinery.
py::bytes take_outcomes(Engine& engine) {
  const std::vector<Outcome> outcomes = engine.take_outcomes();
  static_assert(sizeof(Outcome) == 56, "_OUTCOME in calibration/engine.py mirrors this struct");
  return {reinterpret_cast<const char*>(outcomes.data()), outcomes.size() * sizeof(Outcome)};
}

}  // namespace

void bind_engine(py::module_& module) {
  py::class_<Predictor>(module, "Predictor")
      .def(py::init([](const Config& config, bool turning) {
             return Predictor(
                 turning ? MotionModel::constant_turn_rate : MotionModel::constant_velocity,
                 config);
           }),
           "config"_a, "turning"_a)
      .def("predict", &Predictor::predict, "states"_a);

  py::class_<KalmanPredictor>(module, "KalmanPredictor")
      .def(py::init<const Config&>(), "config"_a)
      .def("predict", &KalmanPredictor::predict, "states"_a);

  py::class_<PredictorTrial>(module, "PredictorTrial")
      .def(py::init<const Config&>(), "config"_a)
      .def(
          "observe",
          [](PredictorTrial& self, const States& states) {
            py::list results;
            for (const PredictorTrial::Result& result : self.observe(states))
              results.append(py::make_tuple(result.constant_velocity, result.kalman, result.speed));
            return results;
          },
          "states"_a)
      .def("lookahead", &PredictorTrial::lookahead);

  py::class_<Engine>(module, "Engine")
      .def(py::init<Config>(), "config"_a)
      .def("observe", &Engine::observe, "states"_a)
      .def(
          "predict",
          [](Engine& self, const Predictions& predictions) {
            return TubeSet{self.predict(predictions)};
          },
          "predictions"_a)
      .def(
          "refuse",
          [](Engine& self, Stamp stamp, std::string frame_id, const std::string& fault,
             const std::string& detail) {
            return TubeSet{
                self.refuse({stamp, std::move(frame_id), stamp == 0}, fault_named(fault), detail)};
          },
          "stamp"_a, "frame_id"_a, "fault"_a, "detail"_a)
      .def(
          "note_fault",
          [](Engine& self, const std::string& fault, const std::string& detail) {
            self.faults().note(fault_named(fault), detail);
          },
          "fault"_a, "detail"_a)
      .def("refuse_truth", &Engine::refuse_truth)
      .def("newest_truth_stamp",
           [](const Engine& self) { return stamp_or_none(self.inputs().newest_truth().stamp); })
      .def("without_predictions",
           [](Engine& self) -> std::optional<TubeSet> {
             if (auto tubes = self.without_predictions()) return TubeSet{std::move(*tubes)};
             return std::nullopt;
           })
      .def("add_plans", &add_plans, "plans"_a)
      .def("flush", &Engine::flush)
      .def("finish", &Engine::finish)
      .def("reset", &Engine::reset)
      .def("retune", &Engine::retune, "tubes"_a)
      .def("save", &save_parts, "in_flight"_a)
      .def("save_gains", &save_gained_parts)
      .def("load", &load_parts, "parts"_a)
      .def("pool", &Engine::pool, "sources"_a)
      .def("record_outcomes", &Engine::record_outcomes, "on"_a)
      .def("take_outcomes", &take_outcomes)
      .def("faults", &faults)
      .def("counters", &counters)
      .def("assumed_sizes",
           [](const Engine& self) {
             py::dict sizes;
             for (const auto& [name, size] : self.statistics().assumed_sizes)
               sizes[to_str(name)] = py::make_tuple(size.x, size.y);
             return sizes;
           })
      .def("group_tallies", &group_tallies)
      .def("step_counts",
           [](const Engine& self) {
             const Statistics& all = self.statistics();
             return py::make_tuple(all.predicted, all.scored, all.unscored);
           })
      .def("sample_counts", &sample_counts, "tube"_a)
      .def("ordinary", &ordinary, "tube"_a)
      .def("claim", &claim, "tube"_a)
      .def("mode_level", [](const Engine& self) { return self.calibration().mode_level; })
      .def("drift", &drift, "tube"_a)
      .def(
          "scores",
          [](const Engine& self, std::size_t tube, std::size_t index, bool repeats) {
            std::vector<double> scores;
            for (const HeldScore& score : sets_of(self, tube).buffers.at(index).held()) {
              if (repeats || !score.repeat) scores.push_back(score.value);
            }
            return vector_of(scores.size(), scores.data());
          },
          "tube"_a, "step_index"_a, "repeats"_a);
}

}  // namespace cpdro::bindings
