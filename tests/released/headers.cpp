// A program written against the released headers. It must keep compiling, and exit with 0.
// Additions pass: new overloads, trailing defaults, trailing fields and enumerators.

#include <cmath>
#include <cpdro/clearance.hpp>
#include <cpdro/estimator.hpp>
#include <cpdro/rolling_window.hpp>
#include <cpdro/rollouts.hpp>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <limits>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

// A field added at the end must not fail the programs that do not know of it.
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

#define HAS_TYPE(expression, ...) static_assert(std::is_same_v<decltype(expression), __VA_ARGS__>)
#define CHECK(...) check((__VA_ARGS__), #__VA_ARGS__, __LINE__)

namespace {

using cpdro::Estimator;
using cpdro::Footprint;
using cpdro::Guarantee;
using cpdro::Method;
using cpdro::Point;
using cpdro::RadiusRule;
using cpdro::RollingWindow;
using cpdro::TubeView;
using std::size_t;

int failures = 0;

void check(bool holds, const char* text, int line) {
  if (holds) return;
  ++failures;
  std::fprintf(stderr, "headers.cpp:%d: %s\n", line, text);
}

bool near(double a, double b) { return std::abs(a - b) < 1e-9; }

template <class Action>
bool refuses(Action action) {
  try {
    action();
  } catch (const std::invalid_argument&) {
    return true;
  }
  return false;
}

template <class Enum, class... Rest>
constexpr bool count_from_zero(Enum first, Rest... rest) {
  int next = 1;
  return static_cast<int>(first) == 0 && ((static_cast<int>(rest) == next++) && ...);
}

static_assert(count_from_zero(Method::split, Method::hoeffding, Method::exact, Method::bernstein,
                              Method::dro));
static_assert(count_from_zero(RadiusRule::fixed, RadiusRule::scaled, RadiusRule::certified,
                              RadiusRule::cp));
static_assert(count_from_zero(Guarantee::marginal, Guarantee::two_level, Guarantee::long_run,
                              Guarantee::ambiguity_set));
static_assert(std::is_aggregate_v<Estimator> && std::is_aggregate_v<Point> &&
              std::is_aggregate_v<TubeView> && std::is_aggregate_v<Footprint>);
static_assert(std::is_copy_constructible_v<RollingWindow> &&
              std::is_copy_assignable_v<RollingWindow> &&
              !std::is_convertible_v<size_t, RollingWindow>);
static_assert(cpdro::kInfinity == std::numeric_limits<double>::infinity());
static_assert(cpdro::kNaN != cpdro::kNaN);

void names() {
  HAS_TYPE(cpdro::name_of(Method::dro), const char*);
  HAS_TYPE(cpdro::name_of(Guarantee::marginal), const char*);
  std::string all;
  for (int i = 0; i < 5; ++i) all += cpdro::name_of(static_cast<Method>(i)) + std::string(" ");
  for (int i = 0; i < 4; ++i) all += cpdro::name_of(static_cast<Guarantee>(i)) + std::string(" ");
  CHECK(all == "split hoeffding exact bernstein dro marginal two_level long_run ambiguity_set ");
  CHECK(cpdro::without_confidence(Guarantee::two_level) == Guarantee::marginal);
  CHECK(cpdro::without_confidence(Guarantee::long_run) == Guarantee::long_run);
}

void estimator() {
  const Estimator e;
  HAS_TYPE(e.method, Method);
  HAS_TYPE(e.delta, double);
  HAS_TYPE(e.beta, double);
  HAS_TYPE(e.eta, double);
  HAS_TYPE(e.rho, double);
  HAS_TYPE(e.radius, double);
  HAS_TYPE(e.radius_rule, RadiusRule);
  HAS_TYPE(e.density, double);
  CHECK(e.method == Method::exact && e.delta == 0.1 && e.beta == 0.1 && e.eta == 0 && e.rho == 0);
  CHECK(e.radius == 0 && e.radius_rule == RadiusRule::fixed && e.density == 0);

  const Estimator dro{Method::dro, 0.2, 0.3, 0.5, 0.05, 4, RadiusRule::scaled, 2};
  CHECK(dro.method == Method::dro && dro.delta == 0.2 && dro.beta == 0.3 && dro.eta == 0.5);
  CHECK(dro.rho == 0.05 && dro.radius == 4 && dro.radius_rule == RadiusRule::scaled);
  CHECK(dro.density == 2);

  const size_t count = 100;
  HAS_TYPE(e.validate(), void);
  HAS_TYPE(e.rank(count), size_t);
  HAS_TYPE(e.least_scores(), size_t);
  HAS_TYPE(e.radius_factor(count), double);
  HAS_TYPE(e.certified_radius(count), double);
  HAS_TYPE(e.offset(count), double);
  HAS_TYPE(e.threshold({}), double);
  HAS_TYPE(e.guarantee(), Guarantee);
  HAS_TYPE(cpdro::binomial_cdf(count, count, 0.5), double);
  CHECK(!refuses([&] { e.validate(); }));
  CHECK(refuses([] { Estimator{Method::exact, 2}.validate(); }));
  CHECK(e.rank(1000) == 913 && e.least_scores() == 22 && e.guarantee() == Guarantee::two_level);
  CHECK(near(dro.radius_factor(count), 0.1) && near(dro.offset(count), 0.9));
  const Estimator certified{Method::dro, 0.2, 0.3, 0, 0, 0, RadiusRule::certified, 2};
  CHECK(near(certified.certified_radius(count), std::sqrt(std::log(2 / 0.3) / 200) / 2));
  std::vector<double> scores;
  for (int score = 1000; score > 0; --score) scores.push_back(score);
  CHECK(e.threshold(scores) == 913 && e.threshold({1.0, 2.0}) == cpdro::kInfinity);
  CHECK(near(cpdro::binomial_cdf(1, 3, 0.25), 54.0 / 64));
}

void rolling_window() {
  RollingWindow window(3);
  const RollingWindow& view = window;
  const double values[] = {7, 0};
  const std::int64_t ranks[] = {1, 3};
  double selected[2];
  HAS_TYPE(view.capacity(), size_t);
  HAS_TYPE(view.size(), size_t);
  HAS_TYPE(view.values(), std::vector<double>);
  HAS_TYPE(window.push(0.5), void);
  HAS_TYPE(window.replace(0, 0.5), void);
  HAS_TYPE(window.select(1), double);
  HAS_TYPE(window.slide(values, 2, ranks, 1, selected), void);
  window.push(2.5);
  window.push(1);
  CHECK(view.capacity() == 3 && view.size() == 2);
  CHECK(window.select(2) == 2.5 && window.select(3) == cpdro::kInfinity);
  window.replace(0, 4.5);
  CHECK(view.values() == std::vector<double>{2.5, 4.5});
  window.slide(values, 2, ranks, 1, selected);
  CHECK(selected[0] == 2.5 && selected[1] == 7);
  window.slide(values, 2, ranks, 0, selected);
  CHECK(selected[0] == 0 && selected[1] == 0);
  CHECK(refuses([&] { window.push(cpdro::kNaN); }));
}

void geometry() {
  const Point origin, a{3, 4};
  HAS_TYPE(a.x, double);
  HAS_TYPE(a.y, double);
  CHECK(origin.x == 0 && origin.y == 0 && a.x == 3 && a.y == 4);
  CHECK((a + a).x == 6 && (a - Point{1, 1}).y == 3 && (0.5 * a).y == 2);
  CHECK(near(cpdro::direction_of(cpdro::kPi / 2).y, 1));
}

void clearance() {
  const TubeView none;
  HAS_TYPE(none.steps, size_t);
  HAS_TYPE(none.lookahead, const double*);
  HAS_TYPE(none.x, const double*);
  HAS_TYPE(none.y, const double*);
  HAS_TYPE(none.semi_along, const double*);
  HAS_TYPE(none.semi_across, const double*);
  HAS_TYPE(none.yaw, const double*);
  HAS_TYPE(none.start, Point);
  HAS_TYPE(none.reach, double);
  CHECK(none.steps == 0 && !none.lookahead && !none.x && !none.y && !none.yaw && none.reach == 0);
  CHECK(!none.semi_along && !none.semi_across);
  CHECK(std::isnan(none.start.x) && std::isnan(none.start.y));

  const Footprint spot;
  HAS_TYPE(spot.centre, Point);
  HAS_TYPE(spot.axis, Point);
  HAS_TYPE(spot.length, double);
  HAS_TYPE(spot.width, double);
  HAS_TYPE(spot.radius, double);
  CHECK(spot.centre.x == 0 && spot.centre.y == 0 && spot.axis.x == 1 && spot.axis.y == 0);
  CHECK(spot.length == 0 && spot.width == 0 && spot.radius == 0);

  const double lookahead = 1, x = 10, y = 0, along = 2, across = 1, yaw = 0;
  const TubeView tube{1, &lookahead, &x, &y, &along, &across, &yaw, {8, 0}, 0.5};
  CHECK(tube.steps == 1 && tube.lookahead == &lookahead && tube.x == &x && tube.y == &y);
  CHECK(tube.semi_along == &along && tube.semi_across == &across && tube.yaw == &yaw);
  CHECK(tube.start.x == 8 && tube.reach == 0.5);
  const Footprint box{{1, 0}, {0, 1}, 4, 2, 0.25};
  CHECK(box.centre.x == 1 && box.axis.y == 1 && box.length == 4 && box.width == 2);
  CHECK(box.radius == 0.25);

  HAS_TYPE(cpdro::clearance(tube, 1.0, box), double);
  CHECK(near(cpdro::clearance(tube, 1.0, box), 9 - 2 - 0.5 - 1 - 0.25));
  CHECK(cpdro::clearance(tube, 1.0, box) == cpdro::clearance(tube, 1.0, box, cpdro::kInfinity));
  CHECK(cpdro::clearance(tube, 1.0, box, 1.0) >= 1);
  CHECK(near(cpdro::clearance(tube, 0.5, spot), 9 - 1 - 0.5));
  CHECK(std::isnan(cpdro::clearance(tube, 1.5, box)));
}

// Since 4bd7e68.
void bodies_and_speed_limits() {
  const TubeView none;
  HAS_TYPE(none.speed_limit, double);
  HAS_TYPE(none.length, double);
  HAS_TYPE(none.width, double);
  HAS_TYPE(cpdro::speed_limit_of(std::string("car")), double);
  CHECK(none.speed_limit == 40 && none.length == 0 && none.width == 0);
  CHECK(cpdro::speed_limit_of("") == 40 && cpdro::speed_limit_of("pedestrian") < 40);

  const double lookahead = 1, x = 10, y = 0, radius = 1, yaw = 0;
  const TubeView box{1, &lookahead, &x, &y, &radius, &radius, &yaw, {8, 0}, 0, 5, 4, 2};
  CHECK(box.speed_limit == 5 && box.length == 4 && box.width == 2);
  CHECK(near(cpdro::clearance(box, 1.0, Footprint{}), 10 - 1 - 2));
}

// Since 15f21ab. The fields of the two messages that the calls read.
struct Tube {
  static constexpr std::uint8_t CALIBRATED = 1, INVALID = 4, FALLBACK = 5;
  std::vector<double> lookahead{1}, x{10}, y{0}, semi_along{1}, semi_across{1}, yaw{0};
  std::vector<std::uint8_t> mode, step_status;
  std::uint8_t status = CALIBRATED;
  bool has_position = false;
  double agent_x = 0, agent_y = 0, length = 0, width = 0;
  std::string agent_id, agent_class;
};

struct TubeArray {
  std::vector<Tube> tubes{Tube{}};
  std::uint8_t status = Tube::CALIBRATED;
  std::string coverage = "per_step";
};

void rollouts() {
  using cpdro::Query;
  using cpdro::Rollouts;
  const Rollouts none;
  HAS_TYPE(none.paths, size_t);
  HAS_TYPE(none.x, const float*);
  HAS_TYPE(none.first_lookahead, double);
  HAS_TYPE(none.origin, Point);
  CHECK(none.paths == 0 && none.steps == 0 && none.layout == Rollouts::kColumnMajor);
  CHECK(!none.x && !none.y && !none.yaw && none.first_lookahead == 0 && none.dt == 0);
  CHECK(none.origin.x == 0 && none.origin.y == 0 && none.heading == 0);
  const Query spot;
  CHECK(spot.length == 0 && spot.width == 0 && spot.radius == 0 && std::isnan(spot.speed_limit));
  CHECK(spot.enough == cpdro::kInfinity && spot.unknown == -cpdro::kInfinity);

  // The second path is inside the tube, and the second step is past its end.
  const float x[] = {4, 4, 9, 9}, zero[] = {0, 0, 0, 0};
  const Rollouts paths{2, 2, Rollouts::kRowMajor, x, zero, zero, 1, 0.5, {1, 0}, 0};
  const Query robot{2, 1, 0.5, 7, 3, 1};
  CHECK(robot.length == 2 && robot.width == 1 && robot.radius == 0.5 && robot.enough == 7);
  CHECK(robot.unknown == 3 && robot.speed_limit == 1);
  float gaps[4];
  bool touching[4];
  cpdro::clearance(TubeArray{}, paths, robot, gaps);
  cpdro::touches(TubeArray{}, paths, robot, touching);
  CHECK(std::abs(gaps[0] - 2.5) < 1e-3 && gaps[1] == 3 && gaps[2] < 0 && gaps[3] == 3);
  CHECK(!touching[0] && !touching[1] && touching[2] && !touching[3]);
}

}  // namespace

int main() {
  names();
  estimator();
  rolling_window();
  geometry();
  clearance();
  bodies_and_speed_limits();
  rollouts();
  return failures != 0;
}
