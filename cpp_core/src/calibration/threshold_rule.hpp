#pragma once

#include "base/polymorphic.hpp"
#include "base/table.hpp"

namespace cpdro {

/// Moves the threshold of an adaptive tube online, for one group of agents at one step.
class ThresholdRule {
public:
  virtual ~ThresholdRule() = default;

  /// The finite threshold to publish. `anchor` is the one that the calibration set gives, and
  /// `in_flight` counts the published predictions that await their truth.
  virtual double threshold(double anchor, double in_flight) = 0;
  /// One score, and whether it exceeded the threshold that was published for it.
  virtual void update(double score, bool missed) = 0;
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
