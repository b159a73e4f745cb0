#include "calibration/pooling.hpp"

#include <stdexcept>

#include "base/limits.hpp"

namespace cpdro {
namespace {

// Interleaves the lists, so that any stretch of the result draws on each in proportion to length.
template <class T>
std::vector<T> interleaved(const std::vector<std::vector<T>>& lists) {
  std::vector<std::pair<double, T>> by_age;
  for (const std::vector<T>& list : lists) {
    for (std::size_t i = 0; i < list.size(); ++i) {
      by_age.emplace_back((static_cast<double>(i) + 0.5) / static_cast<double>(list.size()),
                          list[i]);
    }
  }
  std::stable_sort(by_age.begin(), by_age.end(), [](auto a, auto b) { return a.first < b.first; });
  std::vector<T> values;
  for (const auto& entry : by_age) values.push_back(entry.second);
  return values;
}

/// A calibration set, and the conversion of its scores to the pooled model.
struct Source {
  const CalibrationSet* set;
  Conversion conversion;
};

// As in one stream, repeats only top a set up, and the oldest are dropped first. Further repeats
// would count as independent scores and narrow the tube.
std::vector<HeldScore> without_spare_repeats(const std::vector<HeldScore>& scores,
                                             std::size_t top_up) {
  std::size_t spare = scores.size() - std::min(scores.size(), top_up);
  std::vector<HeldScore> kept;
  for (const HeldScore& score : scores) {
    if (score.repeat && spare > 0) {
      --spare;
    } else {
      kept.push_back(score);
    }
  }
  return kept;
}

CalibrationSet pooled_set(const std::vector<Source>& sources, const SamplingPolicy& policy,
                          std::size_t window) {
  std::vector<std::vector<HeldScore>> held;
  std::vector<std::vector<double>> floors;
  bool inherited = true;
  for (const auto& [source_set, conversion] : sources) {
    for (HeldScore& score : held.emplace_back(source_set->held()))
      score.value = conversion(score.value);
    for (double& score : floors.emplace_back(source_set->time_uniform().values()))
      score = conversion(score);
    inherited = inherited && source_set->inherited();
  }
  const std::vector<HeldScore> scores = without_spare_repeats(interleaved(held), policy.top_up);
  const std::vector<double> time_uniform = interleaved(floors);
  const std::size_t needed = std::max({window, scores.size(), time_uniform.size()});
  CalibrationSet set(scores, time_uniform, std::min<std::size_t>(needed, limits::kWindow));
  if (inherited) set.mark_inherited();
  return set;
}

/// A source's regions, refitted to all their samples, and the resulting units.
struct RefittedRegions {
  Regions regions;
  std::vector<StepUnits> units;

  RefittedRegions(const Calibration& source, const Config& config) : regions(source.regions) {
    for (BandScales& band : regions.bands) band.follows_means = false;
    units = regions.refit(config);
  }
};

Conversion conversion(const RefittedRegions& from, const RefittedRegions& to, ScoreKind kind,
                      std::size_t band, std::size_t step, const Config& config) {
  const StepUnits &ours = from.units[band * config.steps + step],
                  &theirs = to.units[band * config.steps + step];
  const auto share = [&kind](const StepUnits& units) {
    return kind.per_step() ? 1 : units.share(kind.shape);
  };
  if (kind.shape == Shape::disc) return {share(ours) / share(theirs)};
  Conversion found = from.regions.model->conversion_to(*to.regions.model, band, step);
  if (ours.per_step[kCovariance] > 0 && theirs.per_step[kCovariance] > 0)
    found.widen_to({ours.per_step[kCovariance] / theirs.per_step[kCovariance]});
  return {found.factor * share(ours) / share(theirs), found.offset / share(theirs)};
}

std::size_t scores_in(const Calibration& source, int band) {
  const std::size_t group = source.groups.find("", band);
  return source.kinds[0].buffer(group == source.groups.size() ? kPooled : group, 0).size();
}

/// Of the bands from `first` to before `end`.
std::size_t source_with_most_scores(const std::vector<const Calibration*>& sources,
                                    std::size_t first, std::size_t end) {
  const auto scores = [=](const Calibration* source) {
    std::size_t count = 0;
    for (std::size_t band = first; band < end; ++band)
      count += scores_in(*source, static_cast<int>(band));
    return std::pair(count, count > 0 ? 0 : scores_in(*source, kAnySpeed));
  };
  const auto fewer = [&](auto one, auto other) { return scores(one) < scores(other); };
  return static_cast<std::size_t>(std::max_element(sources.begin(), sources.end(), fewer) -
                                  sources.begin());
}

/// The regions of every source, and those of the result, which takes each band from one of them.
class PooledRegions {
public:
  Regions result;

