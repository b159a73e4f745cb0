#include "pipeline/shaping.hpp"

#include "pipeline/bodies.hpp"

namespace cpdro {
namespace {

// The limit on pending points counts sizes, so a reused array's capacity must not be much larger.
template <class T>
void resize_snugly(std::vector<T>& array, std::size_t size) {
  if (array.capacity() < size || array.capacity() > 2 * size) array = std::vector<T>();
  array.resize(size);
}

void note_covariance(const ResampledPredictions& resampled, std::size_t agent, std::size_t band,
                     Regions& regions) {
  const Extent& extent = resampled.extents[agent];
  for (std::size_t step = extent.first_step; step < extent.end_step; ++step) {
    if (regions.bands[band].steps[step].covariance_unit > 0) continue;
    const std::size_t at =
        resampled.row(agent, resampled.likeliest_mode(agent)) * resampled.steps + step;
    const Axes axes = covariance_ellipse({}, &resampled.covariance[3 * at]).axes;
    regions.note_covariance(band, step, std::sqrt(axes.along * axes.across));
  }
}

// A covariance is used once the model knows how large they typically are.
bool takes_covariance(const Extent& extent, const StepUnits* units) {
  return std::all_of(units + extent.first_step, units + extent.end_step,
                     [](const StepUnits& unit) { return unit.per_step[kCovariance] > 0; });
}

void copy_covariances(const ResampledPredictions& resampled, std::size_t agent, Pending& pending) {
  const Extent& extent = resampled.extents[agent];
  for (std::size_t mode = 0; mode < resampled.modes; ++mode) {
    const std::size_t row = resampled.row(agent, mode) * resampled.steps;
    for (std::size_t step = extent.first_step; step < extent.end_step && extent.has_mode(mode);
         ++step) {
      const std::size_t at = pending.index(agent, step) + mode;
      pending.ellipses[at] =
          covariance_ellipse(pending.predicted[at], &resampled.covariance[3 * (row + step)]);
    }
  }
}

void shape_ellipses(const ResampledPredictions& resampled, const Scene& scene,
                    const std::vector<TrackTable::Match>& matches, const RegionModel& model,
                    Pending& pending) {
  resize_snugly(pending.ellipses, pending.predicted.size());
  ShapingJob job{scene, resampled, {}, pending.predicted.data(), pending.ellipses.data()};
  for (std::uint32_t agent = 0; agent < resampled.agents(); ++agent) {
    const PendingAgent& entry = pending.agents[agent];
    if (entry.has_covariance) {
      copy_covariances(resampled, agent, pending);
    } else if (entry.extent.modes != 0) {
      job.agents.push_back({agent, matches[agent].track, entry.model});
    }
  }
  pending.features = model.shape(job);
}

}  // namespace

Pending lay_out(const ResampledPredictions& resampled, std::vector<PendingAgent> agents,
                const Scene& scene, const std::vector<TrackTable::Match>& matches,
                Calibration& calibration, const Config& config, Pending& reusable) {
  Pending pending;
  pending.predicted = std::move(reusable.predicted);
  pending.ellipses = std::move(reusable.ellipses);
  pending.stamp = resampled.header.stamp;
  pending.modes = static_cast<std::uint32_t>(resampled.modes);
  pending.steps = static_cast<std::uint32_t>(resampled.steps);
  pending.groups = static_cast<std::uint32_t>(calibration.groups.size());
  for (std::size_t agent = 0; agent < resampled.agents() && config.takes_ellipses(); ++agent) {
    if (resampled.has_covariance[agent])
      note_covariance(resampled, agent, calibration.model_index(agents[agent].group),
                      calibration.regions);
  }
  pending.units = calibration.regions.refit(config);
  pending.agents = std::move(agents);
  for (std::size_t agent = 0; agent < resampled.agents(); ++agent) {
    PendingAgent& entry = pending.agents[agent];
    entry.extent = resampled.extents[agent];
    entry.steps_left = entry.extent.end_step - entry.extent.first_step;
    entry.model = calibration.model_index(entry.group);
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
  if (config.takes_ellipses())
    shape_ellipses(resampled, scene, matches, *calibration.regions.model, pending);
  if (config.takes_plans()) place_bodies(resampled, pending);
  if (config.takes_whole_paths()) {
    pending.worst.resize(2 * rows);
    pending.step_scores.assign(2 * resampled.agents() * steps, kNaN);
    pending.holding.assign(config.tubes.size() * resampled.agents(), ~std::uint64_t{0});
  }
  return pending;
}

}  // namespace cpdro
