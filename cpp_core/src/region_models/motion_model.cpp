// The model `motion`: a small network corrects a kinematic guess, for all bands and steps at once.
#include "region_models/motion_features.hpp"

namespace cpdro {
namespace {

constexpr std::size_t kBatch = 16;
constexpr std::size_t kStepsLearned = 4;    // of each prediction, on average
constexpr std::size_t kSamplesKept = 4096;  // for each band
constexpr std::size_t kReferences = 64;     // samples on which areas are compared
constexpr double kMostBatches = 16;         // for each message
constexpr double kRate = 0.003, kInputNoise = 0.3;
constexpr double kFadingAgents = 200;  // after this many, the rate and the decay have halved
constexpr double kAgentsToTrust =
    10;  // of a band, at which the network and the guess count equally
constexpr double kTempering = 0.2;
constexpr double kLargestLog = 4;  // of the factor between a region and its guess

/// One step of a prediction that met its truth, in the frame of its region.
struct Sample : MotionFeatures {
  std::uint32_t step = 0;
  Point gap, error;
};

/// The network's outputs at one look-ahead. The first two are the logarithms of what the guessed
/// semi-axes are multiplied by. The others, in pairs, weigh the vectors that move the centre.
constexpr std::size_t kMoves = MotionFeatures::kDifferences + 2, kTerms = 1 + kMoves;
using Terms = std::array<Point, kTerms>;
constexpr std::size_t kCurves = 3;
static_assert(kCurves * 2 * kTerms == Network::kOutputs);

/// What depends on the look-ahead alone.
struct Step {
  double seconds;
  std::array<double, kCurves> curves;  ///< the share of each set of outputs

  Step(double lookahead, double horizon) : seconds(lookahead) {
    const double late = std::sqrt(lookahead / horizon), early = 1 - late;
    curves = {early * early, 2 * early * late, late * late};
  }

  Terms terms(const Network::Outputs& outputs) const {
    Terms mixed{};
    for (std::size_t curve = 0; curve < kCurves; ++curve) {
      const double* own = &outputs[curve * 2 * kTerms];
      for (std::size_t term = 0; term < kTerms; ++term)
        mixed[term] = mixed[term] + curves[curve] * Point{own[2 * term], own[2 * term + 1]};
    }
    return mixed;
  }
};

Point product(Point a, Point b) { return {a.x * b.x, a.y * b.y}; }

/// A region in its own frame, as the network gives it.
struct LocalRegion {
  Axes guess, axes;
  std::array<Point, kMoves> moves;
  Point centre;

  LocalRegion(const MotionFeatures& agent, Point gap, const Step& step, const Terms& terms,
              bool move_centre) {
    guess = kinematic_guess(agent, norm(gap), step.seconds);
    const auto factor = [](double log) {
      return std::exp(std::clamp(log, -kLargestLog, kLargestLog));
    };
    axes = {guess.along * factor(terms[0].x), guess.across * factor(terms[0].y)};
    // A change of velocity may be noise, which moves the agent in proportion to the time, or an
    // acceleration, which does so with its square.
    const double reach = step.seconds * (1 + step.seconds) / 2;
    for (std::size_t i = 0; i < agent.differences.size(); ++i)
      moves[i] = reach * agent.differences[i];
    moves[kMoves - 2] = step.seconds * gap;
    moves[kMoves - 1] = 0.25 * Point{guess.along, guess.across};
    if (!move_centre) moves = {};
    for (std::size_t i = 0; i < kMoves; ++i) centre = centre + product(terms[1 + i], moves[i]);
  }
};

// The slope of ln(ab) + 5 ln(1 + r^4), for semi-axes a and b and the factor r that reaches the
// truth. That is least for the smallest region that holds most errors, and a wild error adds
// little.
Network::Outputs loss_slope(const Sample& sample, const Step& step, const Terms& terms,
                            bool move_centre) {
  const LocalRegion region(sample, sample.gap, step, terms, move_centre);
  const Point per_metre{1 / region.axes.along, 1 / region.axes.across};
  const Point miss = product(sample.error - region.centre, per_metre);
  // No error counts as less than this share of the guess, or still agents would shrink it to
  // nothing.
  constexpr double kLeastShare = 0.02;
  const Point least = kLeastShare * product({region.guess.along, region.guess.across}, per_metre);
  const Point squares = product(miss, miss) + product(least, least);
  const double squared = squares.x + squares.y, pull = 20 * squared / (1 + squared * squared);
  Terms slopes;
  slopes[0] = {1 - pull * squares.x, 1 - pull * squares.y};
  const auto clipped = [](double slope) { return std::clamp(slope, -10.0, 10.0); };
  for (std::size_t i = 0; i < kMoves; ++i) {
    const Point slope = -pull * product(product(miss, per_metre), region.moves[i]);
    slopes[1 + i] = {clipped(slope.x), clipped(slope.y)};
  }
  Network::Outputs outputs;
  for (std::size_t at = 0; at < outputs.size(); at += 2) {
    const Point slope = (step.curves[at / (2 * kTerms)] / kBatch) * slopes[at / 2 % kTerms];
    outputs[at] = slope.x;
    outputs[at + 1] = slope.y;
  }
  return outputs;
}

// Of the total area. No region weighs more than ten typical ones, so a wild one cannot decide it.
double growth(const std::vector<double>& before, const std::vector<double>& after) {
  std::vector<double> sorted = before;
  std::sort(sorted.begin(), sorted.end());
  const double heaviest = 10 * sorted[sorted.size() / 2];
  double total = 0, grown = 0;
  for (std::size_t i = 0; i < before.size(); ++i) {
    const double weight = std::min(before[i], heaviest);
    total += weight;
    grown += weight * after[i] / before[i];
  }
  return grown / total;
}

struct Band {
  std::vector<Sample> samples;
  double seen = 0;
  // As of the last publishing.
  double trust = 0;
  std::vector<double> gains;  ///< per step
};

class MotionModel : public RegionModel {
public:
  explicit MotionModel(const Config& config)
      : config_(config),
        training_(Network::initial(random_)),
        averaged_(training_),
        published_(training_),
        bands_{{{}, 0, 0, std::vector<double>(config.steps, 1)}} {
    for (std::size_t step = 0; step < config.steps; ++step)
      steps_.emplace_back(config.lookahead(step), to_seconds(config.horizon()));
  }

