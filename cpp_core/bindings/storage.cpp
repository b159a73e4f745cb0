#include "storage/storage.hpp"

#include "bindings.hpp"

namespace cpdro::bindings {
namespace {

// Names off the wire may not be UTF-8, and must come back byte for byte.
constexpr const char* kKeepBytes = "surrogateescape";

template <class T>
py::object to_python(const std::vector<T>& values) {
  return Array<T>(std::vector<std::size_t>{values.size()}, values.data());
}

py::object to_python(const std::vector<std::string>& texts) {
  py::list list;
  for (const std::string& text : texts)
    list.append(py::bytes(text).attr("decode")("utf-8", kKeepBytes));
  return std::move(list);
}

template <class T>
std::vector<T> numbers_of(const py::handle& column) {
  const auto array = column.cast<Array<T>>();
  return {array.data(), array.data() + array.size()};
}

SavedColumn from_python(const py::handle& column) {
  if (py::isinstance<py::list>(column)) {
    std::vector<std::string> texts;
    for (const py::handle text : column)
      texts.push_back(text.attr("encode")("utf-8", kKeepBytes).cast<std::string>());
    return texts;
  }
  if (column.attr("dtype").attr("kind").cast<std::string>() == "f")
    return numbers_of<double>(column);
  return numbers_of<std::int64_t>(column);
}

py::dict to_dict(const Parts& saved) {
  py::dict parts;
  for (const auto& [name, part] : saved) {
    py::dict columns;
    for (const auto& [key, column] : part)
      columns[py::str(key)] = std::visit([](const auto& all) { return to_python(all); }, column);
    parts[py::str(name)] = columns;
  }
  return parts;
}

}  // namespace

py::dict save_parts(const Engine& engine, bool in_flight) {
  return to_dict(save(engine, in_flight));
}

py::dict save_gained_parts(const Engine& engine) { return to_dict(save_gains(engine)); }

std::vector<std::string> load_parts(Engine& engine, const py::dict& given) {
  Parts parts;
  for (const auto& [name, columns] : given) {
    Part& part = parts[name.cast<std::string>()];
    for (const auto& [key, column] : columns.cast<py::dict>())
      part[key.cast<std::string>()] = from_python(column);
  }
  return load(engine, parts);
}

}  // namespace cpdro::bindings
