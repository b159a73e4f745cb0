#include "cpdro/estimator.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <stdexcept>
#include <string>

#include "base/limits.hpp"
#include "cpdro/geometry.hpp"

namespace cpdro {
namespace {

// Levels are whole numbers of 1e-18, so 0.1 is one tenth and not the double next to it.
constexpr std::int64_t kBillion = 1'000'000'000, kOne = kBillion * kBillion;

std::string shortest_text(double value, std::chars_format format = std::chars_format::general) {
  char text[400];
  return {text, std::to_chars(text, text + sizeof text, value, format).ptr};
}

// Converts a level in [0, 1) to units of 1e-18. Further digits are rounded to the safe side.
std::int64_t decimal_units(double level, bool round_up) {
  if (level == 0) return 0;
  std::string digits = shortest_text(level, std::chars_format::fixed).substr(2);
  const bool cut = digits.size() > 18;
  digits.resize(18, '0');
  return std::stoll(digits) + (cut && round_up);
}

struct Product {
  std::int64_t whole, remainder;
};

// count x units / kOne, in 64 bits.
Product times(std::int64_t count, std::int64_t units) {
  const std::int64_t high = count * (units / kBillion);
  const std::int64_t low = count * (units % kBillion) + high % kBillion * kBillion;
  return {high / kBillion + low / kOne, low % kOne};
}

std::int64_t divide_up(std::int64_t dividend, std::int64_t divisor) {
  return dividend / divisor + (dividend % divisor > 0);
}

// Binomial probabilities from `first` up, grown from the mode until they fall below `negligible`.
struct BinomialMass {
  std::size_t first;
  std::vector<long double> terms;