  std::any shape(ShapingJob& job) const override {
    std::vector<DescribedAgent> agents = describe_agents(job, config_);
    std::vector<Point> axes(job.predictions.modes);
    for (const ShapingJob::Agent& member : job.agents) {
      const DescribedAgent& agent = agents[member.index];
      const Extent& extent = job.predictions.extents[member.index];
      const double trust = bands_[member.band].trust;
      const Network::Outputs outputs = trusted_outputs(published_, agent, trust);
      for (std::size_t mode = 0; mode < axes.size(); ++mode) {
        if (extent.has_mode(mode)) axes[mode] = axis_of(job, member.index, mode, agent);
      }
      for (std::size_t step = extent.first_step; step < extent.end_step; ++step) {
        const Terms terms = steps_[step].terms(outputs);
        for (std::size_t mode = 0; mode < axes.size(); ++mode) {
          if (!extent.has_mode(mode)) continue;
          const std::size_t at = job.index(member.index, mode, step);
          const Point gap = gap_at(agent, job.predicted[at], step, axes[mode]);
          const Ellipse region = tempered(agent, gap, step, terms, trust);
          job.regions[at] = {job.predicted[at] + to_world(region.centre, axes[mode]), axes[mode],
                             region.axes};
        }
      }
    }
    return agents;
  }

  void learn(const TrainingSample& given) override {
    const auto* agents = std::any_cast<std::vector<DescribedAgent>>(&given.features);
    if (agents == nullptr || given.agent >= agents->size()) return;  // from a damaged file
    const DescribedAgent& agent = (*agents)[given.agent];
    if (given.new_agent && given.step == agent.first_step) {
      bands_[given.band].seen += 0.5;
      seen_ += 0.5;
    }
    // A prediction's errors at neighbouring steps say nearly the same.
    if (random_.uniform() * static_cast<double>(steps_.size()) > kStepsLearned) return;
    const Point axis = given.region.axis;
    const Sample sample{agent, given.step, gap_at(agent, given.predicted, given.step, axis),
                        to_local(given.truth - given.predicted, axis)};
    if (!std::isfinite(norm(sample.gap) + norm(sample.error))) return;
    Band& band = bands_[given.band];
    (band.samples.size() < kSamplesKept ? band.samples.emplace_back()
                                        : band.samples[below(band.samples.size())]) = sample;
    batches_due_ += std::max(0.125, youth());
  }

  void refit(std::size_t band, bool) override {
    if (band > 0) return;
    for (batches_due_ = std::min(batches_due_, kMostBatches); batches_due_ >= 1; --batches_due_)
      train();
    constexpr double kLongestWait = 256, kShareOfSteps = 0.05;
    if (adam_.steps - published_at_ > std::min(kLongestWait, kShareOfSteps * adam_.steps))
      publish();
  }

  RegionScale scale(std::size_t band, std::size_t step) const override {
    const std::vector<double>& edges = config_.speed_bands;
    const double speed = band < edges.size() ? edges[band] / 2
                         : edges.empty()     ? 5
                                             : 3 * edges.back();
    const Axes typical =
        kinematic_guess({speed, usual_acceleration(kInfinity)}, 0, steps_[step].seconds);
    return {bands_[band].gains[step], std::sqrt(typical.along * typical.across)};
  }

