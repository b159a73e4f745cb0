#include <functional>
#include <memory>

#include <gtest/gtest.h>

#include "dice.hpp"
#include "pipeline/engine.hpp"
#include "small_config.hpp"
#include "wire/grown_objects.hpp"
#include "wire/messages.hpp"
#include "wire/plans.hpp"

using namespace cpdro;
using wire::Writer;

std::string written(const std::function<void(Writer&)>& write) {
  Writer measure(nullptr);
  write(measure);
  std::string bytes(measure.size(), '\0');
  Writer writer(bytes.data());
  write(writer);
  return bytes;
}

void doubles(Writer& writer, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) writer.write(0.5 * static_cast<double>(i));
}

const Header kHeader{to_stamp(5), "map"};

void autoware_objects(Writer& writer) {
  writer.header(kHeader);
  writer.length(2);
  for (const char* uuid : {"0123456789abcdef", "fedcba9876543210"}) {
    writer.items(uuid, 16);
    writer.write(1.0F);
    writer.length(1);
    writer.write(std::uint8_t{7});
    writer.write(1.0F);
    doubles(writer, 7 + 6 + 6 + 3 * 36);
    writer.length(3);
    for (std::size_t poses : {4U, 0U, 3U}) {
      writer.length(poses);
      doubles(writer, 7 * poses);
      writer.write(std::int32_t{0});
      writer.write(std::uint32_t{500'000'000});
      writer.write(0.5F);
    }
    writer.write(std::uint8_t{2});
    writer.length(1);
    for (int axis = 0; axis < 3; ++axis) writer.write(1.0F);
    doubles(writer, 3);
  }
}

void use(Engine& engine, States states) { engine.observe(std::move(states)); }
void use(Engine& engine, const Predictions& predictions) { engine.predict(predictions); }

// Damaged bytes either decode, and then go through the engine, or are refused.
template <class Decode>
void fuzz(const std::string& whole, std::size_t agents, Decode decode,
          std::size_t trials = 20'000) {
  ASSERT_TRUE(decode(whole).agents.size() == agents);
  Config config = small_config();
  config.tubes = {{"cp", {Shape::ellipse, Coverage::per_step}, {}, false, {}, {}}};
  Engine engine(config);
  Dice dice(whole.size());
  std::size_t refused = 0;
  for (std::size_t trial = 0; trial < trials; ++trial) {
    // An exact allocation, so that ASan sees a read one byte too far.
    const std::string damaged = dice.damaged(whole);
    const auto exact = std::make_unique<char[]>(damaged.size());
    std::copy(damaged.begin(), damaged.end(), exact.get());
    try {
      use(engine, decode(std::string_view(exact.get(), damaged.size())));
    } catch (const wire::WireError&) {
      ++refused;
    }
  }
  ASSERT_TRUE(refused > trials / 5 && refused < trials);
}

const std::string predicted = written(autoware_objects);

using wire::Kind;
using wire::Route;
using wire::Step;

Route fields(std::initializer_list<std::size_t> indices) {
  Route route;
  for (const std::size_t index : indices) route.push_back({Step::field, index});
  return route;
}

wire::Rules items_of(const Route& base, std::size_t first, std::size_t end) {
  wire::Rule rule{base, {}};
  for (; first < end; ++first) rule.parts.push_back({{Step::item, first}});
  return {rule};
}

// The bytes of PredictedObjects, with arrays in place of the messages that hold only doubles.
std::unique_ptr<wire::Decoder> autoware_decoder() {
  enum : std::size_t { byte, whole, single, real, text, time, header, uuid, label, labels, pose };
  enum : std::size_t { motion = pose + 1, poses, path, paths, corner, corners, sides, shape };
  enum : std::size_t { object = shape + 1, objects };
  const std::vector<wire::Type> types{{Kind::uint8},
                                      {Kind::int32},
                                      {Kind::float32},
                                      {Kind::float64},
                                      {Kind::text},
                                      {Kind::array, {whole}, 2},
                                      {Kind::record, {time, text}},
                                      {Kind::array, {byte}, 16},
                                      {Kind::record, {byte, single}},
                                      {Kind::sequence, {label}},
                                      {Kind::array, {real}, 7},
                                      {Kind::array, {real}, 7 + 6 + 6 + 3 * 36},
                                      {Kind::sequence, {pose}},
                                      {Kind::record, {poses, time, single}},
                                      {Kind::sequence, {path}},
                                      {Kind::array, {single}, 3},
                                      {Kind::sequence, {corner}},
                                      {Kind::array, {real}, 3},
                                      {Kind::record, {byte, corners, sides}},
                                      {Kind::record, {uuid, single, labels, motion, paths, shape}},
                                      {Kind::sequence, {object}},
                                      {Kind::record, {header, objects}}};
  wire::Mapping m;
  m.stamp = items_of(fields({0, 0}), 0, 2);
  m.frame = {{fields({0, 1})}};
  m.list = {{fields({1})}};
  m.id = {{fields({0})}};
  m.agent_class = {{{{Step::field, 2}, {Step::greatest, 0, {1}}, {Step::field, 0}}}};
  m.labels = {{"7", "pedestrian"}};
  m.pose = {items_of(fields({3}), 0, 3), items_of(fields({3}), 3, 7), {}};
  m.size = items_of(fields({5, 2}), 0, 3);
  m.footprint = {{fields({5, 1})}};
  m.footprint_point = items_of({}, 0, 2);
  m.paths = {{fields({4})}};
  m.points = {{fields({0})}};
  m.time_step = items_of(fields({1}), 0, 2);
  m.probability = {{fields({2})}};
  m.point = {items_of({}, 0, 3), items_of({}, 3, 7), {}};
  return std::make_unique<wire::Decoder>(types, false, m);
}

