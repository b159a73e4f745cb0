#include "bindings.hpp"
#include "planning/occupancy.hpp"
#include "planning/sweep.hpp"
#include "wire/plans.hpp"

namespace cpdro::bindings {
namespace {

/// The modes of a cpdro_ros.Tubes that have regions. An invalid agent gets an empty view.
/// `speed_limit` is NaN for that of each agent's class.
class Views {
public:
  std::vector<TubeView> all;

  Views(const py::object& tubes, double speed_limit) {
    for (const char* name :
         {"lookahead", "x", "y", "semi_along", "semi_across", "yaw", "positions", "sizes"}) {
      arrays_.push_back(tubes.attr(name).cast<Doubles>());
    }
    const Doubles &x = arrays_[1], &positions = arrays_[6], &sizes = arrays_[7];
    const auto statuses = tubes.attr("step_status").cast<Array<std::uint8_t>>();
    const auto coverage = tubes.attr("coverage").cast<std::string>();
    const bool boxes =
        coverage == name_of(Coverage::conflict) || coverage == name_of(Coverage::plan);
    const auto like_x = [&x](const Doubles& other) { return other.size() == x.size(); };
    if (x.ndim() != 3 || x.shape(2) != arrays_[0].size() ||
        !std::all_of(&arrays_[2], &arrays_[6], like_x) || positions.size() != 2 * x.shape(0) ||
        sizes.size() != 2 * x.shape(0) || statuses.size() != x.shape(0) * x.shape(2)) {
      throw py::value_error("the arrays of the tubes do not have matching shapes");
    }
    const py::ssize_t modes = x.shape(1), steps = x.shape(2);
    for (py::ssize_t agent = 0; agent < x.shape(0); ++agent) {
      const std::size_t before = all.size();
      const double *position = positions.data() + 2 * agent, *size = sizes.data() + 2 * agent;
      const auto* status = reinterpret_cast<const Status*>(statuses.data()) + agent * steps;
      for (py::ssize_t row = agent * modes; row < (agent + 1) * modes; ++row) {
        const double* xs = x.data() + row * steps;
        const py::ssize_t first =
            std::find_if(xs, xs + steps, [](double v) { return !std::isnan(v); }) - xs;
        if (first == steps) continue;
        const auto column = [&](std::size_t index) {
          return arrays_[index].data() + row * steps + first;
        };
        all.push_back({static_cast<std::size_t>(steps - first),
                       arrays_[0].data() + first,
                       column(1),
                       column(2),
                       column(3),
                       column(4),
                       column(5),
                       {position[0], position[1]},
                       norm({size[0], size[1]}) / 2});
        TubeView& view = all.back();
        if (boxes && std::find(status, status + steps, Status::fallback) == status + steps) {
          view.reach = 0;
          view.length = size[0];
          view.width = size[1];
        }
        if (status[first] == Status::fallback) {
          // The disc holds all that came before it, which a start guessed from old truth does not.
          if (view.start.x != view.x[0] || view.start.y != view.y[0]) view.start = {kNaN, kNaN};
          view.speed_limit = 0;
        } else if (std::isnan(view.start.x + view.start.y)) {
          view.speed_limit =
              std::isnan(speed_limit)
                  ? speed_limit_of(tubes.attr("agent_classes")[py::int_(agent)].cast<std::string>())
                  : speed_limit;
        }
      }
      if (all.size() == before && (steps == 0 || status[0] != Status::fallback)) all.emplace_back();
    }
  }

private:
  std::vector<Doubles> arrays_;
};

Doubles least_clearance(const py::object& tubes, const Doubles& lookahead, const Doubles& x,
                        const Doubles& y, const Doubles& yaw, double length, double width,
                        double radius, double unknown, double speed_limit) {
  if (x.size() != lookahead.size() || y.size() != x.size() || yaw.size() != x.size()) {
    throw py::value_error("lookahead, x, y and yaw must have one size");
  }
  const Views views(tubes, speed_limit);
  Doubles result = vector_of(size_of(x));
  double* out = result.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    for (py::ssize_t i = 0; i < x.size(); ++i) {
      const Footprint footprint{
          {x.data()[i], y.data()[i]}, direction_of(yaw.data()[i]), length, width, radius};
      double least = kInfinity;
      for (const TubeView& view : views.all) {
        const double gap = clearance(view, lookahead.data()[i], footprint, least);
        const bool guessed = !std::isnan(gap) && view.speed_limit > 0 && std::isnan(view.start.x) &&
                             lookahead.data()[i] < view.lookahead[0] - kOnStep;
        least = std::min(least, std::isnan(gap) ? unknown : guessed ? std::max(gap, unknown) : gap);
      }
      out[i] = least;
    }
  }
  return result;
}

// `unknown` has a row of x, y and radius for each agent that lacks a tube.
Array<std::int8_t> occupancy(const py::object& tubes, const Doubles& unknown, double seconds,
                             double origin_x, double origin_y, double resolution,
                             std::size_t cells) {
  const Views views(tubes, kNaN);
  Array<std::int8_t> result({cells, cells});
  Grid grid{{origin_x, origin_y}, resolution, cells, cells, result.mutable_data()};
  {
    const py::gil_scoped_release unlocked;
    const double *const discs = unknown.data(), *const end = discs + unknown.size() / 3 * 3;
    const bool anywhere =
        !std::all_of(discs, end, [](double value) { return std::isfinite(value); });
    std::fill_n(grid.cells, cells * cells, std::int8_t{anywhere ? kUnknown : kFree});
    for (const double* disc = discs; disc != end && !anywhere; disc += 3)
      paint_unknown({disc[0], disc[1]}, disc[2], grid);
    for (const TubeView& view : views.all) paint(view, seconds, grid);
  }
  return result;
}

template <wire::TimedPoses (*decode)(std::string_view)>
py::tuple timed_poses(std::string_view bytes) {
  const wire::TimedPoses poses = decode(bytes);
  constexpr std::size_t kColumns = wire::TimedPoses::kColumns;
  Doubles rows({poses.rows.size() / kColumns, kColumns});
  std::copy(poses.rows.begin(), poses.rows.end(), rows.mutable_data());
  return py::make_tuple(poses.header.stamp, to_str(poses.header.frame_id), rows);
}

}  // namespace

void bind_planning(py::module_& module) {
  module.def("clearance", &least_clearance, "tubes"_a, "lookahead"_a, "x"_a, "y"_a, "yaw"_a,
             "length"_a, "width"_a, "radius"_a, "unknown"_a, "speed_limit"_a);
  module.def("occupancy", &occupancy, "tubes"_a, "unknown"_a, "seconds"_a, "origin_x"_a,
             "origin_y"_a, "resolution"_a, "cells"_a);
  module.def("decode_timed_path", &timed_poses<wire::decode_timed_path>, "data"_a);
  module.def("decode_trajectory", &timed_poses<wire::decode_trajectory>, "data"_a);
}

}  // namespace cpdro::bindings
