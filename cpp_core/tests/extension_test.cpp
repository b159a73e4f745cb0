// A region model and a threshold rule that the engine has never heard of.
#include <gtest/gtest.h>

#include "small_config.hpp"
#include "storage/storage.hpp"

namespace cpdro {

Polymorphic<RegionModel> make_toy_model(const Config&);
Polymorphic<ThresholdRule> make_toy_rule(double);

namespace {

Config toy_config() {
  region_models().push_back({"toy", make_toy_model});
  threshold_rules().push_back({"toy", "toy", make_toy_rule});
  Config config = small_config();
  config.region_model = "toy";
  for (const bool adaptive : {false, true}) {
    config.tubes.push_back({adaptive ? "shift" : "cp", {Shape::ellipse}, {}, adaptive, {}, {}});
    config.tubes.back().threshold_rule = "toy";
  }
  return config;
}

/// 30 agents stand at the origin, and are predicted 2 m off, give or take `spread`.
std::vector<Tubes> frame(Engine& engine, int number, double spread) {
  States states;
  Predictions predictions;
  states.header.stamp = predictions.header.stamp = to_stamp(0.5 * number);
  for (int agent = 0; agent < 30; ++agent) {
    states.add(std::to_string(agent), "", {{0, 0}});
    const double x = 2 + (agent % 2 ? spread : -spread);
    predictions.add(std::to_string(agent), "",
                    {predictions.store({0.5, 1, 1.5}),
                     predictions.store({x, x, x}),
                     predictions.store({0, 0, 0}),
                     {},
                     {}});
  }
  engine.observe(states);
  return engine.predict(predictions);
}

TEST(Extension, ShapesTheTubesAndIsSavedAndLoaded) {
  Config config = toy_config();
  Engine engine(config);
  std::vector<Tubes> tubes;
  for (int number = 0; number < 40; ++number) tubes = frame(engine, number, number < 37 ? 0.1 : 5);
  EXPECT_NEAR(tubes[0].x->at(0), -5, 1e-9);  // the prediction, less the mean error
  const Parts saved = save(engine, true);
  const auto& excess = std::get<std::vector<double>>(saved.at("trackers").at("toy.excess"));
  EXPECT_GT(excess.at(0), 0);

  config.region_model = "regression";  // a file keeps the model that made its scores
  Engine loaded(config);
  EXPECT_EQ(load(loaded, saved).size(), 1U);  // and says so
  for (int number = 40; number < 45; ++number) {
    const std::vector<Tubes> expected = frame(engine, number, 1), found = frame(loaded, number, 1);
    for (std::size_t tube = 0; tube < 2; ++tube) {
      EXPECT_EQ(*found[tube].x, *expected[tube].x);
      EXPECT_EQ(*found[tube].semi_along, *expected[tube].semi_along);
    }
  }

  region_models().pop_back();
  threshold_rules().pop_back();
  config.tubes.pop_back();
  Engine without(config);
  EXPECT_THROW(load(without, saved), std::invalid_argument);
}

}  // namespace
}  // namespace cpdro
