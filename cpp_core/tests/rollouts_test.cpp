#include "cpdro/rollouts.hpp"

#include <gtest/gtest.h>

#include "dice.hpp"
#include "wire/tube_array.hpp"

using namespace cpdro;

namespace {

constexpr std::size_t kPaths = 260, kSteps = 3, kPoses = kPaths * kSteps;

/// An ellipse of 2 by 1 m round a car of 4 by 3 m that stands at `at`.
wire::TubeArray standing_car(Point at) {
  wire::Tube tube;
  tube.lookahead = {1, 2};
  tube.x = {at.x, at.x};
  tube.y = {at.y, at.y};
  tube.semi_along = {2, 2};
  tube.semi_across = {1, 1};
  tube.yaw = {0, 0};
  tube.length = 4;
  tube.width = 3;
  wire::TubeArray message;
  message.tubes = {tube};
  return message;
}

struct Paths {
  float x[kPoses], y[kPoses], yaw[kPoses], gaps[kPoses];
  Rollouts rollouts{kPaths, kSteps, Rollouts::kColumnMajor, x, y, yaw, 1, 0.5, {}, 0};

  explicit Paths(Dice dice) {
    for (float* column : {x, y, yaw})
      std::generate_n(column, kPoses, [&] { return static_cast<float>(20 * dice.uniform() - 10); });
  }
};

/// From that car's tube to a footprint of 2 by 1 m with a radius of 0.1 m, by trying all round.
double widest_gap(Point apart, double yaw) {
  const Ellipse region{{}, {1, 0}, {2, 1}};
  double widest = -kInfinity;
  for (int turn = 0; turn < 2000; ++turn) {
    const Point way = direction_of(kPi * turn / 1000), local = to_local(way, direction_of(yaw));
    widest = std::max(
        widest, dot(way, apart) - region.support(way) - std::abs(local.x) - std::abs(local.y) / 2);
  }
  return widest - 2.5 - 0.1;
}

TEST(Rollouts, AgreeWithOnePoseInEitherLayoutAndAnyFrame) {
  const Point car{4e6, -5e5};
  wire::TubeArray message = standing_car(car);
  message.tubes[0].x[1] += 3;
  const wire::Tube& tube = message.tubes[0];
  const TubeView view{2,
                      tube.lookahead.data(),
                      tube.x.data(),
                      tube.y.data(),
                      tube.semi_along.data(),
                      tube.semi_across.data(),
                      tube.yaw.data(),
                      {kNaN, kNaN},
                      2.5};
  for (const auto layout : {Rollouts::kColumnMajor, Rollouts::kRowMajor}) {
    Paths paths(Dice(1));
    paths.rollouts.layout = layout;
    paths.rollouts.origin = car + Point{1, 2};
    paths.rollouts.heading = 0.7;
    bool touching[kPoses];
    clearance(message, paths.rollouts, {2, 1, 0.1}, paths.gaps);
    touches(message, paths.rollouts, {2, 1, 0.1}, touching);
    for (std::size_t i = 0; i < kPoses; ++i) {
      const std::size_t step = layout == Rollouts::kRowMajor ? i % kSteps : i / kPaths;
      const Point centre =
          paths.rollouts.origin + to_world({paths.x[i], paths.y[i]}, direction_of(0.7));
      const double alone = clearance(view, 1 + 0.5 * static_cast<double>(step),
                                     {centre, direction_of(paths.yaw[i] + 0.7), 2, 1, 0.1});
      EXPECT_GE(paths.gaps[i], alone - 1e-3);
      // Inside the region, the search for one pose may miss the shallowest way out.
      const Point moved{1.5 * static_cast<double>(step), 0};
      EXPECT_LE(paths.gaps[i], alone > 0
                                   ? alone + 1e-6
                                   : widest_gap(centre - car - moved, paths.yaw[i] + 0.7) + 0.01);
      EXPECT_EQ(touching[i], alone <= 0);
    }
  }
}

TEST(Rollouts, TakeBodiesAndUnknownAgentsFromTheMessage) {
  const auto gap = [](const wire::TubeArray& message, double lookahead = 1) {
    const float x = 0, y = 50;
    float result = 0;
    clearance(message, {1, 1, Rollouts::kRowMajor, &x, &y, nullptr, lookahead, 0, {}, 0}, {},
              &result);
    return result;
  };
  wire::TubeArray message = standing_car({});
  wire::Tube& tube = message.tubes[0];
  EXPECT_NEAR(gap(message), 46.5, 1e-4);
  EXPECT_NEAR(gap(message, 0.5), 46.5 - 20, 1e-4);
  EXPECT_EQ(gap(message, 2.1), -kInfinity);
  message.coverage = "conflict";
  EXPECT_NEAR(gap(message), 47.5, 1e-4);
  tube.step_status = {tube.FALLBACK, 1};
  EXPECT_NEAR(gap(message, 0.5), 46.5, 1e-4);
  tube.lookahead = {2, 1};
  EXPECT_THROW(gap(message), std::invalid_argument);
  tube.lookahead = {1, 2};
  tube.yaw.pop_back();
  EXPECT_THROW(gap(message), std::invalid_argument);
  tube.status = tube.INVALID;
  EXPECT_EQ(gap(message), -kInfinity);
  message.tubes.clear();
  EXPECT_EQ(gap(message), kInfinity);
  message.status = wire::Tube::INVALID;
  EXPECT_EQ(gap(message), -kInfinity);
}

TEST(Rollouts, LeaveOutOnlyAgentsLastSeenBehind) {
  const Point robot{4e6, -5e5}, behind = robot - Point{0, 9}, ahead = robot + Point{0, 9};
  const auto kept = [&](const wire::TubeArray& message) {
    return without_agents_behind(message, robot, kPi / 2).tubes.size();
  };
  for (const Point centre : {behind, ahead}) {
    wire::TubeArray message = standing_car(centre);
    wire::Tube& tube = message.tubes[0];
    EXPECT_EQ(kept(message), 1U);  // a prediction does not say where the agent was seen
    tube.step_status = {1, tube.FALLBACK};
    EXPECT_EQ(kept(message), centre.y > robot.y ? 1U : 0U);
    tube.has_position = true;
    tube.agent_x = robot.x;
    tube.agent_y = 2 * robot.y - centre.y;
    EXPECT_EQ(kept(message), centre.y > robot.y ? 0U : 1U);
    tube.has_position = false;
    tube.status = tube.INVALID;
    EXPECT_EQ(kept(message), 1U);
  }
  EXPECT_THROW(without_agents_behind(standing_car({}), {}, kNaN), std::invalid_argument);
}

std::string bytes_of(const wire::TubeArray& message) {
  std::string bytes(4096, '\0');
  wire::Writer writer(bytes.data());
  const auto sequence = [&](const auto& values) { writer.sequence(values.data(), values.size()); };
  writer.header(message.header);
  for (const char* text : {"cp", "exact", "conflict", "ellipse", "two_level"}) writer.text(text);
  for (const double delta_or_beta : {0.1, 0.1}) writer.write(delta_or_beta);
  writer.write(message.status);
  writer.length(0);
  writer.length(message.tubes.size());
  for (const wire::Tube& tube : message.tubes) {
    for (const char* text : {"id", "car"}) writer.text(text);
    writer.write(tube.status);
    sequence(tube.lookahead);
    sequence(tube.step_status);
    sequence(tube.sample_count);
    sequence(tube.mode);
    for (const auto& column :
         {tube.mode_probability, tube.x, tube.y, tube.semi_along, tube.semi_across, tube.yaw})
      sequence(column);
    writer.write(tube.has_position);
    for (const double value : {tube.agent_x, tube.agent_y, tube.length, tube.width})
      writer.write(value);
  }
  return bytes.substr(0, writer.size());
}

TEST(Rollouts, SurviveDamagedMessages) {
  wire::TubeArray message = standing_car({1, 2});
  message.tubes.push_back(message.tubes[0]);
  wire::Tube& full = message.tubes[1];
  full.lookahead = {0.5, 2};
  full.mode = {2};
  full.mode_probability = {1};
  full.step_status = {1, 2};
  full.sample_count = {30, 20};
  const std::string whole = bytes_of(message);
  ASSERT_EQ(wire::TubeTable(wire::decode_tube_array(whole)).x.size(), 2U * 3 * 3);
  Dice dice(2);
  Paths paths(dice);
  std::size_t refused = 0, trials = 3000;
  for (std::size_t trial = 0; trial < trials; ++trial) {
    const std::string damaged = dice.damaged(whole);
    const std::vector<char> exact(damaged.begin(), damaged.end());
    try {
      const wire::TubeArray read = wire::decode_tube_array({exact.data(), exact.size()});
      const wire::TubeTable table(read);
      clearance(read, paths.rollouts, {2, 1, 0, kInfinity, 3}, paths.gaps);
      for (const float gap : paths.gaps) ASSERT_FALSE(std::isnan(gap));
    } catch (const std::invalid_argument&) {
      ++refused;
    }
  }
  EXPECT_TRUE(refused > trials / 10 && refused < trials * 9 / 10);
}

}  // namespace
