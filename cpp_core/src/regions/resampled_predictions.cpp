#include "regions/resampled_predictions.hpp"

#include <algorithm>
#include <cstring>

#include "base/limits.hpp"
#include "base/vectorised.hpp"
#include "regions/mode_weights.hpp"

namespace cpdro {
namespace {

// Look-aheads that passed through a float32 still land on their step.
constexpr double kOnStep = 1e-5;

/// Where the grid's steps fall among a prediction's look-aheads. Agents mostly share one.
class GridMap {
public:
  Fault fault = Fault::no_step_covered;
  std::uint32_t first_step = 0, end_step = 0;

  void aim_at(const double* lookahead, std::size_t count, const std::vector<double>& grid) {
    if (count == source_.size() &&
        (count == 0 || std::memcmp(lookahead, source_.data(), count * sizeof(double)) == 0)) {
      return;
    }
    source_.assign(lookahead, lookahead + count);
    fault = check();
    if (fault != Fault::none) return;
    taps_.clear();
    in_place_ = true;
    std::size_t before = 0;
    for (std::uint32_t step = 0; step < grid.size(); ++step) {
      const double time = grid[step];
      if (time < source_.front() - kOnStep || time > source_.back() + kOnStep) continue;
      if (taps_.empty()) first_step = step;
      while (before + 1 < count && source_[before + 1] <= time + kOnStep) ++before;
      const bool exact = time - source_[before] <= kOnStep || before + 1 == count;
      taps_.push_back(
          {before, exact ? 0 : (time - source_[before]) / (source_[before + 1] - source_[before])});
      in_place_ = in_place_ && exact && before + 1 == taps_[0].before + taps_.size();
    }
    end_step = first_step + static_cast<std::uint32_t>(taps_.size());
    if (taps_.empty()) fault = Fault::no_step_covered;
  }

  /// Both arrays hold `width` values per point; `to` has the whole grid.
  void apply(const double* from, double* to, std::size_t width) const {
    to += first_step * width;
    if (in_place_) {
      from += taps_[0].before * width;
      for (std::size_t i = 0, count = taps_.size() * width; i < count; ++i) to[i] = from[i];
      return;
    }
    for (const Tap& tap : taps_) {
      for (const double* at = from + tap.before * width; at != from + (tap.before + 1) * width;
           ++at) {
        *to++ = tap.share == 0 ? *at : *at + tap.share * (at[width] - *at);
      }
    }
  }

private:
  struct Tap {
    std::size_t before;
    double share;
  };

  Fault check() const {
    if (source_.empty()) return Fault::no_step_covered;
    for (std::size_t i = 0; i < source_.size(); ++i) {
      if (!std::isfinite(source_[i])) return Fault::not_finite;
      if (i == 0 ? source_[i] < -kOnStep : source_[i] <= source_[i - 1])
        return Fault::unordered_lookahead;
    }
    return Fault::none;
  }

