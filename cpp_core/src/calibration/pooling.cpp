#include "calibration/pooling.hpp"

#include <functional>
#include <stdexcept>

namespace cpdro {
namespace {

// Any run of the result draws on each list in proportion to its length.
std::vector<double> interleaved(const std::vector<std::vector<double>>& lists) {
  std::vector<std::pair<double, double>> by_age;
  for (const std::vector<double>& list : lists) {
    for (std::size_t i = 0; i < list.size(); ++i) {
      by_age.emplace_back((static_cast<double>(i) + 0.5) / static_cast<double>(list.size()),
                          list[i]);
    }
  }
  std::stable_sort(by_age.begin(), by_age.end(), [](auto a, auto b) { return a.first < b.first; });
  std::vector<double> values;
  for (const auto& entry : by_age) values.push_back(entry.second);
  return values;
}

void fill(CalibrationSet& set, const std::vector<const CalibrationSet*>& sources) {
  std::vector<std::vector<double>> scores, time_uniform;
  for (const CalibrationSet* source : sources) {
    scores.push_back(source->scores());
    time_uniform.push_back(source->time_uniform().values());
  }
  for (const double score : interleaved(scores)) set.push(score);
  for (const double score : interleaved(time_uniform)) set.time_uniform().push(score);
  if (std::all_of(sources.begin(), sources.end(), std::mem_fn(&CalibrationSet::inherited)))
    set.mark_inherited();
}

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
  for (CalibrationSets& sets : result.kinds) {
    for (std::size_t group = 0; group < groups.size(); ++group) {
      for (std::size_t index = 0; index < sets.per_group; ++index) {
        std::vector<const CalibrationSet*> found;
        for (const Calibration* source : sources) {
          const std::size_t theirs = source->groups.find(groups.name_of(group), groups[group].band);
          if (theirs < source->groups.size())
            found.push_back(&source->sets_of(sets.kind).buffer(theirs, index));
        }
        fill(sets.buffer(group, index), found);
      }
    }
  }
  return result;
}

}  // namespace cpdro
