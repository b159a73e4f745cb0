#pragma once

#include <any>

#include "base/polymorphic.hpp"
#include "base/table.hpp"
#include "regions/resampled_predictions.hpp"

namespace cpdro {

struct Scene;

/// One message of predictions, for a model to shape.
struct ShapingJob {
  struct Agent {
    std::uint32_t index;  ///< in the message
    std::uint32_t track;  ///< in the scene, or kNoTrack
    std::uint32_t band;
  };

  const Scene& scene;
  const ResampledPredictions& predictions;
  std::vector<Agent> agents;  ///< those with a valid prediction and no covariance of their own
  const Point* predicted;
  Ellipse* regions;  ///< to be filled for each mode and step that those agents have

  /// An index into `predicted` and `regions`.
  std::size_t index(std::size_t agent, std::size_t mode, std::size_t step) const {
    return step * predictions.agents() * predictions.modes + predictions.row(agent, mode);
  }
};

/// One step of a prediction whose truth is now known. The mode is the one nearest to the truth.
struct TrainingSample {
  const std::any& features;  ///< as `shape` returned them for the message
  std::uint32_t agent, band, step;
  Point predicted;
  Ellipse region;
  Point truth;
  bool new_agent;  ///< true for a track's first samples, so that a model can weigh agents equally
};

/// How large a model's regions are at one band and step.
struct RegionScale {
  /// The factor by which the regions are multiplied. A model uses it to keep their typical size
  /// fixed as it learns, so that an old score still means the same number of metres.
  double gain = 1;
  double typical_size = 1;  ///< the radius of a disc with their mean area, after the gain
  bool learned = true;      ///< false while they are still plain discs
};

/// Turns a score under one model into one that is no smaller under another.
struct Conversion {
  double factor = 1, offset = 0;

  double operator()(double score) const { return factor * score + offset; }
  void widen_to(Conversion other) {
    factor = std::max(factor, other.factor);
    offset = std::max(offset, other.offset);
  }
};

/// Gives each predicted point the ellipse in which its score is 1, and learns from the errors.
/// A model shapes only predictions made after its last sample, so it never trains on an error
/// before that error is scored.
class RegionModel {
public:
  virtual ~RegionModel() = default;

  /// Fills `job.regions`. Returns what `learn` will need to know of the agents.
  virtual std::any shape(ShapingJob& job) const = 0;
  virtual void learn(const TrainingSample& sample) = 0;
  /// Lists the columns of what it has learned. The one row of `table` is this model.
  virtual void columns(Table<RegionModel> table) = 0;
  /// Lists the columns of what `shape` returns. Each row is a message that awaits its truth.
  virtual void feature_columns(Table<std::any>) const {}

  /// Called for each band before a message is shaped. `as_format_1` is set while the calibration
  /// holds scores of that format, whose regions followed the mean error.
  virtual void refit(std::size_t /*band*/, bool /*as_format_1*/) {}
  virtual RegionScale scale(std::size_t /*band*/, std::size_t /*step*/) const { return {}; }
  /// Whether its regions should hold nine agents in ten even before it has learned anything.
  virtual bool starts_from_a_guess() const { return false; }

  /// For a model that learns each band apart: new bands start as copies of the first.
  virtual void set_bands(std::size_t /*count*/) {}
  /// For merging: copies what `other` has learned of one band. Returns false if it cannot.
  virtual bool take_band(const RegionModel& /*other*/, std::size_t /*band*/) { return false; }
  /// For merging: converts this model's scores to those of `other`, which has the same class.
  virtual Conversion conversion_to(const RegionModel& /*other*/, std::size_t /*band*/,
                                   std::size_t /*step*/) const {
    throw std::invalid_argument("scores of their region model cannot be merged");
  }
};

struct RegionModelEntry {
  std::string name;  ///< as in the setting `region_model`, and in saved files
  Polymorphic<RegionModel> (*make)(const Config&);
};

/// Defined in region_models/list.cpp.
std::vector<RegionModelEntry>& region_models();

}  // namespace cpdro
