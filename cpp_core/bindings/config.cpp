#include "base/config.hpp"

#include "bindings.hpp"
#include "calibration/threshold_rule.hpp"
#include "regions/region_model.hpp"

namespace cpdro::bindings {

void bind_config(py::module_& module) {
  const auto names_in = [](const auto& list) {
    py::list names;
    for (const auto& entry : list) names.append(entry.name);
    return py::tuple(names);
  };
  module.attr("REGION_MODELS") = names_in(region_models());
  module.attr("THRESHOLD_RULES") = names_in(threshold_rules());
  py::enum_<Shape>(module, "Shape").value("disc", Shape::disc).value("ellipse", Shape::ellipse);
  py::enum_<Coverage>(module, "Coverage")
      .value("per_step", Coverage::per_step)
      .value("whole_path", Coverage::whole_path)
      .value("conflict", Coverage::conflict)
      .value("plan", Coverage::plan);
  py::enum_<Sampling>(module, "Sampling")
      .value("per_agent", Sampling::per_agent)
      .value("all", Sampling::all);
  py::enum_<Adjustment>(module, "Adjustment")
      .value("time_uniform_floor", Adjustment::time_uniform_floor)
      .value("drift_floor", Adjustment::drift_floor)
      .value("pool_anchor_floor", Adjustment::pool_anchor_floor)
      .value("own_band_floor", Adjustment::own_band_floor)
      .value("pool_travel_margin", Adjustment::pool_travel_margin)
      .value("earlier_step_floor", Adjustment::earlier_step_floor)
      .value("ordinary_tube_floor", Adjustment::ordinary_tube_floor);
  py::class_<ClassRule>(module, "ClassRule")
      .def(py::init<std::string, std::string>(), "pattern"_a, "group"_a);
  py::class_<SpeedLimit>(module, "SpeedLimit")
      .def(py::init<std::string, double>(), "pattern"_a, "speed"_a);
  py::class_<DefaultSize>(module, "DefaultSize")
      .def(py::init<std::string, double, double>(), "pattern"_a, "length"_a, "width"_a);
  py::class_<TubeConfig>(module, "TubeConfig")
      .def(py::init([](std::string name, Shape shape, Coverage coverage) {
             TubeConfig tube;
             tube.name = std::move(name);
             tube.kind = {shape, coverage};
             return tube;
           }),
           "name"_a, "shape"_a, "coverage"_a)
      .def_readwrite("estimator", &TubeConfig::estimator)
      .def_readwrite("adaptive", &TubeConfig::adaptive)
      .def_readwrite("threshold_rule", &TubeConfig::threshold_rule)
      .def_readwrite("radius", &TubeConfig::radius)
      .def_readwrite("truth_margin", &TubeConfig::truth_margin)
      .def_readwrite("eta", &TubeConfig::eta);
  py::class_<Config>(module, "Config")
      .def(py::init<>())
      .def_readwrite("step", &Config::step)
      .def_readwrite("steps", &Config::steps)
      .def_readwrite("window", &Config::window)
      .def_readwrite("sampling", &Config::sampling)
      .def_readwrite("turnover", &Config::turnover)
      .def_readwrite("max_gap", &Config::max_gap)
      .def_readwrite("max_delay", &Config::max_delay)
      .def_readwrite("max_speed", &Config::max_speed)
      .def_readwrite("drift_alpha", &Config::drift_alpha)
      .def_readwrite("move_centre", &Config::move_centre)
      .def_readwrite("per_class", &Config::per_class)
      .def_readwrite("speed_bands", &Config::speed_bands)
      .def_readwrite("reported_bands", &Config::reported_bands)
      .def_readwrite("class_rules", &Config::class_rules)
      .def_readwrite("initial_guess", &Config::initial_guess)
      .def_readwrite("fallback", &Config::fallback)
      .def_readwrite("speed_limits", &Config::speed_limits)
      .def_readwrite("default_sizes", &Config::default_sizes)
      .def_readwrite("region_model", &Config::region_model)
      .def_readwrite("switched_off", &Config::switched_off)
      .def_readwrite("tubes", &Config::tubes)
      .def("validate", &Config::validate)
      .def("memory", &Config::memory);
}

}  // namespace cpdro::bindings
