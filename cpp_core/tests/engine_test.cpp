#include "pipeline/engine.hpp"

#include <gtest/gtest.h>

#include "dice.hpp"
#include "pipeline/fallback.hpp"
#include "small_config.hpp"
#include "storage/storage.hpp"
#include "tracking/predictor_trial.hpp"
#include "wire/messages.hpp"

using namespace cpdro;

Config every_kind_of_tube(bool motion = false) {
  Config config = small_config();
  config.region_model = motion ? "motion" : "regression";
  config.initial_guess = motion;
  config.per_class = true;
  config.speed_bands = config.reported_bands = {0.8};
  for (const Shape shape : {Shape::disc, Shape::ellipse}) {
    for (const Coverage coverage : {Coverage::per_step, Coverage::whole_path}) {
      const std::string name = std::string(name_of(shape)) + name_of(coverage);
      config.tubes.push_back({name, {shape, coverage}, {Method::dro}, false, {0.1, 0.2, 0.3}, {}});
      config.tubes.push_back({name + "shift", {shape, coverage}, {}, true, {}, {}});
    }
  }
  config.tubes.push_back({"conflict", {Shape::ellipse, Coverage::conflict}, {}, false, {}, {}});
  config.tubes.push_back({"plan", {Shape::disc, Coverage::plan}, {}, true, {}, {}});
  return config;
}

/// Mostly sane traffic, in which every number, name, length and stamp goes wrong now and then.
class HostileStream {
public:
  explicit HostileStream(std::uint64_t seed) : dice_(seed) {}

  template <class Use>
  void next(Engine& engine, Use use) {
    now_ += to_stamp(0.25);
    if (dice_.one_in(300)) now_ += to_stamp(100 * (dice_.uniform() - 0.5));
    for (std::size_t left = dice_.one_in(10) ? dice_.below(3) : 1; left > 0; --left)
      engine.observe(truth());
    if (dice_.one_in(50)) engine.flush();
    if (!dice_.one_in(20)) use(engine.predict(predictions()));
    if (dice_.one_in(3)) engine.add_plans(plans());
  }

  States truth() {
    States states;
    states.header = header();
    for (std::size_t agent = 0; agent < 6; ++agent) {
      states.add(id(agent), agent_class(), {{number(), number()}, number(), number(), number()});
    }
    return states;
  }

private:
  double number() {
    const double wild[] = {kNaN, kInfinity, -kInfinity, 1e308, -1e9, 1e9, 5e-324, 0, -1};
    return dice_.one_in(150) ? wild[dice_.below(std::size(wild))] : dice_.uniform();
  }

  Header header() {
    const Stamp wild[] = {
        0, kStampLimit, -kStampLimit, kNever, now_ - to_stamp(2), now_ + to_stamp(3), now_ * 2};
    const Stamp stamp = dice_.one_in(40) ? wild[dice_.below(std::size(wild))] : now_;
    return {stamp, dice_.one_in(200) ? "odom" : "map", stamp == 0};
  }

  std::string id(std::size_t agent) {
    const std::string wild[] = {"", "twin", "twin", std::string(300, 'x'),
                                std::to_string(dice_.bits())};
    if (dice_.one_in(30)) return wild[dice_.below(std::size(wild))];
    return std::to_string(now_ / to_stamp(10)) + '-' + std::to_string(agent);
  }

  std::string agent_class() { return dice_.one_in(3) ? "" : std::to_string(dice_.below(2)); }

  Span numbers(Predictions& out, std::size_t count) {
    std::vector<double> values(dice_.one_in(100) ? dice_.below(9) : count);
    for (double& value : values) value = number();
    return out.store(values);
  }

  Predictions predictions() {
    Predictions out;
    out.header = header();
    for (std::size_t agent = 0; agent < 6; ++agent) {
      const std::size_t modes = 1 + dice_.below(3), points = dice_.one_in(8) ? dice_.below(3) : 4;
      std::vector<double> lookahead, covariance;
      for (std::size_t i = 0; i < points; ++i)
        lookahead.push_back(0.5 * static_cast<double>(i) + number() / 2);
      for (std::size_t i = 0; i < modes * points && agent % 2 == 0; ++i)
        covariance.insert(covariance.end(), {number(), 0, number()});
      out.add(id(agent), agent_class(),
              {out.store(lookahead), numbers(out, modes * points), numbers(out, modes * points),
               numbers(out, modes), out.store(covariance)});
    }
    return out;
  }

