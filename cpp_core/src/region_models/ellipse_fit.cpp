#include "region_models/ellipse_fit.hpp"

#include <numeric>
#include <stdexcept>

#include "base/vectorised.hpp"

namespace cpdro {
namespace {

// No semi-axis falls below this share of the typical error: a linear fit may reach zero, where
// real errors do not.
constexpr double kLeastShare = 0.1;
// With this many training samples the fit and a plain disc count equally.
constexpr double kSamplesToTrust = 400;
constexpr double kRefitsPerDoubling = 100;
constexpr double kPriorSamples = 4, kLeastRidge = 1e-4;
constexpr std::size_t kReferenceAgents = 128;
// A larger share of outliers, as after a start with zero errors, means that the fit is outdated.
constexpr double kMostOutliers = 0.25;
constexpr double kLargestError = 1e30;
// Turns the mean absolute error of each axis into regions where a Gaussian error has mean size 1.
constexpr double kToUnitScore = kPi / 2;

double trust_in(double samples) { return samples / (samples + kSamplesToTrust); }

double eased(double value) { return std::copysign(std::sqrt(std::abs(value)), value); }

}  // namespace

struct EllipseFit::Regressors {
  decltype(bias_along_)::Features along;
  decltype(bias_across_)::Features across;
  decltype(spread_along_)::Features spread;

  Point axis;

