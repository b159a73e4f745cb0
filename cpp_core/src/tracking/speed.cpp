#include "tracking/speed.hpp"

namespace cpdro {

double predicted_speed(const ResampledPredictions& predictions, std::size_t agent) {
  const Extent& extent = predictions.extents[agent];
  const std::size_t row =
      predictions.row(agent, predictions.likeliest_mode(agent)) * predictions.steps;
  const auto point = [&](std::size_t step) {
    return Point{(*predictions.x)[row + step], (*predictions.y)[row + step]};
  };
  const std::vector<double>& lookahead = predictions.lookahead;
  const std::size_t first = extent.first_step;
  if (first + 1 == extent.end_step)
    return norm(point(first) - predictions.states[agent].position) / lookahead[first];
  std::size_t last = first + 1;
  while (last + 1 < extent.end_step &&
         lookahead[last] - lookahead[first] < to_seconds(kSpeedBaseline))
    ++last;
  return norm(point(last) - point(first)) / (lookahead[last] - lookahead[first]);
}

Travel recent_travel(const Track& track, Stamp stamp, Stamp max_gap) {
  const TruthSample* const now = track.latest(stamp, max_gap);
  return now == nullptr ? Travel{} : travel_to(track, now, track.motion_start(stamp));
}

Travel travel_to(const Track& track, const TruthSample* now, Stamp start) {
  const TruthSample* before = now;
  // A sample that jitter leaves just short of the baseline will do.
  const Stamp wanted = std::max(start, now->stamp - kSpeedBaseline + kSpeedBaseline / 20);
  while (before != track.history.data() && before->stamp > wanted) --before;
  return {now->position - before->position, to_seconds(now->stamp - before->stamp)};
}

double known_speed(const Travel& travel, const ResampledPredictions& predictions,
                   std::size_t agent) {
  const double baseline = to_seconds(kSpeedBaseline), way = norm(travel.way);
  if (travel.seconds >= baseline / 2) return way / travel.seconds;
  // A shorter past is mostly noise, but the agent did get that far.
  const double predicted = predicted_speed(predictions, agent);
  return std::isnan(predicted) ? predicted : std::max(predicted, way / baseline);
}

}  // namespace cpdro
