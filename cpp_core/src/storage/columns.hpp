#pragma once

#include "base/table.hpp"
#include "pipeline/engine.hpp"

namespace cpdro {

/// Writes and reads each part, as a friend of the classes with saved state. Region models and
/// threshold rules list their own columns. A `read` throws std::invalid_argument.
struct Storage {
  static Part write_scores(const Calibration& calibration);
  static void read_scores(const Part& part, Calibration& calibration);
  static Part write_drift(const Calibration& calibration);
  static void read_drift(const Part& part, Calibration& calibration);
  static Part write_rules(const Calibration& calibration);
  static void read_rules(const Part& part, Calibration& calibration);
  static Part write_misses(const Calibration& calibration);
  static void read_misses(const Part& part, Calibration& calibration);
  static Part write_models(const Calibration& calibration);
  static void read_models(const Part& part, Calibration& calibration, const Config& config);
  static Part write_in_flight(const InFlight& flight, const Calibration& calibration);
  static InFlight read_in_flight(const Part& part, const Calibration& calibration,
                                 const Config& config);

private:
  struct ScoreColumns;
  struct InFlightColumns;
};

/// A kind of score by its names, which stay the same whatever the enumerations do.
struct SavedKind {
  std::string shape, coverage;

  SavedKind() = default;
  explicit SavedKind(ScoreKind kind)
      : shape(name_of(kind.shape)), coverage(name_of(kind.coverage)) {}
  bool is(ScoreKind kind) const {
    return shape == name_of(kind.shape) && coverage == name_of(kind.coverage);
  }
};

template <class State, class Columns>
Part written(State& state, Columns columns) {
  Part part;
  columns(Table<State>::writing(part, state));
  return part;
}

}  // namespace cpdro
