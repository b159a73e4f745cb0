#include <algorithm>
#include <cctype>
#include <string>

#include "cpdro/clearance.hpp"

namespace cpdro {

double speed_limit_of(std::string_view agent_class) {
  constexpr double kJogging = 3, kCycling = 12, kDriving = 40;
  struct Word {
    std::string_view text;
    double limit;
  };
  // The first that is in the name decides, so that a person on a scooter is not taken to walk.
  constexpr Word kWords[] = {
      {"static_object", kJogging}, {"motor", kDriving},      {"mobility", kCycling},
      {"scooter", kCycling},       {"cycl", kCycling},       {"bike", kCycling},
      {"animal", kCycling},        {"pedestrian", kJogging}, {"person", kJogging},
      {"people", kJogging},        {"human", kJogging},      {"walker", kJogging},
      {"movable_object", kJogging}};
  if (agent_class.empty()) return kDriving;
  std::string name(agent_class);
  for (char& letter : name)
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  const auto found = std::find_if(std::begin(kWords), std::end(kWords), [&](const Word& word) {
    return name.find(word.text) != std::string::npos;
  });
  return found == std::end(kWords) ? kDriving : found->limit;
}

}  // namespace cpdro
