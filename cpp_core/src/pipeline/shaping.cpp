#include "pipeline/shaping.hpp"

#include "pipeline/bodies.hpp"

namespace cpdro {
namespace {

// The limit on pending points counts sizes, so an array taken over must not be much larger.
template <class T>
void resize_snugly(std::vector<T>& array, std::size_t size) {
  if (array.capacity() < size || array.capacity() > 2 * size) array = std::vector<T>();
  array.resize(size);
}

// The direction of the predicted path at a step. Where it barely moves, the agent's heading.
Point travel_direction(const Pending& pending, std::size_t at, std::size_t step,
                       const Extent& extent, const Motion& motion, double step_seconds) {
  constexpr double kCrawl = 0.01;  // m/s
  const std::size_t from = step > extent.first_step ? at - pending.rows() : at;
  const std::size_t to = step + 1 < extent.end_step ? at + pending.rows() : at;
  Point travel = pending.predicted[to] - pending.predicted[from];
  if (from == to && motion.known >= Known::position)
    travel = pending.predicted[at] - motion.position;
  return travel + kCrawl * step_seconds * motion.heading;
}

/// Shapes the regions of one step, a batch at a time.
class Shaper {
public:
  Shaper(Pending& pending, const EllipseFit& model, bool move_centre)
      : pending_(pending), model_(model), move_centre_(move_centre) {}

  void add(std::size_t place, const Features& features) {
    places_[count_] = place;
    batch_.set(count_, features);
    if (++count_ == RegionBatch::kSize) flush();
  }

  void flush() {
    model_.shape(batch_, count_);
    const double move = move_centre_ ? 1 : 0;
    for (std::size_t i = 0; i < count_; ++i) {
      const Ellipse shaped = batch_.region(i);
      pending_.ellipses[places_[i]] = {pending_.predicted[places_[i]] + move * shaped.centre,
                                       shaped.axis, shaped.axes};
    }
    count_ = 0;
  }

private:
  Pending& pending_;
  const EllipseFit& model_;
  bool move_centre_;
  RegionBatch batch_;
  std::size_t places_[RegionBatch::kSize];
  std::size_t count_ = 0;
};

void note_covariance(const ResampledPredictions& resampled, std::size_t agent, BandScales& model) {
  const Extent& extent = resampled.extents[agent];
  for (std::size_t step = extent.first_step; step < extent.end_step; ++step) {
    if (model.steps[step].covariance_unit > 0) continue;
    const std::size_t at =
        resampled.row(agent, resampled.likeliest_mode(agent)) * resampled.steps + step;
    const Axes axes = covariance_ellipse({}, &resampled.covariance[3 * at]).axes;
    model.steps[step].note_covariance(std::sqrt(axes.along * axes.across));
  }
}

// A covariance is used once the model knows how large they typically are.
bool takes_covariance(const Extent& extent, const StepUnits* units) {
  return std::all_of(units + extent.first_step, units + extent.end_step,
                     [](const StepUnits& own) { return own.per_step[kCovariance] > 0; });
}

void shape_ellipses(const ResampledPredictions& resampled, const BandScales& model,
                    const std::vector<std::size_t>& agents, const Config& config,
                    Pending& pending) {
  for (std::size_t step = 0; step < resampled.steps; ++step) {
    Shaper shaper(pending, model.steps[step].ellipse, config.move_centre);
    const double per_second = 1 / resampled.lookahead[step];
    for (const std::size_t agent : agents) {
      const Extent& extent = resampled.extents[agent];
      const Motion& motion = pending.motions[agent];
      for (std::size_t mode = 0; mode < resampled.modes && extent.has_step(step); ++mode) {
        if (!extent.has_mode(mode)) continue;
        const std::size_t row = resampled.row(agent, mode), at = pending.index(agent, step) + mode;
        const Point predicted = pending.predicted[at];
        if (pending.agents[agent].has_covariance) {
          pending.ellipses[at] = covariance_ellipse(
              predicted, &resampled.covariance[3 * (row * resampled.steps + step)]);
        } else {
          shaper.add(at,
                     features_of(motion, predicted,
                                 travel_direction(pending, at, step, extent, motion, config.step),
                                 per_second));
        }
      }
    }
    shaper.flush();
  }
}

}  // namespace

Pending lay_out(const ResampledPredictions& resampled, std::vector<PendingAgent> agents,
                std::vector<Motion> motions, Calibration& calibration, const Config& config,
                Pending& spent) {
  Pending pending;
  pending.predicted = std::move(spent.predicted);
  pending.ellipses = std::move(spent.ellipses);
  pending.stamp = resampled.header.stamp;
  pending.modes = static_cast<std::uint32_t>(resampled.modes);
  pending.steps = static_cast<std::uint32_t>(resampled.steps);
  pending.groups = static_cast<std::uint32_t>(calibration.groups.size());
  for (std::size_t agent = 0; agent < resampled.agents() && config.takes_ellipses(); ++agent) {
    if (resampled.has_covariance[agent])
      note_covariance(resampled, agent,
                      calibration.models[calibration.model_index(agents[agent].group)]);
  }
  pending.units = calibration.units(config);
  pending.agents = std::move(agents);
  for (std::size_t agent = 0; agent < resampled.agents(); ++agent) {
    PendingAgent& entry = pending.agents[agent];
    entry.extent = resampled.extents[agent];
    entry.steps_left = entry.extent.end_step - entry.extent.first_step;
    entry.model = static_cast<std::uint32_t>(calibration.model_index(entry.group));
    entry.has_covariance = config.takes_ellipses() && resampled.has_covariance[agent] &&
                           takes_covariance(entry.extent, pending.units_of(agent));
  }
  pending.weight = resampled.weight;
  const std::size_t rows = pending.rows(), steps = resampled.steps;
  resize_snugly(pending.predicted, rows * steps);
  const double *x = resampled.x->data(), *y = resampled.y->data();
  Point* predicted = pending.predicted.data();
  for (std::size_t step = 0; step < steps; ++step) {
    for (std::size_t row = 0; row < rows; ++row)
      *predicted++ = {x[row * steps + step], y[row * steps + step]};
  }
  pending.motions = std::move(motions);
  if (config.takes_ellipses()) {
    resize_snugly(pending.ellipses, pending.predicted.size());
    std::vector<std::vector<std::size_t>> members(calibration.models.size());
    for (std::size_t agent = 0; agent < resampled.agents(); ++agent)
      members[pending.agents[agent].model].push_back(agent);
    for (std::size_t model = 0; model < members.size(); ++model)
      shape_ellipses(resampled, calibration.models[model], members[model], config, pending);
  }
  if (config.takes_plans()) place_bodies(resampled, pending);
  if (config.takes_whole_paths()) {
    pending.worst.resize(2 * rows);
    pending.step_scores.assign(2 * resampled.agents() * steps, kNaN);
    pending.holding.assign(config.tubes.size() * resampled.agents(), ~std::uint64_t{0});
  }
  return pending;
}

}  // namespace cpdro
