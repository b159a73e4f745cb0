#include "calibration/threshold_rule.hpp"

// The entry for a rule whose file defines make_NAME.
#define RULE(name, saved_as)                         \
  {#name, saved_as, [](double delta) {               \
     Polymorphic<ThresholdRule> make_##name(double); \
     return make_##name(delta);                      \
   }}

namespace cpdro {

std::vector<ThresholdRuleEntry>& threshold_rules() {
  static std::vector<ThresholdRuleEntry> all{
      RULE(recent_quantile, "recent_quantile"),
      RULE(quantile_tracker, "tracker"),
  };
  return all;
}

}  // namespace cpdro
