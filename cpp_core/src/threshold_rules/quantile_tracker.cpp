#include "calibration/threshold_rule.hpp"
#include "regions/running_scale.hpp"

namespace cpdro {
namespace {

// Fifty misses in a row multiply the threshold by about e.
constexpr double kGain = 0.02;
// In a crowd the gain falls, so that one look-ahead of pure misses multiplies it by at most e^2.
constexpr double kGainPerLookahead = 2;
constexpr double kLeastBurst = 10, kMostBursts = 4;
// A run of hits cannot take the threshold below this share of the anchor.
constexpr double kFloorShare = 0.25;

/// Quantile tracking in log space, with late feedback. docs/theory.md proves its long-run bound.
///
/// The threshold steps on whether a score exceeds its current value, so a burst of stale misses
/// cannot wind it up. Misses of the published tubes beyond delta are its excess miscoverage, which
/// lowers the miss rate that it aims at until later hits have made up for them.
class QuantileTracker : public ThresholdRule {
public:
  explicit QuantileTracker(double delta) : delta_(delta) {}

  double threshold(const RuleInput& input) override {
    const double anchor = input.anchor, in_flight = input.predictions_in_flight;
    floor_ = std::max(kFloorShare * anchor, kLeastScale);
    if (value_ == 0) value_ = std::max(anchor, floor_);
    const double burst = std::max(in_flight, kLeastBurst);
    largest_burst_ = std::max(largest_burst_, burst);
    const double gain = std::min(kGain, kGainPerLookahead / std::max(in_flight, 1.0));
    // The excess is measured in bursts: the tubes that can miss before any feedback arrives. It is
    // capped, or a few agents would take very long to offset the excess of a crowd that has left.
    const double bursts = std::max(std::min(excess_miscoverage_ / burst, kMostBursts),
                                   excess_miscoverage_ / largest_burst_);
    const double aim = delta_ / (1 + bursts);
    up_ = std::exp(gain * (1 - aim));
    down_ = std::exp(-gain * aim);
    return std::max(value_, floor_);
  }

  void update(double score, bool missed) override {
    if (value_ == 0) return;
    excess_miscoverage_ = std::max(0.0, excess_miscoverage_ + (missed ? 1 - delta_ : -delta_));
    const double raised = std::max(value_ * up_, floor_),
                 lowered = value_ > floor_ ? value_ * down_ : value_;
    value_ = score > value_ ? raised : lowered;
  }

  void columns(Table<ThresholdRule> rules) const override {
    rules.as<QuantileTracker>()
        .column("threshold", &QuantileTracker::value_, is_size)
        .column("floor", &QuantileTracker::floor_, is_size)
        .column("excess_miscoverage", &QuantileTracker::excess_miscoverage_, is_size)
        .column("largest_burst", &QuantileTracker::largest_burst_, is_size)
        .column("up", &QuantileTracker::up_, is_size)
        .column("down", &QuantileTracker::down_, is_size);
  }

private:
  double delta_;
  double value_ = 0, floor_ = 0, excess_miscoverage_ = 0, largest_burst_ = 0, up_ = 1, down_ = 1;
};

}  // namespace

Polymorphic<ThresholdRule> make_quantile_tracker(double delta) { return QuantileTracker(delta); }

}  // namespace cpdro
