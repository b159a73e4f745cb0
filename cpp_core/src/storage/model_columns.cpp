// The saved part that holds the region model and the units of the scores.
#include "storage/columns.hpp"

namespace cpdro {
namespace {

struct Models {
  double mode_level = 0;
  Regions regions;
};

// Earlier releases had only this model, and did not name it.
constexpr const char* kUnnamedModel = "regression";

void scale_columns(Table<Models> root) {
  root.column("mode_level", &Models::mode_level,
              [](double level) { return level >= 0 && level < 1; });
  Table<Regions> regions = root.inner(&Models::regions);
  if (regions.has("region_model")) regions.column("region_model", &Regions::model_name);
  Table<StepScales> steps = regions.list("model", &Regions::bands)
                                .column("follows_means", &BandScales::follows_means)
                                .column("path_unit", &BandScales::path_unit, is_positive)
                                .list("step", &BandScales::steps);
  steps.column("covariance_unit", &StepScales::covariance_unit, is_size);
  RunningScale::columns(steps.member("covariance_size", &StepScales::covariance_size));
  RunningScale::columns(steps.member("sigmas", &StepScales::sigmas));
  for (const Shape shape : {Shape::disc, Shape::ellipse}) {
    RunningScale::columns(
        steps.member(std::string(name_of(shape)) + "_profile",
                     [shape](StepScales& step) -> auto& { return step.profile_of(shape); }));
  }
}

}  // namespace

Part Storage::write_models(const Calibration& calibration) {
  Models models{calibration.mode_level, calibration.regions};
  Part part = written(models, scale_columns);
  RegionModel& model = *models.regions.model;
  model.columns(Table<RegionModel>::writing(part, model));
  return part;
}

// The file's model is kept whatever the settings name, because its scores are in that model's
// units.
void Storage::read_models(const Part& part, Calibration& calibration, const Config& config) {
  Models saved;
  saved.regions.model_name = kUnnamedModel;
  scale_columns(Table<Models>::reading(part, saved));
  std::vector<BandScales>& bands = saved.regions.bands;
  require_valid(!bands.empty() && bands.size() <= limits::kBands, "the number of bands");
  for (const BandScales& band : bands)
    require_valid(band.steps.size() == config.steps, "the number of steps");
  Regions regions(saved.regions.model_name, config);
  regions.bands = std::move(bands);
  regions.model->set_bands(regions.bands.size());
  regions.model->columns(Table<RegionModel>::reading(part, *regions.model));
  calibration.mode_level = saved.mode_level;
  calibration.steps = static_cast<std::uint32_t>(config.steps);
  calibration.regions = std::move(regions);
}

}  // namespace cpdro
