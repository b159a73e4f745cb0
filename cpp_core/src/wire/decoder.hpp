#pragma once

#include "wire/objects.hpp"

namespace cpdro::wire {

/// Decodes messages of one type into the engine's input. Every method may throw WireError.
class Decoder {
public:
  Decoder(const std::vector<Type>& types, bool ros1, Mapping mapping)
      : layout_(types, ros1), mapping_(shortened(std::move(mapping), layout_)) {}

  Objects objects(std::string_view bytes, const Placement& placement) const {
    return {layout_, mapping_, bytes, placement};
  }
  Header header(std::string_view bytes) const { return objects(bytes, {}).header(); }
  States states(std::string_view bytes, const Placement& placement) const;
  /// Paths with a time step are read as far as `horizon` seconds need.
  Predictions predictions(std::string_view bytes, double horizon, const Placement& placement) const;

private:
  Layout layout_;
  Mapping mapping_;
};

}  // namespace cpdro::wire