  Plans plans() {
    Plans out;
    out.header = header();
    out.lookahead = {number(), 1 + number()};
    for (int point = 0; point < 4; ++point) {
      out.points.push_back({number(), number()});
      out.yaw.push_back(number());
    }
    out.length = number();
    out.radius = number() / 4;
    out.chosen = static_cast<int>(dice_.below(4)) - 1;
    return out;
  }

  Dice dice_;
  Stamp now_ = to_stamp(1000);
};

std::string encoded(const std::vector<Tubes>& all) {
  std::string bytes;
  for (const Tubes& tubes : all) {
    wire::Writer measure(nullptr);
    wire::encode(tubes, measure);
    bytes.resize(bytes.size() + measure.size());
    wire::Writer writer(bytes.data() + bytes.size() - measure.size());
    wire::encode(tubes, writer);
  }
  return bytes;
}

// Returns the number of finite regions.
std::size_t check_regions(const Tubes& tubes) {
  const ResampledPredictions& resampled = *tubes.resampled;
  std::size_t finite = 0;
  for (std::size_t at = 0; at < tubes.x->size(); ++at) {
    const std::size_t step = at % resampled.steps, row = at / resampled.steps,
                      agent = row / resampled.modes;
    const Extent& extent = resampled.extents[agent];
    EXPECT_TRUE((extent.modes == 0) == (tubes.agent_status[agent] == Status::invalid));
    if (!extent.has_mode(row % resampled.modes) || !extent.has_step(step)) continue;
    EXPECT_TRUE(std::isfinite((*tubes.x)[at] + (*tubes.y)[at] + (*tubes.yaw)[at]));
    const bool waiting = tubes.step_status[agent * resampled.steps + step] == Status::uncalibrated;
    for (const double axis : {(*tubes.semi_along)[at], (*tubes.semi_across)[at]})
      EXPECT_TRUE(axis >= 0 && std::isinf(axis) == waiting);
    finite += !waiting;
  }
  return finite;
}

std::size_t values_in(const Part& part) {
  std::size_t total = 0;
  for (const auto& [name, column] : part)
    total += std::visit([](const auto& values) { return values.size(); }, column);
  return total;
}

/// Cuts a column, or overwrites some of its bytes.
Parts damaged(Parts parts, Dice& dice) {
  const auto any_of = [&dice](auto& map) -> auto& {
    return std::next(map.begin(), static_cast<std::ptrdiff_t>(dice.below(map.size())))->second;
  };
  std::visit(
      [&dice](auto& values) {
        if (values.empty()) return;
        if constexpr (std::is_same_v<decltype(values[0]), std::string&>) {
          values[dice.below(values.size())] =
              values[dice.below(values.size())] + (dice.one_in(2) ? "?" : "");
        } else {
          const std::string bytes = dice.damaged(
              {reinterpret_cast<const char*>(values.data()), values.size() * sizeof values[0]});
          values.resize(bytes.size() / sizeof values[0]);
          std::copy_n(bytes.data(), values.size() * sizeof values[0],
                      reinterpret_cast<char*>(values.data()));
        }
      },
      any_of(dice.one_in(2) ? parts["in_flight"] : any_of(parts)));
  return parts;
}

