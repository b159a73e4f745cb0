#pragma once

#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/limits.hpp"
#include "cpdro/geometry.hpp"

/// The engine's inputs: messages of ground truth and of predictions.
namespace cpdro {

/// Nanoseconds, within +-kStampLimit so that differences cannot overflow.
using Stamp = std::int64_t;
constexpr Stamp kStampLimit = Stamp{1} << 61;
constexpr Stamp kNever = -2 * kStampLimit;
/// Stamps this close count as equal, because seconds in a double are no more precise.
constexpr Stamp kSameInstant = 2'000;

inline Stamp to_stamp(double seconds) { return std::llround(seconds * 1e9); }
inline double to_seconds(Stamp stamp) { return static_cast<double>(stamp) * 1e-9; }

/// A list of strings in one allocation.
class Names {
public:
  std::size_t size() const { return ends_.size(); }

  void push_back(std::string_view name) {
    text_.append(name);
    ends_.push_back(text_.size());
  }

  std::string_view operator[](std::size_t index) const {
    const std::size_t begin = index == 0 ? 0 : ends_[index - 1];
    return {text_.data() + begin, ends_[index] - begin};
  }

private:
  std::string text_;
  std::vector<std::size_t> ends_;
};

struct Header {
  Stamp stamp = 0;
  std::string frame_id;
  bool unstamped = false;  ///< a ROS message whose stamp was left at zero
};

struct AgentState {
  Point position{kNaN, kNaN};
  double yaw = kNaN;             ///< NaN when unknown
  double length = 0, width = 0;  ///< 0 when unknown
};

inline double size_or_zero(double metres) {
  return metres > 0 && metres <= limits::kCoordinate ? metres : 0;
}

struct States {
  Header header;
  Names ids, classes;
  std::vector<AgentState> agents;

  void add(std::string_view id, std::string_view agent_class, const AgentState& state) {
    ids.push_back(id);
    classes.push_back(agent_class);
    agents.push_back(state);
  }
};

/// A run of `Predictions::values`.
struct Span {
  std::size_t begin = 0, size = 0;
};

/// The arrays of one `Prediction` message, unchecked.
struct Paths {
  Span lookahead, x, y, probability, covariance;
  double length = 0, width = 0;  ///< of the body, where the message has one
};

struct Predictions {
  Header header;
  Names ids, classes;
  std::vector<Paths> agents;
  std::vector<double> values;

  Span store(const double* first, std::size_t count) {
    values.insert(values.end(), first, first + count);
    return {values.size() - count, count};
  }
  Span store(const std::vector<double>& run) { return store(run.data(), run.size()); }
  const double* at(Span span) const { return values.data() + span.begin; }

  void add(std::string_view id, std::string_view agent_class, const Paths& paths) {
    ids.push_back(id);
    classes.push_back(agent_class);
    agents.push_back(paths);
  }
};

}  // namespace cpdro
