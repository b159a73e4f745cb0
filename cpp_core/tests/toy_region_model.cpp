// A whole region model: circles that move by the mean error so far.
#include "regions/region_model.hpp"

namespace cpdro {
namespace {

class MeanErrorModel : public RegionModel {
public:
  std::any shape(ShapingJob& job) const override {
    for (const ShapingJob::Agent& agent : job.agents) {
      for (std::size_t mode = 0; mode < job.predictions.modes; ++mode) {
        for (std::size_t step = 0; step < job.predictions.steps; ++step) {
          const std::size_t at = job.index(agent.index, mode, step);
          job.regions[at] = {job.predicted[at] + mean_, {1, 0}, {1, 1}};
        }
      }
    }
    return {};
  }

  void learn(const TrainingSample& sample) override {
    mean_ = mean_ + (1 / ++count_) * (sample.truth - sample.predicted - mean_);
  }

  void columns(Table<RegionModel> table) override {
    table.as<MeanErrorModel>()
        .point("toy.mean", &MeanErrorModel::mean_)
        .column("toy.count", &MeanErrorModel::count_, is_size);
  }

private:
  Point mean_;
  double count_ = 0;
};

}  // namespace

Polymorphic<RegionModel> make_toy_model(const Config&) { return MeanErrorModel(); }

}  // namespace cpdro
