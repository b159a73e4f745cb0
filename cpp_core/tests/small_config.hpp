#pragma once

#include "base/config.hpp"

/// Settings under which a short stream calibrates. It has no tubes yet.
inline cpdro::Config small_config() {
  cpdro::Config config;
  config.step = 0.5;
  config.steps = 3;
  config.window = 40;
  config.turnover = 100;
  config.max_gap = 1;
  config.max_delay = 3;
  config.max_speed = 50;
  config.drift_alpha = 0.05;
  config.move_centre = true;
  return config;
}
