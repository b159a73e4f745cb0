#include "bindings.hpp"
#include "drawing/outlines.hpp"

namespace cpdro::bindings {
namespace {

Doubles rows_of(const std::vector<Point>& points) {
  Doubles rows({points.size(), std::size_t{2}});
  double* out = rows.mutable_data();
  for (const Point point : points) *out++ = point.x, *out++ = point.y;
  return rows;
}

/// Each list has one array per tube. `regions` is (agents, modes, steps, 5): x, y, yaw and both
/// semi-axes. `bodies` is (agents, 3): half length, half width and radius. `wanted` is (styles,
/// agents, steps).
py::list outlines(const std::vector<Doubles>& regions, const std::vector<Doubles>& bodies,
                  const std::vector<Array<bool>>& wanted, std::size_t most_points) {
  std::vector<DrawnAgent> agents;
  std::size_t styles = 0;
  for (std::size_t tube = 0; tube < regions.size(); ++tube) {
    const auto region = regions[tube].unchecked<4>();
    const auto body = bodies.at(tube).unchecked<2>();
    const auto shown = wanted.at(tube).unchecked<3>();
    const py::ssize_t count = region.shape(0), steps = region.shape(2);
    if (region.shape(3) != 5 || body.shape(0) != count || body.shape(1) != 3 ||
        shown.shape(1) != count || shown.shape(2) != steps) {
      throw py::value_error("the arrays of the tubes do not have matching shapes");
    }
    for (py::ssize_t style = 0; style < shown.shape(0); ++style, ++styles) {
      for (py::ssize_t i = 0; i < count && steps > 0; ++i) {
        const bool* const step_shown = shown.data(style, i, 0);
        if (std::find(step_shown, step_shown + steps, true) == step_shown + steps) continue;
        agents.push_back({{}, styles});
        for (py::ssize_t mode = 0; mode < region.shape(1); ++mode) {
          DrawnMode& drawn = agents.back().modes.emplace_back();
          for (py::ssize_t step = 0; step < steps; ++step) {
            const double* r = region.data(i, mode, step, 0);
            const Axes axes = step_shown[step] ? Axes{r[3], r[4]} : Axes{kNaN, kNaN};
            drawn.push_back(
                {{{r[0], r[1]}, direction_of(r[2]), axes}, {body(i, 0), body(i, 1)}, body(i, 2)});
          }
        }
      }
    }
  }
  py::list meshes;
  for (const Mesh& mesh : outline(agents, styles, most_points))
    meshes.append(py::make_tuple(rows_of(mesh.fill), rows_of(mesh.edges)));
  return meshes;
}

/// `lines` is (lines, points, 2).
Doubles segments(const Doubles& lines, double tolerance) {
  const auto values = lines.unchecked<3>();
  if (values.shape(2) != 2) throw py::value_error("points must have two coordinates");
  std::vector<Point> line, pairs;
  for (py::ssize_t i = 0; i < values.shape(0); ++i) {
    line.clear();
    for (py::ssize_t j = 0; j < values.shape(1); ++j)
      line.push_back({values(i, j, 0), values(i, j, 1)});
    append_segments(line, tolerance, pairs);
  }
  return rows_of(pairs);
}

}  // namespace

void bind_drawing(py::module_& module) {
  module.def("outlines", &outlines, "regions"_a, "bodies"_a, "wanted"_a, "most_points"_a);
  module.def("segments", &segments, "lines"_a, "tolerance"_a);
}

}  // namespace cpdro::bindings
