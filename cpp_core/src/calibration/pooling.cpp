#include "calibration/pooling.hpp"

#include <stdexcept>
#include <tuple>

#include "base/limits.hpp"

namespace cpdro {
namespace {

// Any run of the result draws on each list in proportion to its length.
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

/// A calibration set, and what makes its scores fit the pooled model.
struct Source {
  const CalibrationSet* set;
  Conversion conversion;
};

// As in one stream, repeats only top a set up, and the oldest go first. More of them would pass
// for independent scores and narrow the tube.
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
  for (const auto& [own, conversion] : sources) {
    for (HeldScore& score : held.emplace_back(own->held())) score.value = conversion(score.value);
    for (double& score : floors.emplace_back(own->time_uniform().values()))
      score = conversion(score);
    inherited = inherited && own->inherited();
  }
  const std::vector<HeldScore> scores = without_spare_repeats(interleaved(held), policy.top_up);
  const std::vector<double> time_uniform = interleaved(floors);
  const std::size_t needed = std::max({window, scores.size(), time_uniform.size()});
  CalibrationSet set(scores, time_uniform, std::min<std::size_t>(needed, limits::kWindow));
  if (inherited) set.mark_inherited();
  return set;
}

/// A model that has taken in all its samples, and the units that it then gives.
struct SettledModel {
  BandScales model;
  std::vector<StepUnits> units;

  SettledModel(const Calibration& source, std::size_t band, const Config& config)
      : model(source.models[std::min(band, source.models.size() - 1)]) {
    model.follows_means = false;
    model.append_units(config, units);
  }
};

Conversion conversion(const SettledModel& from, const SettledModel& to, ScoreKind kind,
                      std::size_t step, const Config& config) {
  const StepUnits &ours = from.units[step], &theirs = to.units[step];
  const auto share = [&kind](const StepUnits& units) {
    return kind.per_step() ? 1 : units.share(kind.shape);
  };
  if (kind.shape == Shape::disc) return {share(ours) / share(theirs)};
  Conversion found = from.model.steps[step].ellipse.conversion_to(to.model.steps[step].ellipse,
                                                                  config.move_centre);
  if (ours.per_step[kCovariance] > 0 && theirs.per_step[kCovariance] > 0)
    found.widen_to({ours.per_step[kCovariance] / theirs.per_step[kCovariance]});
  return {found.factor * share(ours) / share(theirs), found.offset / share(theirs)};
}

/// The models of every source and band, and which source's each band takes.
class Models {
public:
  Models(const std::vector<const Calibration*>& sources, const Config& config)
      : config_(config), all_(config.bands()), chosen_(config.bands()) {
    for (std::size_t band = 0; band < config.bands(); ++band) {
      std::size_t most = 0;
      for (std::size_t index = 0; index < sources.size(); ++index) {
        const Calibration& source = *sources[index];
        all_[band].emplace_back(source, band, config);
        std::size_t group = source.groups.find("", static_cast<int>(band));
        if (group == source.groups.size()) group = kPooled;
        const std::size_t scores = source.kinds[0].buffer(group, 0).size();
        if (scores > most) std::tie(most, chosen_[band]) = std::pair(scores, index);
      }
    }
  }

  const BandScales& chosen(std::size_t band) const { return all_[band][chosen_[band]].model; }

  /// A set of any speed, or of whole paths, takes the worst of the bands or steps in it.
  Conversion conversion_for(std::size_t source, int band, ScoreKind kind, std::size_t index) const {
    Conversion worst{0, 0};
    for (std::size_t own = 0; own < all_.size(); ++own) {
      if (band != kAnySpeed && own != static_cast<std::size_t>(band)) continue;
      for (std::size_t step = 0; step < config_.steps; ++step) {
        if (kind.per_step() && step != index) continue;
        worst.widen_to(
            source == chosen_[own]
                ? Conversion{}
                : conversion(all_[own][source], all_[own][chosen_[own]], kind, step, config_));
      }
    }
    return worst;
  }

private:
  const Config& config_;
  std::vector<std::vector<SettledModel>> all_;  // per band and source
  std::vector<std::size_t> chosen_;
};

}  // namespace

Calibration pooled(const std::vector<const Calibration*>& sources, const Config& config) {
  Calibration result(config);
  Groups& groups = result.groups;
  for (const Calibration* source : sources) {
    if (source->steps != result.steps || source->mode_level != sources[0]->mode_level)
      throw std::invalid_argument("their scores do not suit each other");
    result.mode_level = source->mode_level;
    for (std::size_t group = 0; group < source->groups.size(); ++group) {
      groups.find_or_add(groups.classes.find_or_add(source->groups.name_of(group)),
                         source->groups[group].band);
    }
  }
  result.grow_to_groups(config);
  const Models models(sources, config);
  result.models.clear();
  for (std::size_t band = 0; band < config.bands(); ++band)
    result.models.push_back(models.chosen(band));
  for (CalibrationSets& sets : result.kinds) {
    for (std::size_t group = 0; group < groups.size(); ++group) {
      for (std::size_t index = 0; index < sets.per_group; ++index) {
        std::vector<Source> found;
        for (std::size_t source = 0; source < sources.size(); ++source) {
          const int band = groups[group].band;
          const std::size_t theirs = sources[source]->groups.find(groups.name_of(group), band);
          if (theirs == sources[source]->groups.size()) continue;
          found.push_back({&sources[source]->sets_of(sets.kind).buffer(theirs, index),
                           models.conversion_for(source, band, sets.kind, index)});
        }
        sets.buffer(group, index) = pooled_set(found, sets.policies[index], config.window);
      }
    }
  }
  return result;
}

}  // namespace cpdro
