#include "bindings.hpp"
#include "cpdro/estimator.hpp"
#include "cpdro/rolling_window.hpp"

namespace cpdro::bindings {
namespace {

Doubles slide(RollingWindow& window, const Doubles& values, const Array<std::int64_t>& ranks) {
  if (ranks.size() != 1 && ranks.size() != values.size()) {
    throw py::value_error(std::to_string(ranks.size()) + " ranks for " +
                          std::to_string(values.size()) +
                          " values; give one rank, or one per value");
  }
  Doubles selected = vector_of(size_of(values));
  window.slide(values.data(), size_of(values), ranks.data(), ranks.size() == 1 ? 0 : 1,
               selected.mutable_data());
  return selected;
}

}  // namespace

void bind_statistics(py::module_& module) {
  py::class_<RollingWindow>(module, "RollingWindow")
      .def(py::init<std::size_t>(), "capacity"_a)
      .def("__len__", &RollingWindow::size)
      .def("push", &RollingWindow::push, "value"_a)
      .def("select", &RollingWindow::select, "rank"_a)
      .def("slide", &slide, "values"_a, "ranks"_a);

  py::enum_<Method>(module, "Method")
      .value("split", Method::split)
      .value("hoeffding", Method::hoeffding)
      .value("exact", Method::exact)
      .value("bernstein", Method::bernstein)
      .value("dro", Method::dro);
  py::enum_<RadiusRule>(module, "RadiusRule")
      .value("fixed", RadiusRule::fixed)
      .value("scaled", RadiusRule::scaled)
      .value("certified", RadiusRule::certified)
      .value("cp", RadiusRule::cp);

  py::class_<Estimator>(module, "Estimator")
      .def(py::init([](Method method, double delta, double beta, double eta, double rho,
                       double radius, RadiusRule radius_rule, double density) {
             const Estimator estimator{method, delta, beta, eta, rho, radius, radius_rule, density};
             estimator.validate();
             return estimator;
           }),
           "method"_a, "delta"_a, "beta"_a, "eta"_a, "rho"_a, "radius"_a, "radius_rule"_a,
           "density"_a)
      .def("rank", &Estimator::rank, "count"_a)
      .def("offset", &Estimator::offset, "count"_a)
      .def("least_scores", &Estimator::least_scores)
      .def("guarantee", [](const Estimator& self) { return name_of(self.guarantee()); })
      .def(
          "threshold",
          [](const Estimator& self, const Doubles& scores) {
            return self.threshold({scores.data(), scores.data() + scores.size()});
          },
          "scores"_a);
  module.def("binomial_cdf", &binomial_cdf, "successes"_a, "trials"_a, "chance"_a);
}

}  // namespace cpdro::bindings
