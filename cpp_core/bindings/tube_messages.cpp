#include "bindings.hpp"
#include "wire/tube_array.hpp"

namespace cpdro::bindings {
namespace {

// Reads rclpy's and rosbags' sequences through the buffer protocol, which is faster than NumPy.
template <class T>
void copy(const py::object& sequence, std::vector<T>& values) {
  Py_buffer buffer;
  if (PyObject_GetBuffer(sequence.ptr(), &buffer, PyBUF_ND | PyBUF_FORMAT) == 0) {
    const bool same = buffer.format[0] == py::format_descriptor<T>::c && buffer.format[1] == 0;
    if (same && buffer.len > 0) {
      values.resize(static_cast<std::size_t>(buffer.len) / sizeof(T));
      std::memcpy(values.data(), buffer.buf, values.size() * sizeof(T));
    }
    PyBuffer_Release(&buffer);
    if (same) return;
  }
  PyErr_Clear();
  const Array<T> array(sequence);
  values.assign(array.data(), array.data() + array.size());
}

wire::TubeArray from_object(const py::object& object) {
  wire::TubeArray message;
  message.name = object.attr("name").cast<std::string>();
  message.coverage = object.attr("coverage").cast<std::string>();
  message.guarantee = object.attr("guarantee").cast<std::string>();
  message.status = object.attr("status").cast<std::uint8_t>();
  const py::object stamp = object.attr("header").attr("stamp");
  message.header.stamp = Stamp{stamp.attr("sec").cast<std::int32_t>()} * 1'000'000'000 +
                         stamp.attr("nanosec").cast<std::uint32_t>();
  for (const py::handle from : object.attr("tubes")) {
    wire::Tube& tube = message.tubes.emplace_back();
    tube.agent_id = from.attr("agent_id").cast<std::string>();
    tube.agent_class = from.attr("agent_class").cast<std::string>();
    tube.status = from.attr("status").cast<std::uint8_t>();
    copy(from.attr("lookahead"), tube.lookahead);
    copy(from.attr("step_status"), tube.step_status);
    copy(from.attr("sample_count"), tube.sample_count);
    copy(from.attr("mode"), tube.mode);
    copy(from.attr("mode_probability"), tube.mode_probability);
    copy(from.attr("x"), tube.x);
    copy(from.attr("y"), tube.y);
    copy(from.attr("semi_along"), tube.semi_along);
    copy(from.attr("semi_across"), tube.semi_across);
    copy(from.attr("yaw"), tube.yaw);
    tube.has_position = from.attr("has_position").cast<bool>();
    tube.agent_x = from.attr("agent_x").cast<double>();
    tube.agent_y = from.attr("agent_y").cast<double>();
    tube.length = from.attr("length").cast<double>();
    tube.width = from.attr("width").cast<double>();
  }
  return message;
}

template <class T>
Array<T> shaped(const std::vector<T>& values, std::vector<std::size_t> shape) {
  return Array<T>(std::move(shape), values.data());
}

py::dict fields_of(const wire::TubeArray& message) {
  const wire::TubeTable table(message);
  const std::size_t agents = message.tubes.size(), steps = table.lookahead.size();
  py::list ids, classes;
  for (const wire::Tube& tube : message.tubes) {
    ids.append(to_str(tube.agent_id));
    classes.append(to_str(tube.agent_class));
  }
  const auto regions = [&](const std::vector<double>& values) {
    return shaped(values, {agents, table.modes, steps});
  };
  constexpr Stamp kSecond = 1'000'000'000;
  const Stamp stamp = message.header.stamp;
  return py::dict(
      "name"_a = to_str(message.name), "guarantee"_a = to_str(message.guarantee),
      "coverage"_a = to_str(message.coverage.empty() ? "per_step" : message.coverage),
      "status"_a = static_cast<int>(message.status),
      "t"_a = static_cast<double>(stamp / kSecond) + static_cast<double>(stamp % kSecond) / 1e9,
      "agent_ids"_a = ids, "agent_classes"_a = classes,
      "positions"_a = shaped(table.positions, {agents, 2}),
      "sizes"_a = shaped(table.sizes, {agents, 2}),
      "lookahead"_a = shaped(table.lookahead, {steps}),
      "mode_probability"_a = shaped(table.mode_probability, {agents, table.modes}),
      "x"_a = regions(table.x), "y"_a = regions(table.y),
      "semi_along"_a = regions(table.semi_along), "semi_across"_a = regions(table.semi_across),
      "yaw"_a = regions(table.yaw), "step_status"_a = shaped(table.step_status, {agents, steps}),
      "sample_count"_a = shaped(table.sample_count, {agents, steps}));
}

// The fields of cpdro_ros.Tubes, from a TubeArray or its bytes.
py::dict tube_fields(const py::object& message) {
  try {
    return fields_of(py::isinstance<py::bytes>(message)
                         ? wire::decode_tube_array(message.cast<std::string_view>())
                         : from_object(message));
  } catch (const std::invalid_argument& error) {
    PyErr_SetObject(PyExc_ValueError, to_str(error.what()).ptr());  // a quoted id may not be UTF-8
    throw py::error_already_set();
  }
}

}  // namespace

void bind_tube_messages(py::module_& module) {
  module.def("tube_fields", &tube_fields, "message"_a);
}

}  // namespace cpdro::bindings