  PooledRegions(const std::vector<const Calibration*>& sources, const Config& config)
      : config_(config) {
    for (const Calibration* source : sources) all_.emplace_back(*source, config);
    // A model that serves all bands comes from the source that has seen most moving agents.
    const std::size_t largest = source_with_most_scores(sources, 1, config.bands());
    result = all_[largest].regions;
    for (std::size_t band = 0; band < config.bands(); ++band) {
      const std::size_t best = source_with_most_scores(sources, band, band + 1);
      chosen_.push_back(result.model->take_band(*all_[best].regions.model, band) ? best : largest);
      result.bands[band] = all_[chosen_[band]].regions.bands[band];
    }
  }

  /// A set of any speed, or of whole paths, takes the worst of the bands or steps in it.
  Conversion conversion_for(std::size_t source, int band, ScoreKind kind, std::size_t index) const {
    Conversion worst{0, 0};
    for (std::size_t model_band = 0; model_band < chosen_.size(); ++model_band) {
      if (band != kAnySpeed && model_band != static_cast<std::size_t>(band)) continue;
      for (std::size_t step = 0; step < config_.steps; ++step) {
        if (kind.per_step() && step != index) continue;
        worst.widen_to(source == chosen_[model_band]
                           ? Conversion{}
                           : conversion(all_[source], all_[chosen_[model_band]], kind, model_band,
                                        step, config_));
      }
    }
    return worst;
  }

private:
  const Config& config_;
  std::vector<RefittedRegions> all_;  // per source
  std::vector<std::size_t> chosen_;   // per band
};

}  // namespace

Calibration pooled(const std::vector<const Calibration*>& sources, const Config& config) {
  Calibration result(config);
  Groups& groups = result.groups;
  for (const Calibration* source : sources) {
    if (source->steps != result.steps || source->mode_level != sources[0]->mode_level)
      throw std::invalid_argument("their scores do not suit each other");
    if (source->regions.model_name != sources[0]->regions.model_name)
      throw std::invalid_argument("their scores were made by different region models");
    result.mode_level = source->mode_level;
    for (std::size_t group = 0; group < source->groups.size(); ++group) {
      groups.find_or_add(groups.classes.find_or_add(source->groups.name_of(group)),
                         source->groups[group].band);
    }
  }
  result.grow_to_groups(config);
  const PooledRegions regions(sources, config);
  result.regions = regions.result;
  for (CalibrationSets& sets : result.kinds) {
    for (std::size_t group = 0; group < groups.size(); ++group) {
      for (std::size_t index = 0; index < sets.per_group; ++index) {
        std::vector<Source> found;
        for (std::size_t source = 0; source < sources.size(); ++source) {
          const int band = groups[group].band;
          const std::size_t theirs = sources[source]->groups.find(groups.name_of(group), band);
          if (theirs == sources[source]->groups.size()) continue;
          found.push_back({&sources[source]->sets_of(sets.kind).buffer(theirs, index),
                           regions.conversion_for(source, band, sets.kind, index)});
        }
        sets.buffer(group, index) = pooled_set(found, sets.policies[index], config.window);
      }
    }
  }
  return result;
}

}  // namespace cpdro
