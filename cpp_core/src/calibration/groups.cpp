#include "calibration/groups.hpp"

namespace cpdro {

std::uint32_t Groups::find_or_add(std::uint32_t class_index, int band) {
  for (const Group& group : groups_) {
    if (group.class_index == class_index && group.band == band) return group.chain[0];
  }
  Group group{class_index, band, {}, 1};
  if (class_index != kAnyClass && band != kAnySpeed) {
    group.chain[group.links++] = find_or_add(kAnyClass, band);
    group.chain[group.links++] = find_or_add(class_index, kAnySpeed);
  }
  if (!groups_.empty()) group.chain[group.links++] = kPooled;
  group.chain[0] = static_cast<std::uint32_t>(groups_.size());
  groups_.push_back(group);
  return group.chain[0];
}

std::size_t Groups::find(std::string_view class_name, int band) const {
  std::size_t index = 0;
  while (index < size() && !(groups_[index].band == band && name_of(index) == class_name)) ++index;
  return index;
}

}  // namespace cpdro
