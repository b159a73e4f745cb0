#pragma once

#include "base/table.hpp"
#include "pipeline/engine.hpp"

namespace cpdro {

/// The one friend of the classes with saved state. Only its functions know the columns' names, so
/// the classes can change without changing the format. A `read` throws std::invalid_argument.
struct Storage {
  static Part write_scores(const Calibration& calibration);
  static void read_scores(const Part& part, Calibration& calibration);
  static Part write_drift(const Calibration& calibration);
  static void read_drift(const Part& part, Calibration& calibration);
  static Part write_trackers(const Calibration& calibration);
  static void read_trackers(const Part& part, Calibration& calibration);
  static Part write_misses(const Calibration& calibration);
  static void read_misses(const Part& part, Calibration& calibration);
  static Part write_models(const Calibration& calibration);
  static void read_models(const Part& part, Calibration& calibration);
  static Part write_in_flight(const InFlight& flight, const Calibration& calibration);
  static InFlight read_in_flight(const Part& part, const Calibration& calibration,
                                 const Config& config);

private:
  struct ScoreColumns;
  struct ModelColumns;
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

/// Far beyond any real value, and small enough that its square is finite.
constexpr double kLargestSaved = 1e100;
inline bool is_size(double value) { return value >= 0 && value < kLargestSaved; }
inline bool is_positive(double value) { return value > 1 / kLargestSaved && is_size(value); }
inline bool is_moderate(double value) { return is_size(std::abs(value)); }

template <class State, class Columns>
Part written(State& state, Columns columns) {
  Part part;
  columns(Table<State>::writing(part, state));
  return part;
}

}  // namespace cpdro
