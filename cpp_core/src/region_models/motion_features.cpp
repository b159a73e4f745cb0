#include "region_models/motion_features.hpp"

#include "base/agent_classes.hpp"
#include "tracking/scene.hpp"

namespace cpdro {
namespace {

constexpr double kSpans[] = {0.25, 0.5, 1, 2, 3};  // seconds over which velocities are taken
constexpr std::size_t kPresent = 1, kSteady = 2;   // of those spans
static_assert(std::size(kSpans) == MotionFeatures::kDifferences);

// Like asinh, it is linear near 0 and tames wild values, but it needs only a square root.
double squashed(double value) {
  constexpr double kLargest = 6;
  if (std::isnan(value)) return 0;  // as from a yaw that overflows
  return std::copysign(std::min(std::sqrt(1 + 2 * std::abs(value)) - 1, kLargest), value);
}

/// An agent's recent past, in the world's frame.
struct History {
  std::array<Point, std::size(kSpans)> velocities;  ///< over each span, or all that is known of it
  std::array<double, 2> yaw_rates{};                ///< over the present span and the steady one
  double seconds = 0, yaw = kNaN;
  Point position;
};

// Without a past, the agent is taken to move as its prediction begins.
History history_of(const ShapingJob& job, const ShapingJob::Agent& agent, Stamp max_gap) {
  const ResampledPredictions& predictions = job.predictions;
  const Extent& extent = predictions.extents[agent.index];
  const double first_seconds = predictions.lookahead[extent.first_step];
  const Point first = predictions.likeliest_point(agent.index);
  History history;
  history.position = predictions.states[agent.index].position;
  Point velocity;
  if (!std::isnan(history.position.x)) {
    velocity = (1 / first_seconds) * (first - history.position);
  } else {
    if (extent.first_step + 1 < extent.end_step)
      velocity =
          (1 / predictions.lookahead[0]) * (predictions.likeliest_point(agent.index, 1) - first);
    history.position = first - first_seconds * velocity;
  }
  history.velocities.fill(velocity);
  const Track* track = agent.track == kNoTrack ? nullptr : &job.scene.tracks.all()[agent.track];
  const TruthSample* now = track == nullptr ? nullptr : track->latest(job.scene.stamp, max_gap);
  if (now == nullptr) return history;
  history.yaw = now->yaw;
  const Stamp start = track->motion_start(now->stamp);
  for (std::size_t span = 0; span < std::size(kSpans); ++span) {
    const auto before = track->at(std::max(now->stamp - to_stamp(kSpans[span]), start), max_gap);
    const double seconds = before ? to_seconds(now->stamp - before->stamp) : 0;
    if (seconds <= history.seconds) break;
    history.seconds = seconds;
    std::fill(&history.velocities[span], history.velocities.end(),
              (1 / seconds) * (now->position - before->position));
    // Trackers often flip a box end for end, which is no turn.
    if ((span == kPresent || span == kSteady) && !std::isnan(now->yaw + before->yaw))
      history.yaw_rates[span - kPresent] = std::remainder(now->yaw - before->yaw, kPi) / seconds;
  }
  return history;
}

/// What the agents nearby do, in the frame of one of them.
struct Surroundings {
  Point velocity;                          ///< the mean of those that go its way, less its own
  double crowding = 0;                     ///< the total weight of those
  double nearness = 0, closing_speed = 0;  ///< of the one ahead; 0 without one
};

/// Finds neighbours through square cells, and looks at a bounded number of them.
class Neighbours {
public:
  Neighbours(const ShapingJob& job, const std::vector<DescribedAgent>& agents) : agents_(agents) {
    // Cells count from the first agent, so that they do not depend on the map's origin.
    if (!job.agents.empty()) origin_ = agents[job.agents[0].index].position;
    for (const ShapingJob::Agent& agent : job.agents)
      cells_.push_back({cell_of(agents[agent.index].position), agent.index});
    std::sort(cells_.begin(), cells_.end());
  }

  Surroundings around(std::uint32_t index) const {
    const DescribedAgent& agent = agents_[index];
    const Point own_velocity = to_local(agent.velocity, agent.heading);
    const double range = std::min(kCell, kLeastRange + kRangeSeconds * agent.speed);
    Surroundings found;
    std::size_t budget = kMostNeighbours;
    const std::int64_t cell = cell_of(agent.position);
    for (const std::int64_t row : {cell, cell - kRow, cell + kRow}) {
      auto other = std::lower_bound(cells_.begin(), cells_.end(), Cell{row - 1, 0});
      for (; other != cells_.end() && other->first <= row + 1 && budget > 0; ++other, --budget) {
        const DescribedAgent& neighbour = agents_[other->second];
        const Point offset = to_local(neighbour.position - agent.position, agent.heading);
        const double weight = 1 - norm(offset) / range;
        if (other->second == index || weight <= 0) continue;
        const Point velocity = to_local(neighbour.velocity, agent.heading);
        if (velocity.x > std::abs(velocity.y)) {
          found.crowding += weight;
          found.velocity = found.velocity + weight * (velocity - own_velocity);
        }
        if (offset.x > 0 && std::abs(offset.y) < kHalfLane && weight > found.nearness) {
          found.nearness = weight;
          found.closing_speed = own_velocity.x - velocity.x;
        }
      }
    }
    found.velocity = (1 / (found.crowding + kOwnWeight)) * found.velocity;
    return found;
  }

private:
  using Cell = std::pair<std::int64_t, std::uint32_t>;
  static constexpr double kCell = 30, kLeastRange = 5, kHalfLane = 1.5;  // metres
  static constexpr double kRangeSeconds = 3, kOwnWeight = 0.5;
  static constexpr std::size_t kMostNeighbours = 64;
  static constexpr std::int64_t kRow = std::int64_t{1} << 30;

