#pragma once

#include "regions/tubes.hpp"
#include "wire/decoder.hpp"

namespace cpdro::wire {

/// The routes from an Autoware object to its shape's type, length and width.
struct ShapeRoutes {
  Route type, length, width;
};

/// Autoware's PredictedObjects with each shape grown to hold its agent's body anywhere in its tube,
/// up to `seconds`. No other byte changes. The agent `ego_id` stays as it is.
std::string grow_objects(const Decoder& decoder, const ShapeRoutes& shape, std::string_view bytes,
                         const Placement& placement, const Tubes& tubes, double seconds,
                         std::string_view ego_id);

}  // namespace cpdro::wire