  explicit Regressors(const Features& features) : axis(unit_or(features.travel, {1, 0})) {
    const double speed = norm(features.planned), root = std::sqrt(speed),
                 lateral = features.lateral;
    const Point surplus = to_local(features.surplus, axis);
    // The square roots let the fit express that hard turns and braking end sooner than gentle ones.
    const double eased_turn = eased(lateral), eased_trend = eased(features.trend);
    along = {1,
             speed,
             root,
             features.acceleration,
             features.trend,
             eased_trend,
             std::abs(eased_turn),
             surplus.x};
    across = {1, lateral, eased_turn, features.yaw_rate, cross(axis, features.planned), surplus.y};
    spread = {1,
              speed,
              root,
              std::abs(eased_turn),
              std::sqrt(std::abs(features.yaw_rate)),
              std::abs(eased_trend),
              eased_trend,
              std::abs(lateral),
              norm(features.surplus),
              features.unseen * (1 + root)};
  }
};

Axes EllipseFit::spread(const SpreadFeatures& features, double typical) const {
  const double least = kLeastShare * typical;
  return {std::max(least, spread_along_(features)), std::max(least, spread_across_(features))};
}

// A new model has seen few agents, however many errors, so it is shrunk towards a plain disc.
Axes EllipseFit::axes_at(const SpreadFeatures& features) const {
  const double typical = fitted_typical_, trust = trust_in(fitted_samples_);
  const Axes fitted = spread(features, typical);
  const Axes axes{trust * std::min(fitted.along, widest_ * typical) + (1 - trust) * typical,
                  trust * std::min(fitted.across, widest_ * typical) + (1 - trust) * typical};
  // The least total area cuts every agent's error at one density, so a region should grow more
  // slowly than its spread: here as the 5/8 power. Wide spreads get a little less coverage.
  const double root =
      std::sqrt(std::sqrt(std::sqrt(typical / std::sqrt(axes.along * axes.across))));
  const double factor = kToUnitScore * root * root * root;
  return {factor * axes.along, factor * axes.across};
}

double EllipseFit::reference_size() const {
  const auto add_area = [this](double sum, const SpreadFeatures& features) {
    const Axes axes = axes_at(features);
    return sum + axes.along * axes.across;
  };
  if (reference_.empty()) return std::sqrt(add_area(0, {}));
  return std::sqrt(std::accumulate(reference_.begin(), reference_.end(), 0.0, add_area) /
                   static_cast<double>(reference_.size()));
}

CPDRO_VECTORISED void EllipseFit::shape(RegionBatch& __restrict batch, std::size_t count) const {
  const double trust = trust_in(fitted_samples_);
  for (std::size_t i = 0; i < count; ++i) {
    const Regressors regressors(batch.get(i));
    const Point bias{bias_along_(regressors.along), bias_across_(regressors.across)};
    batch.set_region(
        i, {trust * to_world(bias, regressors.axis), regressors.axis, axes_at(regressors.spread)});
  }
}

CPDRO_VECTORISED void EllipseFit::update(const Features& features, Point error, bool move_centre,
                                         bool new_agent) {
  const Regressors regressors(features);
  Point bias;
  if (move_centre) bias = {bias_along_(regressors.along), bias_across_(regressors.across)};
  const Point residual = to_local(error, regressors.axis) - bias;
  const double size = (std::abs(residual.x) + std::abs(residual.y)) / 2;
  if (!(size < kLargestError)) return;
  if (new_agent || reference_.size() < kReferenceAgents) reference_.push_back(regressors.spread);
  if (reference_.size() > kReferenceAgents) reference_.pop_front();
  const bool usual = typical_.ready() && size <= kOutlierFactor * typical_.mean();
  if (typical_.ready()) outlier_share_ += (!usual - outlier_share_) / kSamplesToStart;
  typical_.add(size);
  if (!usual) return;
  // Weighted least squares: an error counts by how small it was expected to be.
  const double typical = typical_.mean();
  const Axes expected = spread(regressors.spread, typical);
  const auto weight_of = [typical](double scale) {
    return std::pow(2 * typical / (typical + scale), 2);
  };
  const Point weight{weight_of(expected.along), weight_of(expected.across)};
  bias_along_.add(regressors.along, bias.x + residual.x, weight.x);
  bias_across_.add(regressors.across, bias.y + residual.y, weight.y);
  spread_along_.add(regressors.spread, std::abs(residual.x), weight.x);
  spread_across_.add(regressors.spread, std::abs(residual.y), weight.y);
  ++unfitted_;
}

// A better shape covers more with the same area, so under a fixed mean area old scores err on the
// safe side.
void EllipseFit::refit(bool follow_means) {
  const bool due = training_samples() > 0 && unfitted_ >= training_samples() / kRefitsPerDoubling;
  widest_ = follow_means ? kInfinity : kOutlierFactor;
  const bool outgrown = outlier_share_ > kMostOutliers;
  if (!due && !outgrown && !follow_means && gain_ > 0) return;
  const double size = gain_ == 0 ? 1 : gain_ * reference_size();
  if (due) fit();
  if (outgrown) start_afresh();
  fitted_typical_ = typical_.mean();
  fitted_samples_ = training_samples();
  size_ = size;
  gain_ = size / reference_size();
}

// An error e with |e - bias| / axis = s has |e - other bias| / other axis at most
// s axis / other axis + |bias - other bias| / other axis. Each term is a root mean square here.
Conversion EllipseFit::conversion_to(const EllipseFit& other, bool move_centre) const {
  if (reference_.empty() && typical_.ready()) {
    throw std::invalid_argument(
        "ellipses from format 1 first need a replay with --load and --save");
  }
  const auto unit = [](const EllipseFit& model, const SpreadFeatures& features) {
    const Axes axes = model.axes_at(features);
    return model.gain_ == 0 ? Axes{1, 1}
                            : Axes{model.gain_ * axes.along, model.gain_ * axes.across};
  };
  const std::deque<SpreadFeatures> agents =
      reference_.empty() ? std::deque<SpreadFeatures>(1) : reference_;
  const double share = 1 / static_cast<double>(agents.size());
  double ratio = 0;
  Axes size;
  for (const SpreadFeatures& features : agents) {
    const Axes ours = unit(*this, features), theirs = unit(other, features);
    ratio += share * std::pow(std::max(ours.along / theirs.along, ours.across / theirs.across), 2);
    size = {size.along + share * theirs.along, size.across + share * theirs.across};
  }
  const double trust = trust_in(fitted_samples_), their_trust = trust_in(other.fitted_samples_);
  const Point moved{bias_along_.distance(trust, other.bias_along_, their_trust) / size.along,
                    bias_across_.distance(trust, other.bias_across_, their_trust) / size.across};
  return {std::sqrt(ratio), move_centre ? norm(moved) : 0};
}

void EllipseFit::start_afresh() {
  EllipseFit fresh;
  fresh.reference_ = std::move(reference_);
  *this = std::move(fresh);
}

void EllipseFit::fit() {
  const double keep = std::exp(-(unfitted_ / kSamplesRemembered));
  // A prior of a few zero errors, which damps the first fits and then fades.
  const double ridge = kPriorSamples / training_samples() + kLeastRidge;
  const auto update = [&](auto& regression) {
    regression.fit(ridge);
    regression.forget(keep);
  };
  update(bias_along_);
  update(bias_across_);
  update(spread_along_);
  update(spread_across_);
  unfitted_ = 0;
}

void EllipseFit::columns(Table<EllipseFit> fits) {
  Regression<8>::columns(fits.member("bias_along", &EllipseFit::bias_along_));
  Regression<6>::columns(fits.member("bias_across", &EllipseFit::bias_across_));
  Regression<10>::columns(fits.member("spread_along", &EllipseFit::spread_along_));
  Regression<10>::columns(fits.member("spread_across", &EllipseFit::spread_across_));
  fits.list("reference", &EllipseFit::reference_).array("features", fits.itself, is_moderate);
  RunningScale::columns(fits.member("typical", &EllipseFit::typical_));
  fits.column("unfitted", &EllipseFit::unfitted_)
      .column("outlier_share", &EllipseFit::outlier_share_, is_size)
      .column("gain", &EllipseFit::gain_, is_size)
      .column("size", &EllipseFit::size_, is_positive)
      .column("fitted_typical", &EllipseFit::fitted_typical_, is_positive)
      .column("fitted_samples", &EllipseFit::fitted_samples_, is_size);
}

}  // namespace cpdro
