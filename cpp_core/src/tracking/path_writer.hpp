#pragma once

#include "base/config.hpp"

namespace cpdro {

/// Builds a built-in predictor's message: for each agent one path, with a point at every step.
class PathWriter {
public:
  PathWriter(const Header& header, const Config& config) : lookahead_(config.steps) {
    for (std::size_t step = 0; step < config.steps; ++step)
      lookahead_[step] = config.lookahead(step);
    out_.header = header;
    stored_ = out_.store(lookahead_);
  }

  /// `point_at` takes a look-ahead in seconds.
  template <class PointAt>
  void add(std::string_view id, std::string_view agent_class, PointAt point_at) {
    const std::size_t steps = lookahead_.size(), x = out_.values.size(), y = x + steps;
    out_.values.resize(y + steps);
    for (std::size_t step = 0; step < steps; ++step) {
      const Point point = point_at(lookahead_[step]);
      out_.values[x + step] = point.x;
      out_.values[y + step] = point.y;
    }
    out_.add(id, agent_class, {stored_, {x, steps}, {y, steps}, {}, {}});
  }

  /// Adds an agent with no path, so that the planner is told that the agent has no tube.
  void add_without_path(std::string_view id, std::string_view agent_class) {
    out_.add(id, agent_class, {});
  }

  Predictions take() { return std::move(out_); }

private:
  std::vector<double> lookahead_;
  Predictions out_;
  Span stored_;
};

}  // namespace cpdro