  std::vector<double> source_;
  std::vector<Tap> taps_;
  bool in_place_ = false;
};

std::size_t modes_of(const Paths& paths) {
  return paths.lookahead.size == 0 ? 0 : paths.x.size / paths.lookahead.size;
}

Fault check_lengths(const Paths& paths) {
  const std::size_t points = paths.x.size, modes = modes_of(paths);
  if (points == 0 && paths.y.size == 0) return Fault::no_step_covered;
  if (paths.y.size != points || modes * paths.lookahead.size != points)
    return Fault::unequal_lengths;
  if (modes > limits::kModes || paths.lookahead.size > limits::kPointsPerMode)
    return Fault::over_limit;
  if (paths.probability.size != 0 && paths.probability.size != modes) return Fault::bad_probability;
  if (paths.covariance.size != 0 && paths.covariance.size != 3 * points)
    return Fault::bad_covariance;
  return Fault::none;
}

bool within_limits(const double* values, std::size_t count) {
  // Comparing the bits vectorises, and also catches NaN.
  std::int64_t limit;
  std::memcpy(&limit, &limits::kCoordinate, sizeof limit);
  std::int64_t beyond = 0;
  for (std::size_t i = 0; i < count; ++i) {
    std::int64_t bits;
    std::memcpy(&bits, values + i, sizeof bits);
    beyond |= limit - (bits & std::numeric_limits<std::int64_t>::max());
  }
  return beyond >= 0;
}

bool normalise(const double* given, std::size_t count, std::size_t modes, double* probability) {
  double total = 0;
  for (std::size_t mode = 0; mode < modes; ++mode) {
    probability[mode] = count == 0 ? 1 : given[mode];
    if (!(probability[mode] >= 0)) return false;
    total += probability[mode];
  }
  for (std::size_t mode = 0; mode < modes; ++mode) probability[mode] /= total;
  return total > 0 && total < kInfinity;
}

bool is_covariance(const double* values, std::size_t points) {
  constexpr double kLargest = limits::kCoordinate * limits::kCoordinate;
  for (const double* c = values; c != values + 3 * points; c += 3) {
    const bool diagonal = c[0] >= 0 && c[0] <= kLargest && c[2] >= 0 && c[2] <= kLargest;
    if (!diagonal || !(c[1] * c[1] <= c[0] * c[2] * (1 + 1e-5))) return false;
  }
  return true;
}

Fault add_agent(const Predictions& source, std::size_t agent, double mode_level, GridMap& map,
                ResampledPredictions& out) {
  const Paths& paths = source.agents[agent];
  if (const Fault fault = check_lengths(paths); fault != Fault::none) return fault;
  const std::size_t points = paths.lookahead.size, modes = modes_of(paths), row = out.row(agent, 0);
  map.aim_at(source.at(paths.lookahead), points, out.lookahead);
  if (map.fault != Fault::none) return map.fault;
  double *probability = &out.probability[row], *weight = &out.weight[row];
  if (!normalise(source.at(paths.probability), paths.probability.size, modes, probability)) {
    return Fault::bad_probability;
  }
  const double *x = source.at(paths.x), *y = source.at(paths.y),
               *covariance = source.at(paths.covariance);
  // All zeros is how ROS says "unknown".
  const bool spread =
      std::any_of(covariance, covariance + paths.covariance.size, [](double c) { return c != 0; });
  for (std::size_t mode = 0; mode < modes; ++mode) {
    if (probability[mode] == 0) continue;  // padding
    const std::size_t at = mode * points;
    if (!within_limits(x + at, points) || !within_limits(y + at, points)) return Fault::not_finite;
    if (spread && !is_covariance(covariance + 3 * at, points)) return Fault::bad_covariance;
  }

  weigh_modes(probability, modes, mode_level, weight);
  Extent& extent = out.extents[agent];
  extent = {0, map.first_step, map.end_step};
  out.has_covariance[agent] = spread;
  if (spread) out.covariance.resize(3 * out.x->size());
  for (std::size_t mode = 0; mode < modes; ++mode) {
    if (weight[mode] == 0) continue;
    extent.modes |= std::uint64_t{1} << mode;
    const std::size_t from = mode * points, to = (row + mode) * out.steps;
    map.apply(x + from, out.x->data() + to, 1);
    map.apply(y + from, out.y->data() + to, 1);
    if (spread) map.apply(covariance + 3 * from, out.covariance.data() + 3 * to, 3);
  }
  return Fault::none;
}

void blank_missing_points(std::size_t agent, ResampledPredictions& out) {
  const Extent& extent = out.extents[agent];
  const bool all_steps = extent.end_step - extent.first_step == out.steps;
  for (std::size_t mode = 0; mode < out.modes; ++mode) {
    for (std::size_t step = 0; step < out.steps && !(all_steps && extent.has_mode(mode)); ++step) {
      const std::size_t at = out.row(agent, mode) * out.steps + step;
      if (!extent.has_mode(mode) || !extent.has_step(step)) (*out.x)[at] = (*out.y)[at] = kNaN;
    }
  }
}

std::size_t most_modes(const Predictions& predictions) {
  std::size_t most = 1;
  for (const Paths& paths : predictions.agents) {
    if (paths.x.size > most * paths.lookahead.size && check_lengths(paths) == Fault::none)
      most = modes_of(paths);
  }
  return most;
}

}  // namespace

bool fits_limits(const Predictions& predictions, const Config& config) {
  const std::size_t agents = predictions.agents.size();
  return agents <= limits::kAgentsPerMessage &&
         agents * most_modes(predictions) * config.steps <= limits::kPointsPerMessage;
}

CPDRO_VECTORISED ResampledPredictions resample(const Predictions& predictions, const Config& config,
                                               double mode_level, std::vector<Fault>& verdicts) {
  const std::size_t agents = predictions.agents.size();
  ResampledPredictions out;
  out.header = predictions.header;
  out.ids = predictions.ids;
  out.modes = most_modes(predictions);
  out.steps = config.steps;
  for (std::size_t step = 0; step < out.steps; ++step)
    out.lookahead.push_back(config.lookahead(step));
  out.extents.resize(agents);
  out.states.resize(agents);
  out.has_covariance.resize(agents);
  out.probability.resize(agents * out.modes);
  out.weight.resize(agents * out.modes);
  out.x = reused_column(agents * out.modes * out.steps);
  out.y = reused_column(out.x->size());
  GridMap map;
  for (std::size_t agent = 0; agent < agents; ++agent) {
    out.states[agent].length = size_or_zero(predictions.agents[agent].length);
    out.states[agent].width = size_or_zero(predictions.agents[agent].width);
    if (verdicts[agent] == Fault::none)
      verdicts[agent] = add_agent(predictions, agent, mode_level, map, out);
    blank_missing_points(agent, out);
    if (verdicts[agent] != Fault::none)
      std::fill_n(&out.probability[out.row(agent, 0)], out.modes, 0.0);
  }
  return out;
}

}  // namespace cpdro
