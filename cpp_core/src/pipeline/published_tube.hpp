#pragma once

#include "pipeline/pending.hpp"

namespace cpdro {

/// One agent's tube on plans, at any size, in the geometry that a planner's `clearance` uses.
class PublishedTube {
public:
  PublishedTube(const Pending& pending, const Config& config, ScoreKind kind, std::size_t agent);

  /// The tube as published, with its thresholds multiplied by `factor`.
  void size_as(std::size_t tube, double factor = 1);
  /// The tube with one scale for the whole path, and no margin.
  void scale_to(double scale);
  /// The least clearance over the plan's points; only a lower bound once it reaches `enough`.
  /// Points for which the tube has no region are skipped.
  double clearance(const Plans& plans, std::size_t plan, double enough) const;
  bool touches(const Plans& plans, std::size_t plan) const;
  /// The score of a conflict: the least scale at which the tube touches the plan, or just above.
  double least_touching_scale(const Plans& plans, std::size_t plan);

private:
  void size_step(std::size_t step, double threshold, double margin);

  const Pending& pending_;
  ScoreKind kind_;
  std::size_t agent_, first_, steps_;
  std::vector<double> lookahead_;
  std::vector<double> x_, y_, yaw_, along_, across_;  // mode after mode
  std::vector<Axes> units_;
};

}  // namespace cpdro
