#include "regions/regions.hpp"

namespace cpdro {
namespace {

// Running means within this factor of each other differ by no more than their noise.
constexpr double kAlike = 1.25;

bool alike(double one, double other) { return one < kAlike * other && other < kAlike * one; }

double largest_mean(const BandScales& band, Shape shape) {
  double largest = 0;
  for (const StepScales& step : band.steps) {
    if (step.profile_of(shape).ready()) largest = std::max(largest, step.profile_of(shape).mean());
  }
  return largest;
}

StepUnits units_of_means(const StepScales& step, RegionScale ellipse, StepUnits units) {
  if (units.path_learned[kDisc]) units.whole_path[kDisc] = step.profile_of(Shape::disc).mean();
  if (ellipse.learned) units.per_step[kEllipse] = units.whole_path[kEllipse] = 1;
  if (step.sigmas.ready())
    units.per_step[kCovariance] = units.whole_path[kCovariance] = step.sigmas.mean();
  return units;
}

}  // namespace

Regions::Regions(const std::string& name, const Config& config)
    : bands{{std::vector<StepScales>(config.steps)}} {
  const RegionModelEntry& entry = entry_named(region_models(), name, "region model");
  model_name = entry.name;
  model = entry.make(config);
}

std::vector<StepUnits> Regions::refit(const Config& config) {
  std::vector<StepUnits> units;
  units.reserve(config.bands() * config.steps);
  for (std::size_t band = 0; band < bands.size(); ++band) {
    if (config.takes_ellipses()) model->refit(band, bands[band].follows_means);
    bands[band].follows_means = bands[band].follows_means && means_stay(band);
    append_units(band, config, units);
    // Each band starts from the scales learned for all speeds.
    if (bands.size() < config.bands() && !bands[0].follows_means) {
      bands.resize(config.bands(), BandScales(bands[0]));
      model->set_bands(bands.size());
    }
  }
  return units;
}

void Regions::note_covariance(std::size_t band, std::size_t step, double size) {
  StepScales& at_step = bands[band].steps[step];
  at_step.covariance_size.add(size);
  // Agents with and without a covariance share their calibration sets, so their units are alike.
  if (at_step.covariance_size.ready())
    at_step.covariance_unit =
        model->scale(band, step).typical_size / at_step.covariance_size.mean();
}

bool Regions::means_stay(std::size_t band) const {
  const double largest = largest_mean(bands[band], Shape::disc);
  bool stay = largest == 0 || alike(largest, bands[band].path_unit);
  for (std::size_t step = 0; step < bands[band].steps.size(); ++step) {
    const StepScales& at_step = bands[band].steps[step];
    const RegionScale ellipse = model->scale(band, step);
    stay = stay && (!ellipse.learned || alike(ellipse.gain, 1)) &&
           (!at_step.sigmas.ready() || alike(at_step.sigmas.mean(), at_step.covariance_unit));
  }
  return stay;
}

void Regions::append_units(std::size_t band, const Config& config,
                           std::vector<StepUnits>& units) const {
  const BandScales& scales = bands[band];
  const double largest[] = {largest_mean(scales, Shape::disc),
                            largest_mean(scales, Shape::ellipse)};
  double share_before = 0;  // a disc is smaller than the one before only beyond noise
  for (std::size_t step = 0; step < config.steps; ++step) {
    const StepScales& at_step = scales.steps[step];
    const RegionScale ellipse = model->scale(band, step);
    StepUnits step_units{{1, at_step.covariance_unit, ellipse.gain}};
    for (const Basis basis : {kDisc, kCovariance, kEllipse}) {
      const Shape shape = basis == kDisc ? Shape::disc : Shape::ellipse;
      const RunningScale& profile = at_step.profile_of(shape);
      double share = profile.ready() ? profile.mean() / largest[static_cast<int>(shape)]
                                     : config.lookahead(step) / config.lookahead(config.steps - 1);
      // Such a model's regions grow along the path from the start.
      if (basis != kDisc && !profile.ready() && model->starts_from_a_guess()) share = 1;
      if (basis == kDisc) {
        if (share < share_before && alike(share, share_before)) share = share_before;
        share_before = share;
      }
      step_units.whole_path[basis] =
          share * (basis == kDisc ? scales.path_unit : step_units.per_step[basis]);
      step_units.path_learned[basis] = profile.ready();
    }
    units.push_back(scales.follows_means ? units_of_means(at_step, ellipse, step_units)
                                         : step_units);
  }
}

Ellipse covariance_ellipse(Point centre, const double* covariance) {
  const double xx = covariance[0], xy = covariance[1], yy = covariance[2];
  const double half_gap = (xx - yy) / 2, spread = norm({half_gap, xy});
  const double major = std::max(std::sqrt((xx + yy) / 2 + spread), kLeastScale);
  constexpr double kLeastVarianceRatio = 1e-6;
  const double minor =
      std::sqrt(std::max((xx + yy) / 2 - spread, kLeastVarianceRatio * major * major));
  const Point axis = half_gap >= 0 ? Point{half_gap + spread, xy} : Point{xy, spread - half_gap};
  return {centre, unit_or((1 / (major * major)) * axis, {1, 0}), {major, minor}};
}

}  // namespace cpdro
