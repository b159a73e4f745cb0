#include "wire/tube_array.hpp"

#include "base/limits.hpp"
#include "cpdro/rollouts.hpp"

namespace cpdro::wire {
namespace {

constexpr std::size_t kLeastTubeBytes = 82;

[[noreturn]] void throw_malformed(const Tube& tube, const char* cause) {
  throw std::invalid_argument("the tube of '" + tube.agent_id + "' has " + cause);
}

std::size_t mode_at(const Tube& tube, std::size_t place) {
  return tube.mode.empty() ? place : tube.mode[place];
}

}  // namespace

// The field order is that of the files in msg/.
TubeArray decode_tube_array(std::string_view bytes) {
  Reader reader(bytes);
  TubeArray message;
  message.header = reader.header();
  message.name = reader.text();
  reader.text();  // method
  message.coverage = reader.text();
  reader.text();  // shape
  message.guarantee = reader.text();
  reader.take(2, sizeof(double));  // delta and beta
  message.status = reader.read<std::uint8_t>();
  reader.take(reader.length(sizeof(std::uint32_t)), sizeof(std::uint32_t));  // sample_count
  message.tubes.resize(reader.length(kLeastTubeBytes));
  for (Tube& tube : message.tubes) {
    tube.agent_id = reader.text();
    tube.agent_class = reader.text();
    tube.status = reader.read<std::uint8_t>();
    reader.numbers(tube.lookahead);
    reader.numbers(tube.step_status);
    reader.numbers(tube.sample_count);
    reader.numbers(tube.mode);
    for (auto* column :
         {&tube.mode_probability, &tube.x, &tube.y, &tube.semi_along, &tube.semi_across, &tube.yaw})
      reader.numbers(*column);
    tube.has_position = reader.read<std::uint8_t>() != 0;
    for (double* value : {&tube.agent_x, &tube.agent_y, &tube.length, &tube.width})
      *value = reader.read<double>();
  }
  return message;
}

TubeTable::TubeTable(const TubeArray& message) {
  const std::vector<double>* last = nullptr;
  for (const Tube& tube : message.tubes) {
    for (std::size_t place = 0, tube_modes = detail::modes_of(tube); place < tube_modes; ++place)
      modes = std::max(modes, mode_at(tube, place) + 1);
    if (last && tube.lookahead == *last) continue;
    last = &tube.lookahead;
    if (std::any_of(last->begin(), last->end(), [](double time) { return std::isnan(time); }))
      throw_malformed(tube, "a look-ahead that is NaN");
    lookahead.insert(lookahead.end(), last->begin(), last->end());
  }
  std::sort(lookahead.begin(), lookahead.end());
  lookahead.erase(std::unique(lookahead.begin(), lookahead.end()), lookahead.end());

  const std::size_t agents = message.tubes.size(), steps = lookahead.size();
  if (agents * steps > limits::kPointsOfTubes / modes) {
    throw std::invalid_argument("the tubes have too many agents, modes and steps; the limit is " +
                                std::to_string(limits::kPointsOfTubes) + " regions");
  }
  for (auto* column : {&x, &y, &semi_along, &semi_across, &yaw})
    column->assign(agents * modes * steps, kNaN);
  mode_probability.assign(agents * modes, 0);
  step_status.assign(agents * steps, Tube::INVALID);
  sample_count.assign(agents * steps, 0);
  for (std::size_t agent = 0; agent < agents; ++agent) add(message.tubes[agent], agent);
}

void TubeTable::add(const Tube& tube, std::size_t agent) {
  positions.push_back(tube.has_position ? tube.agent_x : kNaN);
  positions.push_back(tube.has_position ? tube.agent_y : kNaN);
  sizes.insert(sizes.end(), {tube.length, tube.width});
  const std::size_t tube_modes = detail::modes_of(tube), steps = lookahead.size(),
                    tube_steps = tube.lookahead.size();
  if (tube_modes == 0) {
    if (tube.status == Tube::FALLBACK)
      std::fill_n(step_status.data() + agent * steps, steps, Tube::FALLBACK);
    return;
  }
  const auto fits = [](const auto& values, std::size_t size) {
    return values.size() <= 1 || values.size() == size;
  };
  if (!fits(tube.sample_count, tube_steps) || !fits(tube.mode_probability, tube_modes))
    throw_malformed(tube, "arrays of unequal length");
  // An array with a single value applies to every index.
  const auto item = [](const auto& values, std::size_t index, auto otherwise) {
    return values.empty() ? otherwise : values[std::min(index, values.size() - 1)];
  };
  for (std::size_t place = 0; place < tube_modes; ++place)
    mode_probability[agent * modes + mode_at(tube, place)] =
        item(tube.mode_probability, place, 1 / static_cast<double>(tube_modes));
  for (std::size_t tube_step = 0; tube_step < tube_steps; ++tube_step) {
    const auto step = static_cast<std::size_t>(
        std::lower_bound(lookahead.begin(), lookahead.end(), tube.lookahead[tube_step]) -
        lookahead.begin());
    step_status[agent * steps + step] = item(tube.step_status, tube_step, tube.status);
    sample_count[agent * steps + step] = item(tube.sample_count, tube_step, std::uint32_t{0});
    for (std::size_t place = 0; place < tube_modes; ++place) {
      const std::size_t from = place * tube_steps + tube_step,
                        to = (agent * modes + mode_at(tube, place)) * steps + step;
      x[to] = tube.x[from];
      y[to] = tube.y[from];
      semi_along[to] = tube.semi_along[from];
      semi_across[to] = tube.semi_across[from];
      yaw[to] = tube.yaw[from];
    }
  }
}

}  // namespace cpdro::wire