  std::int64_t cell_of(Point position) const {
    const auto count = [](double metres) {
      return static_cast<std::int64_t>(std::floor(std::clamp(metres / kCell, -1e8, 1e8)));
    };
    return count(position.y - origin_.y) * kRow + count(position.x - origin_.x);
  }

  const std::vector<DescribedAgent>& agents_;
  Point origin_;
  std::vector<Cell> cells_;  // sorted, each with an agent in it
};

void describe(const ShapingJob& job, std::uint32_t index, const History& history,
              const Surroundings& around, DescribedAgent& agent) {
  const ResampledPredictions& predictions = job.predictions;
  const Extent& extent = predictions.extents[index];
  auto& differences = agent.differences;
  for (std::size_t span = 0; span + 1 < std::size(kSpans); ++span)
    differences[span] =
        limited(to_local(history.velocities[span] - history.velocities[span + 1], agent.heading));
  differences.back() = limited(around.velocity);
  const Point end = predictions.likeliest_point(index, extent.end_step - extent.first_step - 1);
  const Point predicted = (1 / predictions.lookahead[extent.end_step - 1]) * (end - agent.position);
  const Point gap = to_local(agent.velocity - predicted, agent.heading);
  const double slip =
      std::isnan(history.yaw)
          ? 0
          : std::sin(2 * history.yaw - 2 * std::atan2(agent.heading.y, agent.heading.x));

  // Accelerations show as small differences and turns as small rates, hence these factors.
  constexpr double kFine = 3, kFiner = 10;
  auto input = agent.inputs.begin();
  const auto put = [&input](double value) { *input++ = squashed(value); };
  put(agent.speed / 2);
  put(kFine / (1 + kFine * agent.speed));
  put(history.seconds - 2);
  put(1 - agent.acceleration);
  put(predictions.states[index].length / 4);
  for (const Point difference : differences) put(kFine * difference.x);
  put(kFine * gap.x);
  put(kFiner * norm(differences[0]));
  put(kFiner * norm(differences[1]));
  put(kFiner * norm(differences[2]));
  put(kFiner * std::abs(history.yaw_rates[1]));
  put(kFine * norm(gap));
  put(around.crowding);
  put(kFine * around.nearness);
  put(around.closing_speed);
  for (const Point difference : differences) put(kFine * difference.y);
  put(kFine * gap.y);
  put(kFiner * history.yaw_rates[0]);
  put(kFiner * history.yaw_rates[1]);
  put(kFine * slip);
}

}  // namespace

void MotionFeatures::mirror() {
  for (std::size_t i = kFirstLateral; i < inputs.size(); ++i) inputs[i] = -inputs[i];
  for (Point& difference : differences) difference.y = -difference.y;
}

void MotionFeatures::columns(Table<MotionFeatures> table) {
  table.as<Kinematics>()
      .column("speed", &Kinematics::speed, is_size)
      .column("acceleration", &Kinematics::acceleration, is_size)
      .column("seconds_seen", &Kinematics::seconds_seen, is_size);
  table.array("inputs", &MotionFeatures::inputs, Network::is_sane)
      .flattened(&MotionFeatures::differences, "differences.")
      .column("x", &Point::x, is_moderate)
      .column("y", &Point::y, is_moderate);
}

std::vector<DescribedAgent> describe_agents(const ShapingJob& job, const Config& config) {
  std::vector<DescribedAgent> agents(job.predictions.agents());
  std::vector<History> histories;
  histories.reserve(job.agents.size());
  for (const ShapingJob::Agent& member : job.agents) {
    const History& history =
        histories.emplace_back(history_of(job, member, to_stamp(config.max_gap)));
    DescribedAgent& agent = agents[member.index];
    agent.first_step = static_cast<std::uint32_t>(job.predictions.extents[member.index].first_step);
    agent.position = history.position;
    agent.velocity = history.velocities[kPresent];
    const Point steady = history.velocities[kSteady];
    agent.speed = norm(steady);
    agent.seconds_seen = history.seconds;
    // The course of an agent that barely moves is noise, and its yaw says more.
    constexpr double kCrawl = 0.3;  // m/s
    const Point facing = std::isnan(history.yaw) ? Point{} : direction_of(history.yaw);
    agent.heading =
        unit_or(steady + std::copysign(kCrawl, dot(steady, facing) + kCrawl) * facing, {1, 0});
    agent.acceleration =
        usual_acceleration(speed_limit_of(job.predictions.classes[member.index], config));
  }
  const Neighbours neighbours(job, agents);
  for (std::size_t i = 0; i < job.agents.size(); ++i) {
    const std::uint32_t index = job.agents[i].index;
    describe(job, index, histories[i], neighbours.around(index), agents[index]);
  }
  return agents;
}

}  // namespace cpdro