  BinomialMass(std::size_t trials, long double chance, long double negligible) {
    const auto n = static_cast<long double>(trials);
    const long double odds = chance / (1 - chance);
    const std::size_t mode = std::min(trials, static_cast<std::size_t>((n + 1) * chance));
    terms.push_back(1);
    for (first = mode; first > 0 && terms.back() > negligible; --first) {
      const auto i = static_cast<long double>(first);
      terms.push_back(terms.back() * i / ((n - i + 1) * odds));
    }
    std::reverse(terms.begin(), terms.end());
    for (std::size_t last = mode; last < trials && terms.back() > 1e-25L; ++last) {
      const auto i = static_cast<long double>(last);
      terms.push_back(terms.back() * (n - i) * odds / (i + 1));
    }
    const long double total = std::accumulate(terms.begin(), terms.end(), 0.0L);
    for (long double& term : terms) term /= total;
  }
};

// I_{1-d}(j, K + 1 - j) is P(Binomial(K, d) <= K - j).
std::size_t exact_rank(std::size_t count, long double level, long double beta) {
  const BinomialMass mass(count, level, beta * 1e-25L);
  // The slack lets equality count, as in K = 1, delta = 0.1, beta = 0.9.
  const long double allowed = beta + 1e-15L * beta;
  std::size_t spare = mass.first;
  long double tail = 0;
  for (const long double term : mass.terms) {
    if ((tail += term) > allowed) break;
    ++spare;
  }
  return count + 1 - std::min(spare, count);
}

void require(bool sound, const char* name, double value, const std::string& allowed) {
  if (sound) return;
  throw std::invalid_argument(name + (" is " + shortest_text(value)) + "; allowed: " + allowed);
}

}  // namespace

const char* name_of(Method method) {
  constexpr const char* kNames[] = {"split", "hoeffding", "exact", "bernstein", "dro"};
  return kNames[static_cast<int>(method)];
}

const char* name_of(Guarantee guarantee) {
  constexpr const char* kNames[] = {"marginal", "two_level", "long_run", "ambiguity_set"};
  return kNames[static_cast<int>(guarantee)];
}

void Estimator::validate() const {
  require(delta > 0 && delta < 1, "delta", delta, "0 < delta < 1");
  require(beta > 0 && beta < 1, "beta", beta, "0 < beta < 1");
  require(rho >= 0 && rho < delta, "rho", rho, "0 <= rho < delta = " + shortest_text(delta));
  require(eta >= 0 && eta < kInfinity, "eta", eta, "finite and 0 or more");
  require(radius >= 0 && radius < kInfinity, "radius", radius, "finite and 0 or more");
  const bool certified = method == Method::dro && radius_rule == RadiusRule::certified;
  require((certified ? density > 0 : density >= 0) && density < kInfinity, "density", density,
          "finite, and above 0 for the certified radius");
}

std::size_t Estimator::rank(std::size_t count) const {
  require(count <= limits::kScores, "the number of scores", static_cast<double>(count),
          "up to " + std::to_string(limits::kScores));
  const std::int64_t units = decimal_units(delta, false) - decimal_units(rho, true);
  if (count == 0 || units <= 0) return count + 1;
  const auto k = static_cast<std::int64_t>(count);
  const auto size = static_cast<long double>(count);
  const long double level = static_cast<long double>(units) / kOne;
  const long double surprise = -std::log(static_cast<long double>(beta));
  const auto raised_by = [&](long double correction) {
    return static_cast<std::size_t>(std::ceil((size + 1) * (1 - level + correction)));
  };
  switch (method) {
    case Method::split: {
      if (rho == 0) return static_cast<std::size_t>(k + 1 - times(k + 1, units).whole);
      // (K + 1)(1 - d + (2 - d) / K) is K + 3 - (K + 2) d + (2 - d) / K.
      const Product lost = times(k + 2, units);
      const std::int64_t rest = divide_up(2 * kOne - units, k) - lost.remainder;
      return static_cast<std::size_t>(k + 3 - lost.whole + divide_up(rest, kOne));
    }
    case Method::hoeffding:
      return raised_by(std::sqrt(surprise / (2 * size)));
    case Method::bernstein:
      return raised_by(std::sqrt(2 * level * surprise / size) + 2 * surprise / size);
    case Method::dro:
      if (radius_rule != RadiusRule::cp) return static_cast<std::size_t>(k - times(k, units).whole);
      break;
    case Method::exact:
      break;
  }
  return exact_rank(count, level, beta);
}

std::size_t Estimator::least_scores() const {
  std::size_t too_few = 0, enough = 1;
  while (rank(enough) > enough) {
    if (enough == limits::kScores) return 0;
    too_few = enough;
    enough = std::min(2 * enough, limits::kScores);
  }
  while (enough - too_few > 1) {
    const std::size_t middle = too_few + (enough - too_few) / 2;
    (rank(middle) > middle ? too_few : enough) = middle;
  }
  return enough;
}

double Estimator::radius_factor(std::size_t count) const {
  if (method != Method::dro) return 0;
  if (radius_rule == RadiusRule::scaled) return 1 / std::sqrt(static_cast<double>(count));
  return radius_rule == RadiusRule::fixed ? 1 : 0;
}

double Estimator::certified_radius(std::size_t count) const {
  if (method != Method::dro || radius_rule != RadiusRule::certified) return 0;
  return std::sqrt((std::log(2.0) - std::log(beta)) / (2 * static_cast<double>(count))) / density;
}

double Estimator::offset(std::size_t count) const {
  if (count == 0) return kInfinity;
  return radius * radius_factor(count) + certified_radius(count) + eta;
}

double Estimator::threshold(std::vector<double> scores) const {
  const auto nan =
      std::find_if(scores.begin(), scores.end(), [](double s) { return std::isnan(s); });
  if (nan != scores.end()) {
    throw std::invalid_argument("score " + std::to_string(nan - scores.begin()) +
                                " is NaN; any other float is allowed");
  }
  const std::size_t wanted = rank(scores.size());
  if (wanted > scores.size()) return kInfinity;
  const auto chosen = scores.begin() + static_cast<std::ptrdiff_t>(wanted - 1);
  std::nth_element(scores.begin(), chosen, scores.end());
  return *chosen + offset(scores.size());
}

Guarantee Estimator::guarantee() const {
  if (method == Method::split) return Guarantee::marginal;
  if (method == Method::dro && radius_rule != RadiusRule::certified)
    return Guarantee::ambiguity_set;
  return Guarantee::two_level;
}

double binomial_cdf(std::size_t successes, std::size_t trials, double chance) {
  if (successes >= trials || chance <= 0) return 1;
  if (chance >= 1) return 0;
  const BinomialMass mass(trials, chance, 1e-40L);
  long double tail = 0;
  for (std::size_t i = 0; i < mass.terms.size() && mass.first + i <= successes; ++i) {
    tail += mass.terms[i];
  }
  return std::min(1.0, static_cast<double>(tail));
}

}  // namespace cpdro
