#include "pipeline/fallback.hpp"

namespace cpdro {
namespace {

bool lacks_region(Status status) {
  return status == Status::uncalibrated || status == Status::invalid;
}

Reach reach_of(const Reaches& reaches, std::size_t agent) {
  const std::size_t predicted = reaches.predicted.size();
  if (agent == predicted + reaches.of_unpredicted.size()) return {};
  return agent < predicted ? reaches.predicted[agent] : reaches.of_unpredicted[agent - predicted];
}

Column extended(const Column& column, std::size_t size) {
  Column longer = reused_column(size);
  std::fill(std::copy(column->begin(), column->end(), longer->begin()), longer->end(), kNaN);
  return longer;
}

// The unpredicted agents come last. Each one with a position gets every step.
ResampledPredictions with_everyone(ResampledPredictions all, const Reaches& reaches) {
  const States& others = reaches.unpredicted;
  for (std::size_t i = 0; i < others.agents.size(); ++i) {
    all.ids.push_back(others.ids[i]);
    all.classes.push_back(others.classes[i]);
    all.states.push_back(others.agents[i]);
  }
  // A last entry without a position represents any agents that were not reported.
  if (!reaches.complete) {
    all.ids.push_back("");
    all.classes.push_back("");
    all.states.emplace_back();
  }
  all.extents.resize(all.states.size());
  all.probability.resize(all.agents() * all.modes);
  all.x = extended(all.x, all.probability.size() * all.steps);
  all.y = extended(all.y, all.x->size());
  for (std::size_t agent = 0; agent < all.agents(); ++agent) {
    Extent& extent = all.extents[agent];
    const bool placed = !std::isnan(reach_of(reaches, agent).centre.x);
    if (placed && extent.modes == 0)
      all.probability[all.row(agent, 0)] = static_cast<double>(extent.modes = 1);
    // An entry with no track and no point is not an agent, provided that a tracker confirms this.
    if (placed || (extent.modes == 0 && reaches.input_state == InputState::fresh))
      extent = {extent.modes, 0, static_cast<std::uint32_t>(all.steps)};
  }
  return all;
}

void fill_in(Tubes& tubes, double margin) {
  const ResampledPredictions& all = *tubes.resampled;
  for (Column* column : {&tubes.x, &tubes.y, &tubes.semi_along, &tubes.semi_across, &tubes.yaw})
    *column = extended(*column, all.x->size());
  tubes.agent_status.assign(all.agents(), Status::calibrated);
  tubes.step_status.resize(all.agents() * all.steps, Status::invalid);
  tubes.sample_count.resize(tubes.step_status.size());
  tubes.status = Status::calibrated;
  for (std::size_t agent = 0; agent < all.agents(); ++agent) {
    const Extent& extent = all.extents[agent];
    const Reach reach = reach_of(*tubes.reaches, agent);
    Status& worst = tubes.agent_status[agent];
    if (extent.first_step == extent.end_step) worst = Status::invalid;
    for (std::size_t step = extent.first_step; step < extent.end_step; ++step) {
      Status& status = tubes.step_status[agent * all.steps + step];
      for (std::size_t mode = 0; mode < all.modes && lacks_region(status); ++mode) {
        if (!extent.has_mode(mode)) continue;
        const std::size_t at = all.row(agent, mode) * all.steps + step;
        (*tubes.x)[at] = reach.centre.x;
        (*tubes.y)[at] = reach.centre.y;
        (*tubes.semi_along)[at] = (*tubes.semi_across)[at] =
            reach.radius(all.lookahead[step]) + margin;
        (*tubes.yaw)[at] = 0;
      }
      if (lacks_region(status)) status = Status::fallback;
      worst = worse(worst, status);
    }
    tubes.status = worse(tubes.status, worst);
  }
}

}  // namespace

void add_fallback(std::vector<Tubes>& all, const Config& config) {
  const Reaches& reaches = *all[0].reaches;
  if (all[0].resampled->agents() + reaches.of_unpredicted.size() == 0) {
    // An empty scene needs no calibration.
    for (Tubes& tubes : all) {
      if (lacks_region(tubes.status)) tubes.status = Status::fallback;
      if (!reaches.complete) tubes.status = Status::invalid;
    }
    return;
  }
  const auto whole = [](const Tubes& tubes) {
    return std::none_of(tubes.step_status.begin(), tubes.step_status.end(), lacks_region);
  };
  if (reaches.complete && reaches.of_unpredicted.empty() &&
      std::all_of(all.begin(), all.end(), whole))
    return;
  const auto everyone =
      std::make_shared<const ResampledPredictions>(with_everyone(*all[0].resampled, reaches));
  for (std::size_t tube = 0; tube < all.size(); ++tube) {
    all[tube].resampled = everyone;
    fill_in(all[tube], config.tubes[tube].truth_margin);
  }
}

std::vector<Disc> unbounded(const Tubes& tubes, double seconds) {
  const ResampledPredictions& all = *tubes.resampled;
  const Reaches& reaches = *tubes.reaches;
  if (!reaches.complete) return {{{kNaN, kNaN}, kInfinity}};
  const auto last =
      std::lower_bound(all.lookahead.begin(), all.lookahead.end() - 1, seconds - 1e-9);
  const std::size_t predicted = reaches.predicted.size();
  std::vector<Disc> discs;
  for (std::size_t agent = 0; agent < predicted + reaches.of_unpredicted.size(); ++agent) {
    if (agent < all.agents()) {
      const Status* const first = &tubes.step_status[agent * all.steps];
      if (std::none_of(first, first + (last - all.lookahead.begin()) + 1, lacks_region)) continue;
    }
    const AgentState& body =
        agent < predicted ? all.states[agent] : reaches.unpredicted.agents[agent - predicted];
    const Reach reach = reach_of(reaches, agent);
    discs.push_back({reach.centre, reach.radius(seconds) + norm({body.length, body.width}) / 2});
  }
  return discs;
}

}  // namespace cpdro
