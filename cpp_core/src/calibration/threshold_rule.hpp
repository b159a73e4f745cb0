#pragma once

#include "base/polymorphic.hpp"
#include "base/table.hpp"

namespace cpdro {

struct RuleInput {
  double anchor;  ///< the finite threshold that the calibration set gives
  /// The group's published predictions that await their truth, and the messages that they are in.
  double predictions_in_flight = 0, messages_in_flight = 0;
  double anchor_scores = 0;  ///< in that set
};

/// Moves the threshold of an adaptive tube online, for one group of agents at one step.
class ThresholdRule {
public:
  virtual ~ThresholdRule() = default;

  /// The finite threshold to publish.
  virtual double threshold(const RuleInput& input) = 0;
  /// One score, and whether it exceeded the threshold that was published for it.
  virtual void update(double score, bool missed) = 0;
  /// One score of the group from a time when this rule did not set its threshold.
  virtual void observe(double /*score*/) {}
  /// Whether it has seen enough scores to need no calibration set of many agents.
  virtual bool stands_alone() const { return false; }
  /// Lists the columns of the state. Every row of `rules` is of this class.
  virtual void columns(Table<ThresholdRule> rules) const = 0;
};

struct ThresholdRuleEntry {
  std::string name;      ///< as in the setting `threshold_rule`
  std::string saved_as;  ///< the prefix of its columns, which must never change
  Polymorphic<ThresholdRule> (*make)(double delta);
};

/// Defined in threshold_rules/list.cpp.
std::vector<ThresholdRuleEntry>& threshold_rules();

}  // namespace cpdro
