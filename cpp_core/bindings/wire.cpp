#include "bindings.hpp"
#include "wire/grown_objects.hpp"

namespace cpdro::bindings {
namespace {

using namespace wire;

py::tuple stamp_and_frame(const Header& header) {
  return py::make_tuple(header.stamp, to_str(header.frame_id));
}

template <class Frame, Frame (*decode)(std::string_view)>
Frame decode_and_place(std::string_view bytes, const Placement& placement) {
  Frame frame = decode(bytes);
  placement.apply(frame);
  return frame;
}

// Each row is x, y, z and yaw.
Doubles move_poses(const Placement& placement, const Doubles& poses) {
  if (poses.ndim() != 2 || poses.shape(1) != 4)
    throw py::value_error("poses must have the shape (n, 4)");
  if (!placement.moves) return poses;
  Doubles moved({size_of(poses) / 4, std::size_t{4}});
  double* out = moved.mutable_data();
  for (const double* in = poses.data(); in != poses.data() + poses.size(); in += 4) {
    const Vector3 at = placement.transform * Vector3{in[0], in[1], in[2]};
    const double yaw = (placement.transform.rotation * Quaternion::of_yaw(in[3])).yaw();
    for (const double value : {at.x, at.y, at.z, yaw}) *out++ = value;
  }
  return moved;
}

Mapping make_mapping(const std::map<std::string, Rules>& rules,
                     const std::map<std::string, std::string>& labels) {
  Mapping m;
  const std::map<std::string, Rules*> keys{{"stamp", &m.stamp},
                                           {"frame", &m.frame},
                                           {"list", &m.list},
                                           {"id", &m.id},
                                           {"class", &m.agent_class},
                                           {"position", &m.pose.position},
                                           {"heading", &m.pose.heading},
                                           {"offset", &m.pose.offset},
                                           {"forward_speed", &m.forward_speed},
                                           {"size", &m.size},
                                           {"radius", &m.radius},
                                           {"diagonal", &m.diagonal},
                                           {"outline", &m.outlines},
                                           {"outline.point", &m.outline_point},
                                           {"footprint", &m.footprint},
                                           {"footprint.point", &m.footprint_point},
                                           {"paths", &m.paths},
                                           {"path.points", &m.points},
                                           {"path.probability", &m.probability},
                                           {"path.time_step", &m.time_step},
                                           {"point.position", &m.point.position},
                                           {"point.heading", &m.point.heading},
                                           {"point.offset", &m.point.offset},
                                           {"point.stamp", &m.point_stamp}};
  for (const auto& [key, of_key] : rules) *keys.at(key) = of_key;
  m.labels.insert(labels.begin(), labels.end());
  return m;
}

void bind_errors(py::module_& module) {
  static const py::handle kWireError =
      py::register_exception<WireError>(module, "WireError", PyExc_ValueError);
  static const py::handle kTransformError =
      py::register_exception<TransformError>(module, "TransformError", PyExc_LookupError);
  py::register_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const WireError& error) {
      PyErr_SetObject(kWireError.ptr(), py::make_tuple(error.what(), name_of(error.fault)).ptr());
    } catch (const TransformError& error) {
      PyErr_SetObject(kTransformError.ptr(),
                      py::make_tuple(to_str(error.what()), error.may_come).ptr());
    }
  });
}

void bind_transforms(py::module_& module) {
  py::class_<Placement>(module, "Placement")
      .def(py::init<>())
      .def_property_readonly("frame_id", [](const Placement& p) { return to_str(p.frame_id); })
      .def("move", &move_poses, "poses"_a);
  py::class_<TransformTree>(module, "TransformTree")
      .def(py::init<>())
      .def(
          "add",
          [](TransformTree& self, std::string_view bytes, bool is_static) {
            for (const StampedTransform& link : decode_transforms(bytes)) self.add(link, is_static);
          },
          "data"_a, "static"_a)
      .def(
          "lookup",
          [](const TransformTree& self, const std::string& fixed_frame, Stamp stamp,
             std::string frame_id) {
            return self.lookup(fixed_frame, {stamp, std::move(frame_id)});
          },
          "fixed_frame"_a, "stamp"_a, "frame_id"_a)
      .def(
          "newest",
          [](const TransformTree& self, const std::string& fixed_frame,
             const std::string& frame_id) {
            const auto [stamp, position] = self.newest(fixed_frame, frame_id);
            return py::make_tuple(stamp, position.x, position.y);
          },
          "fixed_frame"_a, "frame_id"_a);
}

void bind_decoder(py::module_& module) {
  py::enum_<Kind> kinds(module, "Kind");
  int kind = 0;
  for (const char* name : {"int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64",
                           "float32", "float64", "string", "record", "array", "sequence"}) {
    kinds.value(name, static_cast<Kind>(kind++));
  }
  py::class_<Type>(module, "Type")
      .def(py::init<Kind, std::vector<std::size_t>, std::size_t>(), "kind"_a, "members"_a,
           "count"_a);
  py::class_<Step>(module, "Step")
      .def_static("field", [](std::size_t index) { return Step{Step::field, index}; })
      .def_static("item", [](std::size_t index) { return Step{Step::item, index}; })
      .def_static("greatest", [](std::vector<std::size_t> by) {
        return Step{Step::greatest, 0, std::move(by)};
      });
  py::class_<Rule>(module, "Rule")
      .def(py::init<Route, std::vector<Route>, Route, std::vector<double>>(), "base"_a, "parts"_a,
           "guard"_a, "when"_a);
  py::class_<Decoder>(module, "Decoder")
      .def(py::init([](const std::vector<Type>& types, bool ros1,
                       const std::map<std::string, Rules>& rules,
                       const std::map<std::string, std::string>& labels) {
             return std::make_unique<Decoder>(types, ros1, make_mapping(rules, labels));
           }),
           "types"_a, "ros1"_a, "rules"_a, "labels"_a)
      .def("header", [](const Decoder& self,
                        std::string_view bytes) { return stamp_and_frame(self.header(bytes)); })
      .def("states", &Decoder::states)
      .def("predictions", &Decoder::predictions)
      .def("grow", [](const Decoder& self, const std::array<Route, 3>& shape,
                      std::string_view bytes, const Placement& placement, const TubeSet& set,
                      std::size_t tube, double seconds, std::string_view ego_id) {
        return py::bytes(grow_objects(self, {shape[0], shape[1], shape[2]}, bytes, placement,
                                      set.tubes.at(tube), seconds, ego_id));
      });
}

}  // namespace

void bind_wire(py::module_& module) {
  bind_errors(module);
  bind_transforms(module);
  bind_decoder(module);
  module.def("decode_header",
             [](std::string_view bytes) { return stamp_and_frame(Reader(bytes).header()); });
  module.def("decode_agent_states", &decode_and_place<States, decode_agent_states>, "data"_a,
             "placement"_a = Placement{});
  module.def("decode_predictions", &decode_and_place<Predictions, decode_predictions>, "data"_a,
             "placement"_a = Placement{});
}

}  // namespace cpdro::bindings
