#pragma once

#include <array>
#include <cmath>

#include "base/table.hpp"

namespace cpdro {

/// Weighted ridge regression from running sums. The penalty follows each feature's own size, so
/// the fit does not depend on units.
template <std::size_t N>
class Regression {
public:
  using Features = std::array<double, N>;

  double operator()(const Features& features) const {
    double sum = 0;
    for (std::size_t i = 0; i < N; ++i) sum += coefficients_[i] * features[i];
    return sum;
  }

  void add(const Features& features, double target, double weight) {
    for (std::size_t i = 0; i < N; ++i) {
      const double weighted = weight * features[i];
      for (std::size_t j = 0; j < N; ++j) gram_[i][j] += weighted * features[j];
      moments_[i] += weighted * target;
    }
  }

  /// The root mean square difference of two fits, each times its factor, over this one's samples.
  double distance(double factor, const Regression& other, double other_factor) const {
    Features gap;
    for (std::size_t i = 0; i < N; ++i)
      gap[i] = factor * coefficients_[i] - other_factor * other.coefficients_[i];
    double sum = 0;
    for (std::size_t i = 0; i < N; ++i) {
      for (std::size_t j = 0; j < N; ++j) sum += gap[i] * gram_[i][j] * gap[j];
    }
    // The first feature is always 1, so its entry is the total weight.
    return gram_[0][0] > 0 ? std::sqrt(std::max(sum, 0.0) / gram_[0][0]) : std::abs(gap[0]);
  }

  void forget(double keep) {
    for (std::size_t i = 0; i < N; ++i) {
      for (double& sum : gram_[i]) sum *= keep;
      moments_[i] *= keep;
    }
  }

  /// Solves by Cholesky, with each diagonal entry raised by the share `ridge`.
  void fit(double ridge) {
    std::array<Features, N> lower{};
    Features solution{};
    for (std::size_t i = 0; i < N; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        // The constant keeps out a feature that is only rounding noise.
        double sum = i == j ? gram_[i][i] * (1 + ridge) + 1e-9 * gram_[0][0] + 1e-300 : gram_[i][j];
        for (std::size_t k = 0; k < j; ++k) sum -= lower[i][k] * lower[j][k];
        lower[i][j] = i == j ? std::sqrt(sum) : sum / lower[j][j];
      }
      double sum = moments_[i];
      for (std::size_t k = 0; k < i; ++k) sum -= lower[i][k] * solution[k];
      solution[i] = sum / lower[i][i];
    }
    for (std::size_t i = N; i-- > 0;) {
      for (std::size_t k = i + 1; k < N; ++k) solution[i] -= lower[k][i] * solution[k];
      solution[i] /= lower[i][i];
    }
    if (std::isfinite(solution[0])) coefficients_ = solution;
  }

  static void columns(Table<Regression> table) {
    table.flattened(&Regression::gram_, "").array("gram", table.itself, is_moderate);
    table.array("moments", &Regression::moments_, is_moderate)
        .array("coefficients", &Regression::coefficients_, is_moderate);
  }

private:
  std::array<Features, N> gram_{};
  Features moments_{}, coefficients_{};
};

}  // namespace cpdro
