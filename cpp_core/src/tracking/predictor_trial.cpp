#include "tracking/predictor_trial.hpp"

#include <utility>

#include "tracking/plausible.hpp"

namespace cpdro {
namespace {

constexpr Stamp kLookahead = 1'000'000'000;
constexpr std::size_t kAgents = 64;  // followed at once, which bounds the cost in a crowd

// Reads predictions in the order of the message's agents. Some agents have no prediction.
class Cursor {
public:
  Cursor(Predictions predictions, std::size_t step)
      : predictions_(std::move(predictions)), step_(step) {}

  std::optional<Point> next(std::string_view id) {
    if (at_ == predictions_.agents.size() || predictions_.ids[at_] != id) return std::nullopt;
    const Paths& paths = predictions_.agents[at_++];
    if (paths.x.size == 0) return std::nullopt;
    return Point{predictions_.at(paths.x)[step_], predictions_.at(paths.y)[step_]};
  }

private:
  Predictions predictions_;
  std::size_t step_, at_ = 0;
};

}  // namespace

PredictorTrial::PredictorTrial(const Config& config)
    : max_gap_(to_stamp(config.max_gap)),
      max_speed_(config.max_speed),
      agents_(config, kAgents),
      constant_velocity_(MotionModel::constant_velocity, config),
      kalman_(config) {
  while (step_ + 1 < config.steps && config.due_after(step_) < kLookahead) ++step_;
  ahead_ = config.due_after(step_);
}

// Scores as the engine does: between two samples, and not across a gap or a jump.
void PredictorTrial::follow(Agent& agent, const Agent& now, std::vector<Result>& results) const {
  const Stamp interval = now.stamp - agent.stamp;
  if (interval < 0 || interval > max_gap_ || too_fast(agent, now, max_speed_)) agent.pair.reset();
  if (agent.pair && now.stamp >= agent.pair->due) {
    const Pair& pair = *agent.pair;
    const double share = to_seconds(pair.due - agent.stamp) / to_seconds(interval);
    const Point truth = agent.position + share * (now.position - agent.position);
    results.push_back({norm(pair.constant_velocity - truth), norm(pair.kalman - truth),
                       norm(truth - pair.start) / lookahead()});
    agent.pair.reset();
  }
  agent.stamp = now.stamp;
  agent.position = now.position;
}

std::vector<PredictorTrial::Result> PredictorTrial::observe(const States& states) {
  const Stamp stamp = states.header.stamp;
  agents_.forget_absent(stamp);
  States chosen;
  chosen.header = states.header;
  std::vector<Agent*> followed;
  std::vector<Result> results;
  for (std::size_t index = 0; index < states.agents.size(); ++index) {
    const AgentState& state = states.agents[index];
    Agent* const agent = agents_.find_or_add(states.ids[index], state).first;
    if (agent == nullptr) continue;
    follow(*agent, {stamp, state.position, {}}, results);
    chosen.add(states.ids[index], states.classes[index], state);
    followed.push_back(agent);
  }
  Cursor plain(constant_velocity_.predict(chosen), step_), filtered(kalman_.predict(chosen), step_);
  for (std::size_t index = 0; index < followed.size(); ++index) {
    Agent& agent = *followed[index];
    const auto first = plain.next(chosen.ids[index]), second = filtered.next(chosen.ids[index]);
    if (first && second && !agent.pair)
      agent.pair = {stamp + ahead_, agent.position, *first, *second};
  }
  return results;
}

}  // namespace cpdro
