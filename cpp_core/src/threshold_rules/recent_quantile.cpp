#include <utility>

#include "calibration/threshold_rule.hpp"
#include "cpdro/rolling_window.hpp"
#include "regions/running_scale.hpp"

namespace cpdro {
namespace {

constexpr std::size_t kLeastWindow = 100, kMostWindow = 32 * kLeastWindow;
constexpr double kAgentsOfInertia = 10;  // at the least are imagined in each message
constexpr double kMostCredit = 0.1;      // hits lower the logarithm of the threshold by no more
constexpr double kMostSurplus = 0.7;
constexpr double kMostLift = 200;    // keeps the threshold finite
constexpr double kLeastMisses = 10;  // above the quantile, for it to stand alone

/// The quantile of the newest scores, times exp(excess / inertia). The excess counts the published
/// tubes' misses beyond delta. docs/theory.md proves its long-run bound.
class RecentQuantile : public ThresholdRule {
public:
  explicit RecentQuantile(double delta) : delta_(delta), scores_(kLeastWindow) {}

  double threshold(const RuleInput& input) override {
    // Feedback comes late, so the rule must not move far on the misses of one look-ahead.
    const double imagined = kAgentsOfInertia * std::max(input.messages_in_flight, 1.0);
    const double now =
        input.predictions_in_flight + std::max(input.predictions_in_flight, imagined);
    inertia_ = inertia_ == 0 ? now : std::max(inertia_ + (now - inertia_) / imagined, now / 2);
    largest_inertia_ = std::max(largest_inertia_, inertia_);
    // An excess left by a crowd that has gone would hold a few agents' tubes far up, so beyond
    // a point the largest inertia applies.
    const double lift = std::max(std::min(excess_ / inertia_, kMostSurplus),
                                 excess_ > 0 ? excess_ / largest_inertia_ : -kMostCredit);
    return std::max(quantile(input), kLeastScale) * std::exp(std::min(lift, kMostLift));
  }

  void update(double score, bool missed) override {
    observe(score);
    excess_ = std::max(excess_ + missed - delta_, -kMostCredit * inertia_);
  }

  // The window grows with the stream, and holds about its newest third.
  void observe(double score) override {
    if (std::isinf(score)) return;  // of a conflict that no scale would have caught
    if (++seen_ > 4 * static_cast<double>(scores_.capacity()) && scores_.capacity() < kMostWindow)
      refill(scores_.values(), 2 * scores_.capacity());
    scores_.push(score);
  }

  bool stands_alone() const override { return seen_ * delta_ >= kLeastMisses; }

  void columns(Table<ThresholdRule> rules) const override {
    Table<RecentQuantile> rows = rules.as<RecentQuantile>();
    for (RecentQuantile* row : rows.rows()) {
      row->saved_ = row->scores_.values();
      row->capacity_ = row->scores_.capacity();
    }
    rows.column("excess", &RecentQuantile::excess_, is_moderate)
        .column("inertia", &RecentQuantile::inertia_, is_size)
        .column("largest_inertia", &RecentQuantile::largest_inertia_, is_size)
        .column("seen", &RecentQuantile::seen_, is_size)
        .column("capacity", &RecentQuantile::capacity_,
                [](std::size_t size) { return size > 0 && size <= kMostWindow; })
        .values("scores", &RecentQuantile::saved_, [](double score) { return score >= 0; });
    for (RecentQuantile* row : rows.rows())
      row->refill(std::exchange(row->saved_, {}), row->capacity_);
  }

private:
  // The scores of one agent within one look-ahead are nearly the same, so the first few count
  // little.
  double quantile(const RuleInput& input) {
    const auto count = static_cast<double>(scores_.size());
    const double rank = std::ceil((count + 1) * (1 - delta_) - 1e-9);
    if (rank > count) return input.anchor;
    const double own = scores_.select(static_cast<std::size_t>(rank));
    // After a merge the anchor also rests on scores that this rule has never seen.
    const double prior = std::max(input.messages_in_flight, 1.0) / delta_ +
                         std::max(input.anchor_scores - seen_, 0.0);
    const double weight = std::pow(prior / (prior + seen_), 2);
    return weight * input.anchor + (1 - weight) * own;
  }

  void refill(const std::vector<double>& values, std::size_t capacity) {
    scores_ = RollingWindow(capacity);
    for (const double value : values) scores_.push(value);
  }

  double delta_;
  RollingWindow scores_;
  double excess_ = 0, inertia_ = 0, largest_inertia_ = 0, seen_ = 0;
  std::vector<double> saved_;  // the window as a column, while it is saved or loaded
  std::size_t capacity_ = 0;
};

}  // namespace

Polymorphic<ThresholdRule> make_recent_quantile(double delta) { return RecentQuantile(delta); }

}  // namespace cpdro
