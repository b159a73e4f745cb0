#pragma once

#include "regions/ellipse_model.hpp"

/// What is learned about the errors at one step. A model only shapes the regions of predictions
/// made after its last update, so no score is ever normalised by a model that has seen it.
namespace cpdro {

struct StepModel {
  RunningScale disc;        ///< the error in metres, to put the steps of a path on one scale
  RunningScale covariance;  ///< the error in the predictor's own standard deviations
  EllipseModel ellipse;
};

}  // namespace cpdro
