#include "tracking/learned_noise.hpp"

namespace cpdro {
namespace {

// In seconds of track: a group's memory, and the weight of the wider group's errors as a prior.
constexpr double kMemory = 2000, kPrior = 3;
// A mean of this many values has a relative error of about 1/10 and 1/60 respectively.
constexpr double kFewValues = 30, kManyValues = 1000;
constexpr double kOutlier = 4;  // standard deviations

// The most responsive filter comes first, so that it wins ties.
FilterChoice choice_at(std::size_t index) {
  return {FilterBank::kFilters - 1 - index / 2, index % 2 == 1};
}

}  // namespace

void LearnedNoise::Record::add(const Errors& more, double lookahead) {
  // A short look-ahead says little about the velocity, so it gets a small weight.
  const double weight = std::min(lookahead * lookahead, 1.0);
  const double kept = std::exp(-weight * lookahead / kMemory);
  for (std::size_t at = 0; at < kChoices; ++at) errors[at] = kept * errors[at] + weight * more[at];
  seconds = kept * seconds + weight * lookahead;
}

LearnedNoise::Errors LearnedNoise::Record::choose(const Errors& wider) {
  Errors rates;
  for (std::size_t at = 0; at < kChoices; ++at)
    rates[at] = (errors[at] + kPrior * wider[at]) / (seconds + kPrior);
  const auto least = std::min_element(rates.begin(), rates.end());
  best = choice_at(static_cast<std::size_t>(least - rates.begin()));
  return rates;
}

void LearnedNoise::RecentMean::add(double value) {
  count_ = std::min(count_ + 1, kManyValues);
  mean_ += (value - mean_) / count_;
}

double LearnedNoise::RecentMean::value() const { return count_ < kFewValues ? kInfinity : mean_; }

LearnedNoise::LearnedNoise(const Config& config) : band_edges_(config.reported_bands) {
  index_of("");
}

std::size_t LearnedNoise::index_of(std::string_view agent_class) {
  if (const auto found = indices_.find(agent_class); found != indices_.end()) return found->second;
  if (classes_.size() > limits::kClasses || agent_class.size() > limits::kNameBytes) return 0;
  Record inherited;
  inherited.best = pool_.best;
  classes_.push_back({inherited, std::vector<Record>(band_edges_.size() + 1, inherited), {}, {}});
  return indices_[std::string(agent_class)] = classes_.size() - 1;
}

LearnedNoise::Group LearnedNoise::group_of(std::size_t agent_class,
                                           const FilterBank::Estimates& estimates) const {
  const double speed = norm(estimates[classes_[agent_class].pool.best.filter].velocity);
  const auto above = std::upper_bound(band_edges_.begin(), band_edges_.end(), speed);
  return {agent_class, static_cast<std::size_t>(above - band_edges_.begin())};
}

void LearnedNoise::score(Group group, const FilterBank::Estimates& estimates, Point heading,
                         double seconds, Point truth) {
  // Errors are not squared, so that one erratic track cannot dominate.
  Errors errors;
  for (std::size_t at = 0; at < kChoices; ++at)
    errors[at] = norm(choice_at(at).of(estimates, heading).after(seconds) - truth);
  Class& of_class = classes_[group.agent_class];
  for (Record* record : {&pool_, &of_class.pool, &of_class.bands[group.band]})
    record->add(errors, seconds);
  // Leave out parked agents, or the prior would underestimate the speed of every new agent.
  if (group.band > 0) {
    const Point velocity = estimates[of_class.pool.best.filter].velocity;
    const Point later = (1 / seconds) * (truth - estimates[of_class.pool.best.filter].position);
    // Multiply two estimates, because squaring either would count its noise as speed.
    of_class.squared_speed.add(std::max(dot(velocity, later), band_edges_[0] * band_edges_[0]));
  }
  changed_ = true;
}

void LearnedNoise::choose() {
  if (!changed_) return;
  changed_ = false;
  const Errors of_all = pool_.choose({});
  for (Class& of_class : classes_) {
    const Errors rates = of_class.pool.choose(of_all);
    for (Record& band : of_class.bands) band.choose(rates);
  }
}

double LearnedNoise::typical_innovation(std::size_t agent_class) const {
  return classes_[agent_class].innovation.value();
}

void LearnedNoise::add_innovation(std::size_t agent_class, double innovation) {
  classes_[agent_class].innovation.add(innovation);
}

double LearnedNoise::velocity_variance(std::size_t agent_class, double moved,
                                       double interval) const {
  const Class& of_class = classes_[agent_class];
  // The mean of a Rayleigh distance is sqrt(pi / 2) standard deviations.
  const double noise = 2 / kPi * of_class.innovation.value() * of_class.innovation.value();
  const double squared_speed = of_class.squared_speed.value();
  const double expected = std::sqrt(2 * noise + squared_speed * interval * interval);
  if (!std::isfinite(expected) || noise == 0 || moved > kOutlier * expected) return kInfinity;
  return squared_speed / noise;
}

}  // namespace cpdro
