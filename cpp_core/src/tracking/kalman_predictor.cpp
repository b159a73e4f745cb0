#include "tracking/kalman_predictor.hpp"

#include "tracking/path_writer.hpp"
#include "tracking/plausible.hpp"

namespace cpdro {
namespace {

// Long enough for velocity errors to dominate, and short enough to learn from short tracks.
constexpr Stamp kLongestProbe = 1'000'000'000;
// In multiples of the mean innovation: ten standard deviations, as tracker errors are heavy-tailed.
constexpr double kGate = 8;
constexpr double kHardestAcceleration = 20;  // m/s^2, twice what tyres give

}  // namespace

KalmanPredictor::KalmanPredictor(const Config& config)
    : config_(config),
      longest_probe_(std::min(kLongestProbe, config.horizon())),
      agents_(config),
      noise_(config) {}

bool KalmanPredictor::continues(const Sample& before, const Sample& now) const {
  const Stamp interval = now.stamp - before.stamp;
  return interval > kSameInstant && interval <= agents_.memory() &&
         !too_fast(before, now, config_.max_speed);
}

bool KalmanPredictor::passes_gate(const Agent& agent, const Sample& now, std::size_t agent_class) {
  const FilterBank::Estimates& estimates = agent.filters.estimates();
  const std::size_t filter = noise_.choice(noise_.group_of(agent_class, estimates)).filter;
  const double interval = to_seconds(now.stamp - agent.filtered.stamp);
  const double spread = agent.filters.spread(filter, interval);
  const double innovation = norm(now.position - estimates[filter].after(interval));
  const double gate = kGate * noise_.typical_innovation(agent_class) * spread +
                      kHardestAcceleration * interval * interval / 2;
  // A rejected sample counts as the gate's size, so the gate widens when a tracker gets noisier.
  noise_.add_innovation(agent_class, std::min(innovation, gate) / spread);
  return innovation <= gate;
}

// A sample that does not fit is skipped. If the next one fits, the skipped one was an outlier or
// late. If the next continues the skipped one, the id or clock has jumped: restart the filters.
void KalmanPredictor::follow(Agent& agent, const Sample& now, std::size_t agent_class) {
  const bool running = agent.started != kNever;
  if (running && continues(agent.filtered, now) && passes_gate(agent, now, agent_class)) {
    agent.filters.update(now.position, to_seconds(now.stamp - agent.filtered.stamp));
    agent.filtered = now;
  } else if ((!running || agent.stamp != agent.filtered.stamp) && continues(agent, now)) {
    const double interval = to_seconds(now.stamp - agent.stamp);
    const double moved = norm(now.position - agent.position);
    // A restart uses no velocity prior, because a wrong prior may have caused it.
    agent.filters.start(
        agent.position, now.position, interval,
        running ? kInfinity : noise_.velocity_variance(agent_class, moved, interval));
    agent.started = agent.stamp;
    agent.filtered = now;
    agent.probe.reset();
  }
  static_cast<Sample&>(agent) = now;
}

void KalmanPredictor::renew_probe(Agent& agent, LearnedNoise::Group group, Point heading) {
  if (const std::optional<Probe>& probe = agent.probe) {
    if (agent.stamp < probe->due - kSameInstant) return;
    noise_.score(probe->group, probe->estimates, probe->heading,
                 to_seconds(agent.stamp - probe->made), agent.position);
  }
  // Look ahead by at most the track's age, so that learning starts within a few samples.
  const Stamp ahead = std::min(longest_probe_, agent.stamp - agent.started);
  agent.probe = {agent.stamp, agent.stamp + ahead, group, agent.filters.estimates(), heading};
}

Predictions KalmanPredictor::predict(const States& states) {
  const Stamp stamp = states.header.stamp;
  agents_.forget_absent(stamp);
  PathWriter out(states.header, config_);
  for (std::size_t index = 0; index < states.agents.size(); ++index) {
    const AgentState& state = states.agents[index];
    const std::string_view id = states.ids[index], class_name = states.classes[index];
    const auto [agent, is_new] = agents_.find_or_add(id, state);
    if (agent == nullptr) {
      out.add_without_path(id, class_name);
      continue;
    }
    const Sample now{stamp, state.position};
    const std::size_t agent_class = noise_.index_of(class_name);
    if (is_new) static_cast<Sample&>(*agent) = now;
    if (std::abs(stamp - agent->stamp) > kSameInstant) follow(*agent, now, agent_class);
    const Stamp unfiltered = agent->stamp - agent->filtered.stamp;
    if (agent->started == kNever || unfiltered < 0 || unfiltered > agents_.memory()) continue;

    const FilterBank::Estimates& estimates = agent->filters.estimates();
    const LearnedNoise::Group group = noise_.group_of(agent_class, estimates);
    const Point heading = direction_of(state.yaw);
    FilterBank::Estimate estimate = noise_.choice(group).of(estimates, heading);
    if (unfiltered == 0) {
      renew_probe(*agent, group, heading);
    } else {
      estimate.position = agent->position;  // the skipped sample may be right
    }
    out.add(id, class_name, [&](double seconds) { return estimate.after(seconds); });
  }
  noise_.choose();
  return out.take();
}

}  // namespace cpdro
