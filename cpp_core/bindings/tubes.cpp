#include <charconv>

#include "bindings.hpp"
#include "pipeline/fallback.hpp"

namespace cpdro::bindings {
namespace {

// Read-only, because tubes share their columns.
template <class T>
py::array view(const T* data, std::vector<std::size_t> shape, const py::handle& owner) {
  py::array_t<T> array(std::move(shape), data, owner);
  py::detail::array_proxy(array.ptr())->flags &= ~py::detail::npy_api::NPY_ARRAY_WRITEABLE_;
  return std::move(array);
}

py::dict shared_fields(const ResampledPredictions& resampled, const py::handle& owner) {
  Doubles positions({resampled.agents(), std::size_t{2}});
  double* position = positions.mutable_data();
  for (const AgentState& state : resampled.states) {
    *position++ = state.position.x;
    *position++ = state.position.y;
  }
  return py::dict("t"_a = static_cast<double>(resampled.header.stamp) / 1e9,
                  "agent_ids"_a = to_list(resampled.ids),
                  "agent_classes"_a = to_list(resampled.classes), "positions"_a = positions,
                  "lookahead"_a = view(resampled.lookahead.data(), {resampled.steps}, owner),
                  "mode_probability"_a = view(resampled.probability.data(),
                                              {resampled.agents(), resampled.modes}, owner));
}

Doubles sizes_of(const Tubes& tubes) {
  Doubles sizes({tubes.resampled->agents(), std::size_t{2}});
  double* out = sizes.mutable_data();
  for (std::size_t agent = 0; agent < tubes.resampled->agents(); ++agent) {
    const Point size = tubes.size_of(agent);
    *out++ = size.x;
    *out++ = size.y;
  }
  return sizes;
}

// The fields of cpdro_ros.Tubes: those all tubes share, and each tube's own.
py::tuple fields(const py::object& owner) {
  const std::vector<Tubes>& all = owner.cast<const TubeSet&>().tubes;
  const ResampledPredictions& resampled = *all[0].resampled;
  const auto points = [&](const Column& column) {
    return view(column->data(), {resampled.agents(), resampled.modes, resampled.steps}, owner);
  };
  py::list per_tube;
  Doubles sizes;
  for (const Tubes& tubes : all) {
    if (&tubes == all.data() || tubes.kind.on_plans() || (&tubes)[-1].kind.on_plans())
      sizes = sizes_of(tubes);
    const auto* statuses = reinterpret_cast<const std::uint8_t*>(tubes.step_status.data());
    per_tube.append(py::dict(
        "name"_a = tubes.name, "guarantee"_a = name_of(tubes.guarantee),
        "coverage"_a = name_of(tubes.kind.coverage), "sizes"_a = sizes,
        "status"_a = static_cast<int>(tubes.status), "x"_a = points(tubes.x),
        "y"_a = points(tubes.y), "semi_along"_a = points(tubes.semi_along),
        "semi_across"_a = points(tubes.semi_across), "yaw"_a = points(tubes.yaw),
        "step_status"_a = view(statuses, {resampled.agents(), resampled.steps}, owner),
        "sample_count"_a =
            view(tubes.sample_count.data(), {resampled.agents(), resampled.steps}, owner)));
  }
  return py::make_tuple(shared_fields(resampled, owner), per_tube);
}

py::tuple predicted(const py::object& owner) {
  const ResampledPredictions& resampled = *owner.cast<const TubeSet&>().tubes[0].resampled;
  const std::vector<std::size_t> shape{resampled.agents(), resampled.modes, resampled.steps};
  return py::make_tuple(view(resampled.x->data(), shape, owner),
                        view(resampled.y->data(), shape, owner));
}

// Adds, per tube and step, the count of finite tubes, their largest mode's radius, and their area.
void add_sizes(const TubeSet& set, py::array_t<double, py::array::c_style>& totals) {
  const ResampledPredictions& resampled = *set.tubes[0].resampled;
  if (size_of(totals) != set.tubes.size() * resampled.steps * 3)
    throw py::value_error("totals has the wrong size");
  double* total = totals.mutable_data();
  for (const Tubes& tubes : set.tubes) {
    for (std::size_t step = 0; step < resampled.steps; ++step, total += 3) {
      for (std::size_t agent = 0; agent < resampled.agents(); ++agent) {
        const Status status = tubes.step_status[agent * resampled.steps + step];
        if (worse(status, Status::guess) != Status::guess) continue;  // it claims no coverage
        double largest = 0;
        for (std::size_t mode = 0; mode < resampled.modes; ++mode) {
          if (!resampled.extents[agent].has_mode(mode)) continue;
          const std::size_t at = resampled.row(agent, mode) * resampled.steps + step;
          const double product = (*tubes.semi_along)[at] * (*tubes.semi_across)[at];
          largest = std::max(largest, product);
          total[2] += kPi * product;
        }
        total[0] += 1;
        total[1] += std::sqrt(largest);
      }
    }
  }
}

Doubles unbounded_discs(const TubeSet& set, std::size_t tube, double seconds) {
  const std::vector<Disc> discs = unbounded(set.tubes.at(tube), seconds);
  Doubles rows({discs.size(), std::size_t{3}});
  double* out = rows.mutable_data();
  for (const Disc& disc : discs) {
    for (const double value : {disc.centre.x, disc.centre.y, disc.radius}) *out++ = value;
  }
  return rows;
}

// Where each agent of the message or the scene was last known to be, or is first predicted.
Doubles placed_agents(const TubeSet& set) {
  const Reaches& reaches = *set.tubes[0].reaches;
  const ResampledPredictions& all = *set.tubes[0].resampled;
  std::vector<Point> places;
  for (std::size_t agent = 0; agent < reaches.predicted.size(); ++agent) {
    Point place = all.states[agent].position;
    if (std::isnan(place.x)) place = reaches.predicted[agent].centre;
    if (std::isnan(place.x) && all.extents[agent].modes != 0) place = all.likeliest_point(agent);
    if (!std::isnan(place.x)) places.push_back(place);
  }
  for (const Reach& reach : reaches.of_unpredicted) places.push_back(reach.centre);
  return Doubles({places.size(), std::size_t{2}}, reinterpret_cast<const double*>(places.data()));
}

py::list left_out_agents(const TubeSet& set, double seconds) {
  const Reaches& reaches = *set.tubes[0].reaches;
  py::list all;
  for (const std::size_t agent : reaches.left_out) {
    const Reach& reach = reaches.of_unpredicted[agent];
    const AgentState& body = reaches.unpredicted.agents[agent];
    all.append(py::make_tuple(to_str(reaches.unpredicted.ids[agent]),
                              to_str(reaches.unpredicted.classes[agent]), reach.centre.x,
                              reach.centre.y,
                              reach.radius(seconds) + norm({body.length, body.width}) / 2));
  }
  return all;
}

void append_number(std::string& text, double value) {
  char digits[32];
  text.append(digits, std::to_chars(digits, digits + sizeof digits, value).ptr);
  text += ',';
}

// The rows of the tube table. `prefixes` has each agent's first three cells.
py::bytes table_rows(const TubeSet& set, const std::vector<std::string>& prefixes) {
  const ResampledPredictions& resampled = *set.tubes[0].resampled;
  std::string text;
  for (std::size_t agent = 0; agent < resampled.agents(); ++agent) {
    const Extent& extent = resampled.extents[agent];
    for (const Tubes& tubes : set.tubes) {
      const std::string start = prefixes.at(agent) + ',' + tubes.name + ',';
      if (tubes.agent_status[agent] == Status::invalid)
        text += start + "0,nan,nan,nan,inf,inf,0,invalid\n";
      for (std::size_t mode = 0; mode < resampled.modes; ++mode) {
        for (std::size_t step = extent.first_step; step < extent.end_step && extent.has_mode(mode);
             ++step) {
          text.append(start).append(std::to_string(mode)) += ',';
          append_number(text, resampled.lookahead[step]);
          for (const Column* column :
               {&tubes.x, &tubes.y, &tubes.semi_along, &tubes.semi_across, &tubes.yaw}) {
            append_number(text, (**column)[resampled.row(agent, mode) * resampled.steps + step]);
          }
          text.append(name_of(tubes.step_status[agent * resampled.steps + step])) += '\n';
        }
      }
    }
  }
  return py::bytes(text);
}

}  // namespace

void bind_tubes(py::module_& module) {
  py::class_<TubeSet>(module, "TubeSet")
      .def_property_readonly(
          "stamp", [](const TubeSet& self) { return self.tubes[0].resampled->header.stamp; })
      .def_property_readonly(
          "frame_id",
          [](const TubeSet& self) { return to_str(self.tubes[0].resampled->header.frame_id); })
      .def_property_readonly(
          "truth_stamp",
          [](const TubeSet& self) { return stamp_or_none(self.tubes[0].reaches->truth_stamp); })
      .def_property_readonly(
          "input_state",
          [](const TubeSet& self) { return name_of(self.tubes[0].reaches->input_state); })
      .def_property_readonly("complete",
                             [](const TubeSet& self) { return self.tubes[0].reaches->complete; })
      .def("left_out", &left_out_agents, "seconds"_a)
      .def("placed", &placed_agents)
      .def(
          "encode",
          [](const TubeSet& self, std::size_t tube) { return to_bytes(self.tubes.at(tube)); },
          "tube"_a)
      .def("table_rows", &table_rows, "prefixes"_a)
      .def_property_readonly(
          "ids", [](const TubeSet& self) { return to_list(self.tubes[0].resampled->ids); })
      .def("unbounded", &unbounded_discs, "tube"_a, "seconds"_a)
      .def("fields", &fields)
      .def("predicted", &predicted)
      .def("add_sizes", &add_sizes, py::arg("totals").noconvert());
}

}  // namespace cpdro::bindings
