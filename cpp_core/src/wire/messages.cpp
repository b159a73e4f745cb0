#include <bitset>

#include "wire/messages.hpp"

// The field order here is that of the files in msg/.
// Bytes may follow the last field: rclpy's serialiser leaves some for each empty array.
namespace cpdro::wire {
namespace {

constexpr std::size_t kLeastStateBytes = 48, kLeastPredictionBytes = 28;

void encode_tube(const Tubes& tubes, std::size_t agent, Writer& writer) {
  const ResampledPredictions& resampled = *tubes.resampled;
  const Extent& extent = resampled.extents[agent];
  const std::size_t steps = extent.end_step - extent.first_step,
                    modes = std::bitset<64>(extent.modes).count();
  const std::size_t first = agent * resampled.steps + extent.first_step;
  const auto each_mode = [&](std::size_t per_mode, auto write) {
    writer.length(modes * per_mode);
    for (std::size_t mode = 0; mode < resampled.modes; ++mode) {
      if (extent.has_mode(mode)) write(mode, resampled.row(agent, mode));
    }
  };
  writer.text(resampled.ids[agent]);
  writer.text(resampled.classes[agent]);
  writer.write(tubes.agent_status[agent]);
  writer.sequence(resampled.lookahead.data() + extent.first_step, steps);
  writer.sequence(tubes.step_status.data() + first, steps);
  writer.sequence(tubes.sample_count.data() + first, steps);
  each_mode(1,
            [&](std::size_t mode, std::size_t) { writer.write(static_cast<std::uint8_t>(mode)); });
  each_mode(1, [&](std::size_t, std::size_t row) { writer.write(resampled.probability[row]); });
  for (const Column* column :
       {&tubes.x, &tubes.y, &tubes.semi_along, &tubes.semi_across, &tubes.yaw}) {
    each_mode(steps, [&](std::size_t, std::size_t row) {
      writer.items((*column)->data() + row * resampled.steps + extent.first_step, steps);
    });
  }
  const AgentState& state = resampled.states[agent];
  const bool placed = !std::isnan(state.position.x);
  const double body[] = {placed ? state.position.x : 0, placed ? state.position.y : 0,
                         tubes.size_of(agent).x, tubes.size_of(agent).y};
  writer.write(placed);
  writer.items(body, 4);
}

}  // namespace

States decode_agent_states(std::string_view bytes) {
  Reader reader(bytes);
  States states;
  states.header = reader.header();
  const std::size_t count = checked_agent_count(reader.length(kLeastStateBytes));
  states.agents.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    const std::string_view id = reader.text(), agent_class = reader.text();
    AgentState state;
    state.position = {reader.read<double>(), reader.read<double>()};
    const bool has_yaw = reader.read<std::uint8_t>() != 0;
    const double yaw = reader.read<double>();
    state.yaw = has_yaw ? yaw : kNaN;
    state.length = reader.read<double>();
    state.width = reader.read<double>();
    states.add(id, agent_class, state);
  }
  return states;
}

Predictions decode_predictions(std::string_view bytes) {
  Reader reader(bytes);
  Predictions predictions;
  predictions.header = reader.header();
  const std::size_t count = checked_agent_count(reader.length(kLeastPredictionBytes));
  predictions.agents.reserve(count);
  predictions.values.reserve(bytes.size() / sizeof(double));
  for (std::size_t i = 0; i < count; ++i) {
    const std::string_view id = reader.text(), agent_class = reader.text();
    Paths paths;
    for (Span* span :
         {&paths.lookahead, &paths.x, &paths.y, &paths.probability, &paths.covariance}) {
      *span = reader.numbers(predictions.values);
    }
    predictions.add(id, agent_class, paths);
  }
  return predictions;
}

void encode(const States& states, Writer& writer) {
  writer.header(states.header);
  writer.length(states.agents.size());
  for (std::size_t i = 0; i < states.agents.size(); ++i) {
    const AgentState& state = states.agents[i];
    const bool has_yaw = !std::isnan(state.yaw);
    writer.text(states.ids[i]);
    writer.text(states.classes[i]);
    writer.write(state.position.x);
    writer.write(state.position.y);
    writer.write(has_yaw);
    for (const double value : {has_yaw ? state.yaw : 0, state.length, state.width})
      writer.write(value);
  }
}

void encode(const Predictions& predictions, Writer& writer) {
  writer.header(predictions.header);
  writer.length(predictions.agents.size());
  for (std::size_t i = 0; i < predictions.agents.size(); ++i) {
    const Paths& paths = predictions.agents[i];
    writer.text(predictions.ids[i]);
    writer.text(predictions.classes[i]);
    for (const Span span :
         {paths.lookahead, paths.x, paths.y, paths.probability, paths.covariance}) {
      writer.sequence(predictions.at(span), span.size);
    }
  }
}

void encode(const Tubes& tubes, Writer& writer) {
  writer.header(tubes.resampled->header);
  writer.text(tubes.name);
  writer.text(tubes.method);
  writer.text(name_of(tubes.kind.coverage));
  writer.text(name_of(tubes.kind.shape));
  writer.text(name_of(tubes.guarantee));
  writer.write(tubes.delta);
  writer.write(tubes.beta);
  writer.write(tubes.status);
  writer.sequence(tubes.pooled_count.data(), tubes.pooled_count.size());
  writer.length(tubes.resampled->agents());
  for (std::size_t agent = 0; agent < tubes.resampled->agents(); ++agent)
    encode_tube(tubes, agent, writer);
}

}  // namespace cpdro::wire
