// The part that says what the scores are measured in.
#include "base/limits.hpp"
#include "storage/columns.hpp"

namespace cpdro {
namespace {

struct Models {
  double mode_level = 0;
  std::vector<BandScales> models;
};

}  // namespace

struct Storage::ModelColumns {
  static void scale(Table<RunningScale> table) {
    table
        .column("samples", &RunningScale::count_,
                [](double count) { return count >= 0 && count <= kSamplesRemembered; })
        .column("mean", &RunningScale::mean_, is_size)
        .values("early", &RunningScale::early_, is_size);
  }

  template <std::size_t N>
  static void regression(Table<Regression<N>> table) {
    table.flattened(&Regression<N>::gram_, "").array("gram", table.itself, is_moderate);
    table.array("moments", &Regression<N>::moments_, is_moderate)
        .array("coefficients", &Regression<N>::coefficients_, is_moderate);
  }

  static void all(Table<Models> root) {
    root.column("mode_level", &Models::mode_level,
                [](double level) { return level >= 0 && level < 1; });
    Table<StepScales> steps = root.list("model", &Models::models)
                                  .column("follows_means", &BandScales::follows_means)
                                  .column("path_unit", &BandScales::path_unit, is_positive)
                                  .list("step", &BandScales::steps);
    steps.column("covariance_unit", &StepScales::covariance_unit, is_size);
    scale(steps.member("covariance_size", &StepScales::covariance_size));
    scale(steps.member("sigmas", &StepScales::sigmas));
    for (const Shape shape : {Shape::disc, Shape::ellipse}) {
      scale(steps.member(std::string(name_of(shape)) + "_profile",
                         [shape](StepScales& model) -> auto& { return model.profile_of(shape); }));
    }
    Table<EllipseFit> ellipses = steps.member("ellipse", &StepScales::ellipse);
    regression(ellipses.member("bias_along", &EllipseFit::bias_along_));
    regression(ellipses.member("bias_across", &EllipseFit::bias_across_));
    regression(ellipses.member("spread_along", &EllipseFit::spread_along_));
    regression(ellipses.member("spread_across", &EllipseFit::spread_across_));
    ellipses.list("reference", &EllipseFit::reference_).array("features", root.itself, is_moderate);
    scale(ellipses.member("typical", &EllipseFit::typical_));
    ellipses.column("unfitted", &EllipseFit::unfitted_)
        .column("outlier_share", &EllipseFit::outlier_share_, is_size)
        .column("gain", &EllipseFit::gain_, is_size)
        .column("size", &EllipseFit::size_, is_positive)
        .column("fitted_typical", &EllipseFit::fitted_typical_, is_positive)
        .column("fitted_samples", &EllipseFit::fitted_samples_, is_size);
  }
};

Part Storage::write_models(const Calibration& calibration) {
  Models models{calibration.mode_level, calibration.models};
  return written(models, ModelColumns::all);
}

void Storage::read_models(const Part& part, Calibration& calibration) {
  Models models;
  ModelColumns::all(Table<Models>::reading(part, models));
  const std::size_t steps = models.models.empty() ? 0 : models.models[0].steps.size();
  require_sound(steps > 0 && steps <= limits::kSteps, "the number of steps");
  calibration.mode_level = models.mode_level;
  calibration.steps = static_cast<std::uint32_t>(steps);
  for (const BandScales& model : models.models)
    require_sound(model.steps.size() == steps, "the number of steps");
  calibration.models = std::move(models.models);
}

}  // namespace cpdro