void survives_hostile_input(std::uint64_t seed) {
  Engine engine(every_kind_of_tube(seed % 2 == 1));
  HostileStream stream(seed);
  std::vector<std::size_t> finite(engine.config().published_tubes());
  for (int frame = 0; frame < 3000; ++frame) {
    stream.next(engine, [&](const std::vector<Tubes>& all) {
      for (std::size_t tube = 0; tube < all.size(); ++tube)
        finite[tube] += check_regions(all[tube]);
    });
    EXPECT_TRUE(engine.in_flight().pending.size() < 100 && engine.in_flight().tracks.live() < 100);
    if (frame % 100 == 0) {
      EXPECT_LT(values_in(save(engine, true)["in_flight"]), 200'000U);
    }
    if (testing::Test::HasFailure()) return;
  }
  EXPECT_GT(engine.statistics().conflicts, 1000U);
  for (const std::size_t count : finite) EXPECT_TRUE(count > 10'000);
}

TEST(Engine, SurvivesHostileInput) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) survives_hostile_input(seed);
}

TEST(Engine, FallbackLeavesNoRegionInfinite) {
  Config config = every_kind_of_tube();
  config.fallback = true;
  Engine engine(config);
  HostileStream stream(5);
  const auto check = [](const std::vector<Tubes>& all) {
    EXPECT_FALSE(encoded(all).empty());
    for (const Tubes& tubes : all) {
      unbounded(tubes, 1);
      for (std::size_t at = 0; at < tubes.x->size() && tubes.reaches; ++at) {
        if (!std::isnan((*tubes.x)[at])) {
          EXPECT_LT((*tubes.semi_along)[at], kInfinity);
        }
      }
    }
  };
  for (int frame = 0; frame < 3000 && !HasFailure(); ++frame) {
    stream.next(engine, check);
    if (const auto tubes = engine.without_predictions()) check(*tubes);
  }
}

TEST(Engine, ContinuesAfterALoadAndSurvivesDamagedOnes) {
  Engine unbroken(every_kind_of_tube());
  HostileStream stream(1);
  for (int frame = 0; frame < 400; ++frame) stream.next(unbroken, [](const auto&) {});
  const Parts parts = save(unbroken, true);

  Dice dice(2);
  std::size_t refused = 0, accepted = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    Engine engine(every_kind_of_tube());
    try {
      load(engine, damaged(parts, dice));
      ++accepted;
    } catch (const std::invalid_argument&) {
      ++refused;
      continue;
    }
    HostileStream rest = stream;
    for (int frame = 0; frame < 8; ++frame) rest.next(engine, encoded);
  }
  EXPECT_TRUE(refused > 100 && accepted > 100);

  Engine resumed(every_kind_of_tube());
  EXPECT_TRUE(load(resumed, parts).empty());
  HostileStream twin = stream;
  for (int frame = 0; frame < 400; ++frame) {
    std::string expected, found;
    stream.next(unbroken, [&](const auto& tubes) { expected = encoded(tubes); });
    twin.next(resumed, [&](const auto& tubes) { found = encoded(tubes); });
    EXPECT_TRUE(found == expected);
  }
}

TEST(KalmanPredictor, GivesFinitePathsOrNoneOnHostileTruth) {
  Engine engine(every_kind_of_tube());
  KalmanPredictor predictor(engine.config());
  PredictorTrial trial(engine.config());
  HostileStream stream(4);
  std::size_t points = 0;
  for (int frame = 0; frame < 2000; ++frame) {
    const States states = stream.truth();
    if (std::abs(states.header.stamp) > kStampLimit) continue;
    const Predictions predictions = predictor.predict(states);
    for (const double value : predictions.values) EXPECT_TRUE(std::isfinite(value));
    for (const Paths& paths : predictions.agents) points += paths.x.size;
    for (const PredictorTrial::Result& result : trial.observe(states))
      EXPECT_TRUE(std::isfinite(result.constant_velocity + result.kalman + result.speed));
    stream.next(engine, [](const auto&) {});
  }
  EXPECT_GT(points, 0U);
}

TEST(Predictor, SurvivesHostileTruth) {
  Engine engine(every_kind_of_tube());
  Predictor predictor(MotionModel::constant_turn_rate, engine.config());
  HostileStream stream(3);
  for (int frame = 0; frame < 2000; ++frame) {
    const States states = stream.truth();
    if (std::abs(states.header.stamp) > kStampLimit) continue;
    for (const Tubes& tubes : engine.predict(predictor.predict(states))) check_regions(tubes);
    stream.next(engine, [](const auto&) {});
  }
}
