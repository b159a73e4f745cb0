#include "base/agent_classes.hpp"

#include <algorithm>
#include <cctype>
#include <string>

#include "cpdro/clearance.hpp"

namespace cpdro {
namespace {

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower)
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return lower;
}

// Only a whole word counts, so that a cart is not given the size of a car.
bool has_word(std::string_view name, std::string_view word) {
  const auto is_letter = [name](std::size_t at) {
    return at < name.size() && std::isalpha(static_cast<unsigned char>(name[at]));
  };
  for (std::size_t at = name.find(word); at != name.npos; at = name.find(word, at + 1)) {
    if ((at == 0 || !is_letter(at - 1)) && !is_letter(at + word.size())) return true;
  }
  return false;
}

}  // namespace

double speed_limit_of(std::string_view agent_class) {
  constexpr double kJogging = 3, kCycling = 12, kDriving = 40;
  struct Word {
    std::string_view text;
    double limit;
  };
  // The first listed word found in the name decides, so a person on a scooter is not a walker.
  constexpr Word kWords[] = {
      {"static_object", kJogging}, {"motor", kDriving},      {"mobility", kCycling},
      {"scooter", kCycling},       {"cycl", kCycling},       {"bike", kCycling},
      {"animal", kCycling},        {"pedestrian", kJogging}, {"person", kJogging},
      {"people", kJogging},        {"human", kJogging},      {"walker", kJogging},
      {"movable_object", kJogging}};
  if (agent_class.empty()) return kDriving;
  const std::string name = lower_case(agent_class);
  const auto found = std::find_if(std::begin(kWords), std::end(kWords), [&](const Word& word) {
    return name.find(word.text) != std::string::npos;
  });
  return found == std::end(kWords) ? kDriving : found->limit;
}

double speed_limit_of(std::string_view agent_class, const Config& config) {
  for (const SpeedLimit& limit : config.speed_limits) {
    if (matches(limit.pattern, agent_class)) return limit.speed;
  }
  return speed_limit_of(agent_class);
}

Point default_size_of(std::string_view agent_class, const Config& config) {
  for (const DefaultSize& size : config.default_sizes) {
    if (matches(size.pattern, agent_class)) return {size.length, size.width};
  }
  constexpr Point kPerson{0.5, 0.5}, kBicycle{1.8, 0.7}, kMotorcycle{2.2, 0.9}, kCar{4.6, 1.9},
      kLorry{10, 2.6};
  // The first listed word found in the name decides, so vehicle.bicycle is not a car.
  constexpr std::pair<std::string_view, Point> kWords[] = {{"motorcycle", kMotorcycle},
                                                           {"motorbike", kMotorcycle},
                                                           {"motorcyclist", kMotorcycle},
                                                           {"bicycle", kBicycle},
                                                           {"bike", kBicycle},
                                                           {"cyclist", kBicycle},
                                                           {"scooter", kBicycle},
                                                           {"pedestrian", kPerson},
                                                           {"person", kPerson},
                                                           {"people", kPerson},
                                                           {"human", kPerson},
                                                           {"walker", kPerson},
                                                           {"truck", kLorry},
                                                           {"bus", kLorry},
                                                           {"trailer", kLorry},
                                                           {"car", kCar},
                                                           {"van", kCar},
                                                           {"vehicle", kCar}};
  if (agent_class.empty()) return {};
  const std::string name = lower_case(agent_class);
  for (const auto& [word, size] : kWords) {
    if (has_word(name, word)) return size;
  }
  return {};
}

}  // namespace cpdro
