#include "tracking/predictor.hpp"

#include "tracking/path_writer.hpp"

namespace cpdro {

// In seconds. The nuScenes devkit estimates no speed across a longer gap.
constexpr double kDevkitInterval = 1.5;

Predictor::Predictor(MotionModel model, const Config& config)
    : model_(model),
      config_(config),
      longest_interval_(std::max(kDevkitInterval, config.max_gap)),
      last_(config) {}

Predictor::Sighting Predictor::follow(const Sighting& before, Sighting now,
                                      std::string_view agent_class) const {
  if (now.stamp == before.stamp) return before;
  if (now.stamp < before.stamp || now.stamp - before.stamp > last_.memory()) return now;
  const double interval = to_seconds(now.stamp - before.stamp);
  if (interval > longest_interval_) {
    now.speed = 0;
    return now;
  }
  const Point moved = now.position - before.position;
  now.last_step = (1 / interval) * moved;
  if (!std::isnan(before.speed) &&
      impossible_step(moved, interval, before.last_step, agent_class, config_)) {
    now.speed = before.speed;
    if (std::isnan(now.course)) now.course = before.course;
    return now;
  }
  now.speed = norm(moved) / interval;
  if (std::isnan(now.course) && now.speed > 0) now.course = std::atan2(moved.y, moved.x);
  if (model_ == MotionModel::constant_turn_rate && !std::isnan(now.course - before.course)) {
    now.turn_rate = std::remainder(now.course - before.course, 2 * kPi) / interval;
  }
  return now;
}

Predictions Predictor::predict(const States& states) {
  const Stamp stamp = states.header.stamp;
  last_.forget_absent(stamp);
  PathWriter out(states.header, config_);
  for (std::size_t agent = 0; agent < states.agents.size(); ++agent) {
    const AgentState& state = states.agents[agent];
    const std::string_view id = states.ids[agent];
    const auto [last, is_new] = last_.find_or_add(id, state);
    if (last == nullptr) {
      out.add_without_path(id, states.classes[agent]);
      continue;
    }
    const Sighting now{stamp, state.position, std::isfinite(state.yaw) ? state.yaw : kNaN};
    *last = is_new ? now : follow(*last, now, states.classes[agent]);
    if (std::isnan(last->speed)) continue;
    const Sighting& seen = *last;
    const Point heading = direction_of(std::isnan(seen.course) ? 0 : seen.course);
    out.add(id, states.classes[agent], [&](double seconds) {
      // The chord of an arc points half-way through the turn.
      const double half_turn = seen.turn_rate * seconds / 2;
      Point chord = seen.speed * seconds * heading;
      if (half_turn != 0)
        chord = std::sin(half_turn) / half_turn * to_world(chord, direction_of(half_turn));
      return seen.position + chord;
    });
  }
  return out.take();
}

}  // namespace cpdro
