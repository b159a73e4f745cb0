#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "wire/messages.hpp"

namespace cpdro {
class Engine;
}

namespace cpdro::bindings {

namespace py = pybind11;
using namespace pybind11::literals;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Doubles = Array<double>;

/// The tubes of one message. A struct, so that pybind11 does not turn it into a list.
struct TubeSet {
  std::vector<Tubes> tubes;
};

inline std::size_t size_of(const py::array& array) {
  return static_cast<std::size_t>(array.size());
}

/// Built from a shape: given a count, pybind11 before 2.12, as in Humble and Jazzy, computes a
/// stride of 0 under NumPy 2. Without `values` the array is left unfilled.
inline Doubles vector_of(std::size_t count, const double* values = nullptr) {
  return Doubles(std::vector<std::size_t>{count}, values);
}

inline std::optional<Stamp> stamp_or_none(Stamp stamp) {
  return stamp == kNever ? std::nullopt : std::optional(stamp);
}

/// Names come off the wire unchecked, so they may not be UTF-8.
inline py::str to_str(std::string_view text) {
  return py::reinterpret_steal<py::str>(
      PyUnicode_DecodeUTF8(text.data(), static_cast<py::ssize_t>(text.size()), "replace"));
}

inline py::list to_list(const Names& names) {
  py::list list(names.size());
  py::str name;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (i == 0 || names[i] != names[i - 1]) name = to_str(names[i]);
    PyList_SET_ITEM(list.ptr(), static_cast<py::ssize_t>(i), name.inc_ref().ptr());
  }
  return list;
}

/// Measures first, to write straight into the bytes object.
template <class Message>
py::bytes to_bytes(const Message& message) {
  wire::Writer measure(nullptr);
  wire::encode(message, measure);
  py::bytes bytes(nullptr, measure.size());
  wire::Writer writer(PyBytes_AsString(bytes.ptr()));
  wire::encode(message, writer);
  return bytes;
}

/// The saved state as {part: {column: an array, or a list of texts}}.
py::dict save_parts(const Engine& engine, bool in_flight);
py::dict save_gained_parts(const Engine& engine);
std::vector<std::string> load_parts(Engine& engine, const py::dict& parts);

void bind_statistics(py::module_& module);
void bind_frames(py::module_& module);
void bind_wire(py::module_& module);
void bind_tubes(py::module_& module);
void bind_config(py::module_& module);
void bind_engine(py::module_& module);
void bind_planning(py::module_& module);
void bind_drawing(py::module_& module);
void bind_tube_messages(py::module_& module);

}  // namespace cpdro::bindings