  bool starts_from_a_guess() const override { return true; }
  void set_bands(std::size_t count) override { bands_.resize(count, Band(bands_[0])); }

  // An error with the score s here has at most s times the ratio of the axes there, plus the way
  // between the centres. Each term is a root mean square over the agents that this model has seen.
  Conversion conversion_to(const RegionModel& other_model, std::size_t band,
                           std::size_t step) const override {
    const auto& other = static_cast<const MotionModel&>(other_model);
    const std::vector<const Sample*> agents =
        (bands_[band].samples.empty() ? other : *this).references(band);
    if (agents.empty()) return {};
    double ratios = 0, ways = 0;
    for (const Sample* agent : agents) {
      const Ellipse ours = unit_region(*agent, band, step),
                    theirs = other.unit_region(*agent, band, step);
      ratios += std::pow(
          std::max(ours.axes.along / theirs.axes.along, ours.axes.across / theirs.axes.across), 2);
      ways += theirs.squared_gauge(ours.centre);
    }
    const auto count = static_cast<double>(agents.size());
    return {std::sqrt(ratios / count), std::sqrt(ways / count)};
  }

  void columns(Table<RegionModel> table) override {
    Table<MotionModel> model = table.as<MotionModel>().member("motion", table.itself);
    Network::columns(model.member("training", &MotionModel::training_));
    Network::columns(model.member("averaged", &MotionModel::averaged_));
    Network::columns(model.member("published", &MotionModel::published_));
    Adam::columns(model.member("adam", &MotionModel::adam_));
    model.column("seen", &MotionModel::seen_, is_size)
        .column("batches_due", &MotionModel::batches_due_, is_size)
        .column("published_at", &MotionModel::published_at_, is_size)
        .column("random_state", [](MotionModel& own) -> auto& { return own.random_.state; });
    // The guess goes by these, so scores keep their meaning only with the limits that made them.
    model.list("speed_limit", [](MotionModel& own) -> auto& { return own.config_.speed_limits; })
        .column("pattern", &SpeedLimit::pattern)
        .column("speed", &SpeedLimit::speed, is_size);
    Table<Band> bands = model.flattened(&MotionModel::bands_, "band.");
    bands.column("seen", &Band::seen, is_size)
        .column("trust", &Band::trust, [](double trust) { return trust >= 0 && trust <= 1; })
        .array("gains", &Band::gains, is_positive);
    Table<Sample> samples = bands.list("sample", &Band::samples);
    MotionFeatures::columns(samples.as<MotionFeatures>());
    samples.column("step", &Sample::step,
                   [this](std::size_t step) { return step < steps_.size(); });
    for (const auto& [name, field] :
         {std::pair("gap", &Sample::gap), std::pair("error", &Sample::error)})
      samples.member(name, field)
          .column("x", &Point::x, is_moderate)
          .column("y", &Point::y, is_moderate);
  }

  void feature_columns(Table<std::any> messages) const override {
    Table<DescribedAgent> agents = messages.list("described", held<std::vector<DescribedAgent>>);
    MotionFeatures::columns(agents.as<MotionFeatures>());
    agents.column("first_step", &DescribedAgent::first_step)
        .point("position", &DescribedAgent::position)
        .point("velocity", &DescribedAgent::velocity);
  }

private:
  std::size_t below(std::size_t count) {
    return std::min(count - 1,
                    static_cast<std::size_t>(random_.uniform() * static_cast<double>(count)));
  }
  /// From 1 at the start towards 0.
  double youth() const { return kFadingAgents / (kFadingAgents + seen_); }

  // The agent's heading, turned by as much as the mode bends.
  static Point axis_of(const ShapingJob& job, std::size_t index, std::size_t mode,
                       const DescribedAgent& agent) {
    constexpr double kLeastWay = 0.25;  // metres; a shorter one shows no direction
    const Extent& extent = job.predictions.extents[index];
    const Point start = job.predicted[job.index(index, mode, extent.first_step)] - agent.position,
                whole = job.predicted[job.index(index, mode, extent.end_step - 1)] - agent.position;
    if (norm(start) < kLeastWay) return agent.heading;
    return to_world(unit_or(to_local(whole, start), {1, 0}), agent.heading);
  }

  // How the present velocity differs from the one that leads to the predicted point.
  Point gap_at(const DescribedAgent& agent, Point predicted, std::size_t step, Point axis) const {
    const Point predicted_velocity = (1 / steps_[step].seconds) * (predicted - agent.position);
    return limited(to_local(agent.velocity - predicted_velocity, axis));
  }

