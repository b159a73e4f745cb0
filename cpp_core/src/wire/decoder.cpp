#include "wire/decoder.hpp"

namespace cpdro::wire {
namespace {

constexpr double kOnPose = 1e-6;  // tolerance, as a share of the time between two poses
constexpr double kMostTicks = 4 * limits::kSteps;
constexpr std::size_t kMostValues = 8 * limits::kPointsPerMessage;

// Evenly spaced times up to the horizon, at the finest time step among the paths.
void even_times(const std::vector<PredictedPath>& paths, double horizon,
                std::vector<double>& times) {
  double tick = horizon;
  for (const PredictedPath& path : paths) {
    if (path.poses.size() > 1) tick = std::min(tick, path.time_step);
  }
  tick = std::max(tick, horizon / kMostTicks);
  times.resize(static_cast<std::size_t>(std::ceil(horizon / tick - kOnPose) + 1));
  for (std::size_t i = 0; i < times.size(); ++i) times[i] = static_cast<double>(i) * tick;
}

// Every stamp in the span that all paths cover. Unordered stamps are kept for the engine to reject.
void stamped_times(const std::vector<PredictedPath>& paths, std::vector<double>& times) {
  times.clear();
  double first = -kInfinity, last = kInfinity;
  for (const PredictedPath& path : paths) {
    const auto begin = static_cast<std::ptrdiff_t>(times.size());
    for (const TimedPose& pose : path.poses) times.push_back(pose.seconds);
    if (std::adjacent_find(times.begin() + begin, times.end(), std::greater_equal()) != times.end())
      return;
    first = std::max(first, path.poses.front().seconds);
    last = std::min(last, path.poses.back().seconds);
  }
  std::sort(times.begin(), times.end());
  const auto outside = [&](double time) { return time < first || time > last; };
  times.erase(std::remove_if(times.begin(), std::unique(times.begin(), times.end()), outside),
              times.end());
}

// A path that has ended stays at its last pose: Autoware cuts paths at kerbs and fences.
void resample(const std::vector<TimedPose>& poses, const std::vector<double>& times, double* x,
              double* y) {
  const TimedPose *before = poses.data(), *const last = &poses.back();
  // Fast path: most paths have their poses at exactly these times.
  auto next = times.begin();
  for (; next != times.end() && before < last && before->seconds == *next &&
         before[1].seconds > *next;
       ++next, ++before) {
    *x++ = before->position.x;
    *y++ = before->position.y;
  }
  if (before != poses.data()) --before;
  for (; next != times.end(); ++next) {
    const double time = *next;
    while (before < last &&
           time >= before[1].seconds - kOnPose * (before[1].seconds - before->seconds)) {
      ++before;
    }
    Point point = before->position;
    const double past = time - before->seconds;
    if (before < last && past > kOnPose * (before[1].seconds - before->seconds))
      point = point + past / (before[1].seconds - before->seconds) * (before[1].position - point);
    *x++ = point.x;
    *y++ = point.y;
  }
}

// Stores an agent's paths, all resampled at `times`, because modes must share their look-aheads.
void store(const std::vector<PredictedPath>& paths, const std::vector<double>& times,
           Predictions& out, Paths& stored) {
  const std::size_t points = times.size() * paths.size();
  std::vector<double>& values = out.values;
  // Resampling must not turn a small message into gigabytes.
  if (values.size() + 2 * points > kMostValues)
    throw WireError(Fault::over_limit, "too many predicted points in one message");
  stored.lookahead = out.store(times);
  stored.x = {values.size(), points};
  stored.y = {values.size() + points, points};
  values.resize(values.size() + 2 * points);
  for (std::size_t mode = 0; mode < paths.size(); ++mode) {
    double* const x = values.data() + stored.x.begin + mode * times.size();
    resample(paths[mode].poses, times, x, x + points);
  }
  if (std::any_of(paths.begin(), paths.end(),
                  [](const PredictedPath& path) { return path.probability != 0; })) {
    stored.probability = {values.size(), paths.size()};
    for (const PredictedPath& path : paths) values.push_back(path.probability);
  }
}

}  // namespace

States Decoder::states(std::string_view bytes, const Placement& placement) const {
  Objects all = objects(bytes, placement);
  States states;
  states.header = all.header();
  all.each([&](Value object) {
    states.add(all.id(object), all.agent_class(object), all.state(object));
  });
  return states;
}

Predictions Decoder::predictions(std::string_view bytes, double horizon,
                                 const Placement& placement) const {
  Objects all = objects(bytes, placement);
  Predictions out;
  out.header = all.header();
  out.values.reserve(bytes.size() / (2 * sizeof(double)));
  std::vector<double> times;
  all.each([&](Value object) {
    const AgentState body = all.body(object);
    Paths stored{{}, {}, {}, {}, {}, body.length, body.width};
    if (const auto& paths = all.paths(object, out.header.stamp, horizon, false); !paths.empty()) {
      mapping_.time_step.empty() ? stamped_times(paths, times) : even_times(paths, horizon, times);
      store(paths, times, out, stored);
    }
    out.add(all.id(object), all.agent_class(object), stored);
  });
  return out;
}

}  // namespace cpdro::wire
