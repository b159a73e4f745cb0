// The part that says what the scores are measured in.
#include "base/limits.hpp"
#include "storage/columns.hpp"

namespace cpdro {
namespace {

struct Models {
  double mode_level = 0;
  std::vector<StepModel> steps;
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
    Table<StepModel> steps = root.list("step", &Models::steps);
    scale(steps.member("disc", &StepModel::disc));
    scale(steps.member("covariance", &StepModel::covariance));
    Table<EllipseModel> ellipses = steps.member("ellipse", &StepModel::ellipse);
    regression(ellipses.member("bias_along", &EllipseModel::bias_along_));
    regression(ellipses.member("bias_across", &EllipseModel::bias_across_));
    regression(ellipses.member("spread_along", &EllipseModel::spread_along_));
    regression(ellipses.member("spread_across", &EllipseModel::spread_across_));
    scale(ellipses.member("typical", &EllipseModel::typical_));
    ellipses.column("unfitted", &EllipseModel::unfitted_);
  }
};

Part Storage::write_models(const Calibration& calibration) {
  Models models{calibration.mode_level, calibration.models};
  return written(models, ModelColumns::all);
}

void Storage::read_models(const Part& part, Calibration& calibration) {
  Models models;
  ModelColumns::all(Table<Models>::reading(part, models));
  require_sound(!models.steps.empty() && models.steps.size() <= limits::kSteps,
                "the number of steps");
  calibration.mode_level = models.mode_level;
  calibration.steps = static_cast<std::uint32_t>(models.steps.size());
  calibration.models = std::move(models.steps);
}

}  // namespace cpdro