  static Network::Outputs trusted_outputs(const Network& network, const MotionFeatures& agent,
                                          double trust) {
    Network::Hidden hidden;
    Network::Outputs outputs = network.forward(agent.inputs, hidden);
    for (double& output : outputs) output *= trust;
    return outputs;
  }

  // The least total area cuts every agent's errors at one density, so a region should grow more
  // slowly than its errors do. Agents that err most get a little less coverage.
  Ellipse tempered(const MotionFeatures& agent, Point gap, std::size_t step, const Terms& terms,
                   double trust) const {
    const LocalRegion region(agent, gap, steps_[step], terms, config_.move_centre);
    const double factor = std::pow(region.axes.along * region.axes.across, -kTempering * trust);
    return {region.centre, {1, 0}, {factor * region.axes.along, factor * region.axes.across}};
  }

  Ellipse unit_region(const Sample& agent, std::size_t band, std::size_t step) const {
    const Band& own = bands_[band];
    const Terms terms = steps_[step].terms(trusted_outputs(published_, agent, own.trust));
    Ellipse region = tempered(agent, agent.gap, step, terms, own.trust);
    region.axes = {own.gains[step] * region.axes.along, own.gains[step] * region.axes.across};
    return region;
  }

  std::vector<const Sample*> references(std::size_t band) const {
    const std::vector<Sample>& samples = bands_[band].samples;
    std::vector<const Sample*> chosen(std::min(kReferences, samples.size()));
    for (std::size_t i = 0; i < chosen.size(); ++i)
      chosen[i] = &samples[i * samples.size() / chosen.size()];
    return chosen;
  }

  // Bands are drawn by their number of samples, so parked cars cannot crowd the others out.
  void train() {
    std::size_t total = 0;
    for (const Band& band : bands_) total += band.samples.size();
    const double young = youth();
    Network gradient;
    for (std::size_t drawn = 0; drawn < kBatch && total > 0; ++drawn) {
      std::size_t index = below(total);
      auto band = bands_.begin();
      for (; index >= band->samples.size(); ++band) index -= band->samples.size();
      Sample sample = band->samples[index];
      if (random_.uniform() < 0.5) {
        sample.mirror();
        sample.gap.y = -sample.gap.y;
        sample.error.y = -sample.error.y;
      }
      for (double& input : sample.inputs)
        input += kInputNoise * (0.3 + young) * (2 * random_.uniform() - 1);
      Network::Hidden hidden;
      const Step& step = steps_[sample.step];
      const Terms terms = step.terms(training_.forward(sample.inputs, hidden));
      training_.backward(sample.inputs, hidden,
                         loss_slope(sample, step, terms, config_.move_centre), gradient);
    }
    adam_.update(training_, gradient, kRate * std::max(0.1, young), young);
    constexpr double kShareAveraged = 0.2, kMostAveraged = 4000;  // of the batches so far
    averaged_.move_towards(training_,
                           1 / std::clamp(kShareAveraged * adam_.steps, 1.0, kMostAveraged));
  }

  /// For each step, those of the band's references.
  std::vector<std::vector<double>> areas(std::size_t band) const {
    std::vector<std::vector<double>> found(steps_.size());
    const double trust = bands_[band].trust;
    for (const Sample* agent : references(band)) {
      const Network::Outputs outputs = trusted_outputs(published_, *agent, trust);
      for (std::size_t step = 0; step < steps_.size(); ++step) {
        const Axes axes =
            tempered(*agent, agent->gap, step, steps_[step].terms(outputs), trust).axes;
        found[step].push_back(axes.along * axes.across);
      }
    }
    return found;
  }

  // The gains undo what the new weights do to the mean area. A better shape covers more with the
  // same area, so the scores of earlier weights err on the safe side.
  void publish() {
    std::vector<std::vector<std::vector<double>>> before;
    for (std::size_t band = 0; band < bands_.size(); ++band) before.push_back(areas(band));
    published_ = averaged_;
    published_at_ = adam_.steps;
    for (std::size_t index = 0; index < bands_.size(); ++index) {
      Band& band = bands_[index];
      if (band.samples.empty()) continue;
      band.trust = band.seen / (band.seen + kAgentsToTrust);
      const std::vector<std::vector<double>> after = areas(index);
      for (std::size_t step = 0; step < steps_.size(); ++step)
        band.gains[step] /= std::sqrt(growth(before[index][step], after[step]));
    }
  }

  Config config_;
  std::vector<Step> steps_;
  Random random_;
  Network training_, averaged_, published_;
  Adam adam_;
  std::vector<Band> bands_;
  double seen_ = 0, batches_due_ = 0, published_at_ = 0;
};

}  // namespace

Polymorphic<RegionModel> make_motion_model(const Config& config) { return MotionModel(config); }

}  // namespace cpdro
