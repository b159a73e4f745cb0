#pragma once

#include "wire/cdr.hpp"

namespace cpdro::wire {

/// cpdro_ros/Tube, with the same names.
struct Tube {
  static constexpr std::uint8_t INVALID = 4, FALLBACK = 5;

  std::string agent_id, agent_class;
  std::uint8_t status = 0;
  std::vector<std::uint8_t> step_status, mode;
  std::vector<std::uint32_t> sample_count;
  std::vector<double> lookahead, mode_probability, x, y, semi_along, semi_across, yaw;
  bool has_position = false;
  double agent_x = 0, agent_y = 0, length = 0, width = 0;
};

/// What a planner reads of a cpdro_ros/TubeArray.
struct TubeArray {
  Header header;
  std::string name, coverage, guarantee;
  std::uint8_t status = 0;
  std::vector<Tube> tubes;
};

TubeArray decode_tube_array(std::string_view bytes);

/// A message's tubes as dense arrays over all their steps and modes, as in cpdro_ros.Tubes.
struct TubeTable {
  /// Throws std::invalid_argument if the message's arrays are inconsistent.
  explicit TubeTable(const TubeArray& message);

  std::size_t modes = 1;
  std::vector<double> lookahead, positions, sizes, mode_probability;
  std::vector<double> x, y, semi_along, semi_across, yaw;
  std::vector<std::uint8_t> step_status;
  std::vector<std::uint32_t> sample_count;

private:
  void add(const Tube& tube, std::size_t agent);
};

}  // namespace cpdro::wire
