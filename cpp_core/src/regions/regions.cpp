#include "regions/regions.hpp"

namespace cpdro {
namespace {

// Running means within this factor of each other differ by no more than their noise.
constexpr double kAlike = 1.25;

bool alike(double one, double other) { return one < kAlike * other && other < kAlike * one; }

StepUnits units_of_means(const StepScales& model, StepUnits units) {
  if (units.path_learned[kDisc]) units.whole_path[kDisc] = model.profile_of(Shape::disc).mean();
  if (model.ellipse.ready()) units.per_step[kEllipse] = units.whole_path[kEllipse] = 1;
  if (model.sigmas.ready())
    units.per_step[kCovariance] = units.whole_path[kCovariance] = model.sigmas.mean();
  return units;
}

}  // namespace

void StepScales::note_covariance(double size) {
  if (covariance_unit > 0) return;
  covariance_size.add(size);
  // Agents with and without a covariance share their calibration sets, so their units are alike.
  if (covariance_size.ready()) covariance_unit = ellipse.typical_size() / covariance_size.mean();
}

double BandScales::largest_mean(Shape shape) const {
  double largest = 0;
  for (const StepScales& model : steps) {
    if (model.profile_of(shape).ready())
      largest = std::max(largest, model.profile_of(shape).mean());
  }
  return largest;
}

bool BandScales::means_stay() const {
  const double largest = largest_mean(Shape::disc);
  return (largest == 0 || alike(largest, path_unit)) &&
         std::all_of(steps.begin(), steps.end(), [](const StepScales& model) {
           return (!model.ellipse.ready() || alike(model.ellipse.gain(), 1)) &&
                  (!model.sigmas.ready() || alike(model.sigmas.mean(), model.covariance_unit));
         });
}

void BandScales::append_units(const Config& config, std::vector<StepUnits>& units) {
  for (StepScales& model : steps) {
    if (config.takes_ellipses()) model.ellipse.refit(follows_means);
  }
  follows_means = follows_means && means_stay();
  const double largest[] = {largest_mean(Shape::disc), largest_mean(Shape::ellipse)};
  double share_before = 0;  // a disc is smaller than the one before only beyond noise
  for (std::size_t step = 0; step < steps.size(); ++step) {
    const StepScales& model = steps[step];
    StepUnits own{{1, model.covariance_unit, model.ellipse.gain()}};
    for (const Basis basis : {kDisc, kCovariance, kEllipse}) {
      const Shape shape = basis == kDisc ? Shape::disc : Shape::ellipse;
      const RunningScale& profile = model.profile_of(shape);
      double share = profile.ready() ? profile.mean() / largest[static_cast<int>(shape)]
                                     : config.lookahead(step) / config.lookahead(steps.size() - 1);
      if (basis == kDisc) {
        if (share < share_before && alike(share, share_before)) share = share_before;
        share_before = share;
      }
      own.whole_path[basis] = share * (basis == kDisc ? path_unit : own.per_step[basis]);
      own.path_learned[basis] = profile.ready();
    }
    units.push_back(follows_means ? units_of_means(model, own) : own);
  }
}

}  // namespace cpdro
