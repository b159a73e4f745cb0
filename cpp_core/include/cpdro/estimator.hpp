#pragma once

#include <cstddef>
#include <vector>

namespace cpdro {

enum class Method { split, hoeffding, exact, bernstein, dro };

/// How DRO turns `radius` into its offset for K scores.
enum class RadiusRule {
  fixed,      ///< radius
  scaled,     ///< radius / sqrt(K)
  certified,  ///< sqrt(ln(2 / beta) / 2K) / density
  cp          ///< the `exact` threshold minus the empirical quantile
};

enum class Guarantee { marginal, two_level, long_run, ambiguity_set };

const char* name_of(Method method);
const char* name_of(Guarantee guarantee);

/// Weakens `two_level` to `marginal`, for scores that are worth less than as many independent ones.
inline Guarantee without_confidence(Guarantee guarantee) {
  return guarantee == Guarantee::two_level ? Guarantee::marginal : guarantee;
}

/// The rank-th smallest of K scores plus an offset.
struct Estimator {
  Method method = Method::exact;
  double delta = 0.1, beta = 0.1, eta = 0, rho = 0, radius = 0;
  RadiusRule radius_rule = RadiusRule::fixed;
  double density = 0;

  /// Throws std::invalid_argument, naming the value and its range.
  void validate() const;
  /// 1-based, with delta and rho read as decimals. Exceeds `count` if there are too few scores.
  std::size_t rank(std::size_t count) const;
  /// The least count with a finite threshold; 0 when no count within the limits has one.
  std::size_t least_scores() const;
  /// The factor by which `radius` enters the offset.
  double radius_factor(std::size_t count) const;
  double certified_radius(std::size_t count) const;
  double offset(std::size_t count) const;
  double threshold(std::vector<double> scores) const;
  Guarantee guarantee() const;
};

/// P(Binomial(trials, chance) <= successes).
double binomial_cdf(std::size_t successes, std::size_t trials, double chance);

}  // namespace cpdro
