#include <functional>
#include <memory>

#include <gtest/gtest.h>

#include "dice.hpp"
#include "pipeline/engine.hpp"
#include "small_config.hpp"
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

void autoware_objects(Writer& writer, bool predicted) {
  writer.header(kHeader);
  writer.length(2);
  for (const char* uuid : {"0123456789abcdef", "fedcba9876543210"}) {
    writer.items(uuid, 16);
    writer.write(1.0F);
    writer.length(1);
    writer.write(std::uint8_t{7});
    writer.write(1.0F);
    doubles(writer, 7 + 6 + 6 + 3 * 36);
    if (predicted) {
      writer.length(3);
      for (std::size_t poses : {4U, 0U, 3U}) {
        writer.length(poses);
        doubles(writer, 7 * poses);
        writer.write(std::int32_t{0});
        writer.write(std::uint32_t{500'000'000});
        writer.write(0.5F);
      }
    } else {
      writer.items("\2\0", 2);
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
void fuzz(const std::string& whole, std::size_t agents, Decode decode) {
  ASSERT_TRUE(decode(whole).agents.size() == agents);
  Config config = small_config();
  config.tubes = {{"cp", {Shape::ellipse, Coverage::per_step}, {}, false, {}, {}}};
  Engine engine(config);
  Dice dice(whole.size());
  std::size_t refused = 0, trials = 20'000;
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

const std::string predicted = written([](Writer& writer) { autoware_objects(writer, true); });

TEST(Wire, SurvivesDamagedAutowareMessages) {
  fuzz(predicted, 2,
       [](std::string_view bytes) { return wire::decode_predicted_objects(bytes, 6); });
  fuzz(predicted, 2, wire::decode_initial_poses);
  fuzz(written([](Writer& writer) { autoware_objects(writer, false); }), 2,
       wire::decode_tracked_objects);
}

TEST(Wire, SurvivesDamagedMessagesOfOurOwn) {
  fuzz(
      written([&](Writer& writer) { wire::encode(wire::decode_initial_poses(predicted), writer); }),
      2, wire::decode_agent_states);
  fuzz(written([&](Writer& writer) {
         wire::encode(wire::decode_predicted_objects(predicted, 6), writer);
       }),
       2, wire::decode_predictions);
}

TEST(Wire, SurvivesDamagedNavigationMessages) {
  const auto pose_stamped = [](Writer& writer) {
    writer.header(kHeader);
    doubles(writer, 7);
  };
  fuzz(written(pose_stamped), 1, wire::decode_pose_stamped);
  fuzz(written([](Writer& writer) {
         writer.header(kHeader);
         writer.text("base_link");
         doubles(writer, 7 + 6 + 2 * 36);
       }),
       1, wire::decode_odometry);
  fuzz(written([&](Writer& writer) {
         writer.header(kHeader);
         writer.length(1);
         pose_stamped(writer);
       }),
       1, wire::decode_path);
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