const auto autoware = autoware_decoder();
const Placement kTurned{"odom", true, {Quaternion::of_yaw(1), {1, 2, 3}}};

TEST(Wire, SurvivesDamagedAutowareMessages) {
  EXPECT_EQ(autoware->states(predicted, {}).classes[1], "pedestrian");
  fuzz(predicted, 2, [](std::string_view bytes) { return autoware->states(bytes, kTurned); });
  fuzz(predicted, 2, [](std::string_view bytes) { return autoware->predictions(bytes, 6, {}); });
}

TEST(Wire, GrowsDamagedAutowareMessagesToFiniteSizes) {
  Config config = small_config();
  config.tubes = {{"cp", {Shape::ellipse, Coverage::conflict}, {}, false, {}, {}}};
  Engine engine(config);
  Route length = fields({5, 2}), width = length;
  length.push_back({Step::item, 0});
  width.push_back({Step::item, 1});
  const auto grow = [&](std::string_view bytes) {
    const auto tubes = engine.predict(autoware->predictions(bytes, 1, {}));
    const std::string grown =
        wire::grow_objects(*autoware, {fields({5, 0}), length, width}, bytes, {}, tubes[0], 1, "");
    wire::Objects objects = autoware->objects(grown, kTurned);
    objects.each([&](wire::Value object) {
      const wire::Message& message = objects.message();
      EXPECT_TRUE(std::isfinite(message.number(message.follow(object, length)) +
                                message.number(message.follow(object, width))));
    });
    return autoware->states(grown, {});
  };
  fuzz(predicted, 2, grow, 2'000);
}

Route random_route(Dice& dice) {
  Route route(dice.below(4));
  for (Step& step : route) {
    step = {dice.one_in(3) ? static_cast<Step::To>(dice.below(3)) : Step::field, dice.below(3),
            std::vector(dice.below(2), dice.below(2))};
  }
  return route;
}

wire::Rules random_rules(Dice& dice) {
  wire::Rules rules(dice.below(3));
  for (wire::Rule& rule : rules) {
    rule = {random_route(dice), {}, random_route(dice), std::vector(dice.below(2), 1.0)};
    for (std::size_t left = dice.below(6); left > 0; --left)
      rule.parts.push_back(dice.one_in(2) ? Route{} : random_route(dice));
  }
  return rules;
}

void write_random(const std::vector<wire::Type>& types, std::size_t index, Dice& dice,
                  Writer& writer) {
  const wire::Type& type = types[index];
  const auto small = static_cast<std::uint8_t>(dice.below(3));
  switch (type.kind) {
    case Kind::int8:
    case Kind::uint8:
      return writer.write(small);
    case Kind::int16:
    case Kind::uint16:
      return writer.write<std::uint16_t>(small);
    case Kind::int32:
    case Kind::uint32:
      return writer.write<std::uint32_t>(small);
    case Kind::int64:
    case Kind::uint64:
      return writer.write<std::uint64_t>(small);
    case Kind::float32:
      return writer.write<float>(small);
    case Kind::float64:
      return writer.write<double>(small);
    case Kind::text:
      return writer.text(std::string(small, 'a'));
    case Kind::sequence:
      writer.length(small);
      break;
    default:
      break;
  }
  const std::size_t count = type.kind == Kind::record  ? 1
                            : type.kind == Kind::array ? type.count
                                                       : small;
  for (std::size_t i = 0; i < count; ++i) {
    for (const std::size_t member : type.members) write_random(types, member, dice, writer);
  }
}

TEST(Wire, SurvivesAnyDefinitionWithAnyMapping) {
  Dice dice(1);
  std::size_t agents = 0, refused = 0;
  for (std::uint64_t seed = 0; seed < 1500; ++seed) {
    std::vector<wire::Type> types;
    for (int kind = 0; kind <= static_cast<int>(Kind::text); ++kind)
      types.push_back({static_cast<Kind>(kind)});
    for (int left = 8; left > 0; --left) {
      const auto any = [&] { return types.size() - 1 - dice.below(dice.one_in(2) ? 3 : 11); };
      const Kind kind = left % 2 ? Kind::record : dice.one_in(3) ? Kind::array : Kind::sequence;
      types.push_back({kind, {any()}, 1 + dice.below(3)});
      while (kind == Kind::record && types.back().members.size() < 3)
        types.back().members.push_back(std::min(any(), types.size() - 2));
    }
    // The last field is found only if all before it are measured rightly.
    types.push_back({Kind::record, {types.size() - 1, static_cast<std::size_t>(Kind::text)}});
    types.back().members.push_back(static_cast<std::size_t>(Kind::float64));
    const std::string whole = written([&](Writer& writer) {
      Dice values(seed);
      write_random(types, types.size() - 2, values, writer);
      writer.text("end");
      writer.write(42.0);
    });
    const wire::Layout layout(types, false);
    const wire::Message message(layout, whole);
    message.check_size();
    ASSERT_EQ(message.number(message.follow(message.root(), fields({2}))), 42);

    wire::Mapping m;
    for (wire::Rules* rules :
         {&m.frame, &m.list, &m.id, &m.agent_class, &m.size, &m.radius, &m.footprint, &m.paths,
          &m.forward_speed, &m.pose.position, &m.pose.heading, &m.pose.offset, &m.footprint_point,
          &m.points, &m.probability, &m.time_step, &m.point.position, &m.point_stamp}) {
      *rules = random_rules(dice);
    }
    const wire::Decoder decoder(types, dice.one_in(5), m);
    for (int trial = 0; trial < 20; ++trial) {
      const std::string damaged = trial == 0 ? whole : dice.damaged(whole);
      const std::vector<char> exact(damaged.begin(), damaged.end());
      try {
        agents += decoder.states({exact.data(), exact.size()}, kTurned).agents.size();
        decoder.predictions({exact.data(), exact.size()}, 2, {});
      } catch (const wire::WireError&) {
        ++refused;
      }
    }
  }
  EXPECT_TRUE(agents > 1000 && refused > 1000);
}

TEST(Wire, SurvivesDamagedMessagesOfOurOwn) {
  fuzz(written([&](Writer& writer) { wire::encode(autoware->states(predicted, {}), writer); }), 2,
       wire::decode_agent_states);
  fuzz(written(
           [&](Writer& writer) { wire::encode(autoware->predictions(predicted, 6, {}), writer); }),
       2, [](std::string_view bytes) {
         Predictions predictions = wire::decode_predictions(bytes);
         kTurned.apply(predictions);
         return predictions;
       });
}

TEST(Wire, SurvivesDamagedTransforms) {
  const std::string whole = written([](Writer& writer) {
    writer.length(2);
    for (const auto& [parent, child] : {std::pair{"map", "odom"}, {"odom", "base"}}) {
      writer.header({kHeader.stamp, parent});
      writer.text(child);
      doubles(writer, 7);
    }
  });
  Dice dice(2);
  TransformTree tree;
  std::size_t found = 0, trials = 20'000;
  for (std::size_t trial = 0; trial < trials; ++trial) {
    const std::string damaged = dice.damaged(whole);
    const std::vector<char> exact(damaged.begin(), damaged.end());
    try {
      for (const auto& link : wire::decode_transforms({exact.data(), exact.size()}))
        tree.add(link, dice.one_in(50));
      found += tree.lookup("base", kHeader).moves;
      tree.newest("base", "map");
    } catch (const wire::WireError&) {
    } catch (const TransformError&) {
    }
  }
  EXPECT_TRUE(found > trials / 10 && found < trials);
}

TEST(Wire, SurvivesDamagedPlans) {
  for (const bool trajectory : {false, true}) {
    const auto decode = trajectory ? wire::decode_trajectory : wire::decode_timed_path;
    const std::string whole = written([&](Writer& writer) {
      writer.header(kHeader);
      writer.length(3);
      for (int pose = 0; pose < 3; ++pose) {
        for (int field = 0; field < 2; ++field) writer.write(pose);  // seconds and nanoseconds
        if (!trajectory) writer.text("map");
        doubles(writer, 7);
        for (int field = 0; trajectory && field < 6; ++field) writer.write(1.0F);
      }
    });
    ASSERT_EQ(decode(whole).rows.size(), 3 * wire::TimedPoses::kColumns);
    Dice dice(whole.size());
    std::size_t refused = 0, trials = 20'000;
    for (std::size_t trial = 0; trial < trials; ++trial) {
      const std::string damaged = dice.damaged(whole);
      const std::vector<char> exact(damaged.begin(), damaged.end());
      try {
        decode({exact.data(), exact.size()});
      } catch (const wire::WireError&) {
        ++refused;
      }
    }
    ASSERT_TRUE(refused > 0 && refused < trials);
  }
}
