// The model `regression`: a fit of bias and spread for each speed band and step.
#include "region_models/ellipse_fit.hpp"
#include "tracking/scene.hpp"

namespace cpdro {
namespace {

using Motions = std::vector<Motion>;  // one for each agent of a message

// The direction of the predicted path at a step. Where it barely moves, the agent's heading.
Point travel_direction(const ShapingJob& job, std::size_t agent, std::size_t mode, std::size_t step,
                       const Motion& motion, double step_seconds) {
  constexpr double kCrawl = 0.01;  // m/s
  const Extent& extent = job.predictions.extents[agent];
  const std::size_t from = step - (step > extent.first_step),
                    to = step + (step + 1 < extent.end_step);
  const Point start = from == to && motion.known >= Known::position
                          ? motion.position
                          : job.predicted[job.index(agent, mode, from)];
  return job.predicted[job.index(agent, mode, to)] - start + kCrawl * step_seconds * motion.heading;
}

class RegressionModel : public RegionModel {
public:
  explicit RegressionModel(const Config& config)
      : step_(config.step),
        first_step_(config.due_after(0)),
        max_gap_(to_stamp(config.max_gap)),
        move_centre_(config.move_centre),
        fits_{std::vector<EllipseFit>(config.steps)} {
    for (std::size_t step = 0; step < config.steps; ++step)
      per_second_.push_back(1 / config.lookahead(step));
  }

  std::any shape(ShapingJob& job) const override {
    Motions motions(job.predictions.agents());
    std::vector<std::vector<std::uint32_t>> members(fits_.size());
    for (const ShapingJob::Agent& agent : job.agents) {
      members[agent.band].push_back(agent.index);
      if (agent.track == kNoTrack) continue;
      motions[agent.index] =
          job.scene.tracks.all()[agent.track].motion(job.scene.stamp, first_step_, max_gap_);
    }
    for (std::size_t band = 0; band < fits_.size(); ++band) {
      for (std::size_t step = 0; step < per_second_.size(); ++step)
        shape_step(job, members[band], motions, fits_[band][step], step);
    }
    return motions;
  }

  void learn(const TrainingSample& sample) override {
    const auto* motions = std::any_cast<Motions>(&sample.features);
    if (motions == nullptr || sample.agent >= motions->size()) return;  // from a damaged file
    fits_[sample.band][sample.step].update(
        features_of((*motions)[sample.agent], sample.predicted, sample.region.axis,
                    per_second_[sample.step]),
        sample.truth - sample.predicted, move_centre_, sample.new_agent);
  }

  void columns(Table<RegionModel> table) override {
    EllipseFit::columns(table.as<RegressionModel>()
                            .flattened(&RegressionModel::fits_, "model.")
                            .flattened(table.itself, "step.ellipse."));
  }

  void feature_columns(Table<std::any> messages) const override {
    messages.list("motion", held<Motions>)
        .point("position", &Motion::position)
        .point("velocity", &Motion::velocity)
        .point("heading", &Motion::heading)
        .column("acceleration", &Motion::acceleration)
        .column("yaw_rate", &Motion::yaw_rate)
        .column("lateral", &Motion::lateral)
        .column("trend", &Motion::trend)
        .column("known", &Motion::known);
  }

  void refit(std::size_t band, bool as_format_1) override {
    for (EllipseFit& fit : fits_[band]) fit.refit(as_format_1);
  }

  RegionScale scale(std::size_t band, std::size_t step) const override {
    return fits_[band][step].scale();
  }

  void set_bands(std::size_t count) override { fits_.resize(count, std::vector(fits_[0])); }

  bool take_band(const RegionModel& other, std::size_t band) override {
    fits_[band] = static_cast<const RegressionModel&>(other).fits_[band];
    return true;
  }

  Conversion conversion_to(const RegionModel& other, std::size_t band,
                           std::size_t step) const override {
    return fits_[band][step].conversion_to(
        static_cast<const RegressionModel&>(other).fits_[band][step], move_centre_);
  }

private:
  // Points go to the fit in batches, so that its arithmetic vectorises.
  void shape_step(ShapingJob& job, const std::vector<std::uint32_t>& agents, const Motions& motions,
                  const EllipseFit& fit, std::size_t step) const {
    RegionBatch batch;
    std::size_t places[RegionBatch::kSize], count = 0;
    const auto flush = [&] {
      fit.shape(batch, count);
      for (std::size_t i = 0; i < count; ++i) {
        const Ellipse shaped = batch.region(i);
        job.regions[places[i]] = {job.predicted[places[i]] + (move_centre_ ? 1 : 0) * shaped.centre,
                                  shaped.axis, shaped.axes};
      }
      count = 0;
    };
    for (const std::uint32_t agent : agents) {
      const Extent& extent = job.predictions.extents[agent];
      for (std::size_t mode = 0; mode < job.predictions.modes && extent.has_step(step); ++mode) {
        if (!extent.has_mode(mode)) continue;
        places[count] = job.index(agent, mode, step);
        const Point travel = travel_direction(job, agent, mode, step, motions[agent], step_);
        batch.set(count, features_of(motions[agent], job.predicted[places[count]], travel,
                                     per_second_[step]));
        if (++count == RegionBatch::kSize) flush();
      }
    }
    flush();
  }

  double step_;
  Stamp first_step_, max_gap_;
  bool move_centre_;
  std::vector<double> per_second_;             // one over each step's look-ahead
  std::vector<std::vector<EllipseFit>> fits_;  // per band and step
};

}  // namespace

Polymorphic<RegionModel> make_regression_model(const Config& config) {
  return RegressionModel(config);
}

}  // namespace cpdro
