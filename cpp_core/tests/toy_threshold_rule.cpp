// A whole threshold rule: the anchor, plus a centimetre for each miss beyond delta.
#include "calibration/threshold_rule.hpp"

namespace cpdro {
namespace {

class CountingRule : public ThresholdRule {
public:
  explicit CountingRule(double delta) : delta_(delta) {}

  double threshold(const RuleInput& input) override { return input.anchor + excess_ / 100; }
  void update(double, bool missed) override { excess_ = std::max(0.0, excess_ + missed - delta_); }
  void columns(Table<ThresholdRule> rules) const override {
    rules.as<CountingRule>().column("excess", &CountingRule::excess_, is_size);
  }

private:
  double delta_, excess_ = 0;
};

}  // namespace

Polymorphic<ThresholdRule> make_toy_rule(double delta) { return CountingRule(delta); }

}  // namespace cpdro
