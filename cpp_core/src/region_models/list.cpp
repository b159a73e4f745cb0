#include "regions/region_model.hpp"

// The entry for a model whose file defines make_NAME_model.
#define MODEL(name)                                               \
  {#name, [](const Config& config) {                              \
     Polymorphic<RegionModel> make_##name##_model(const Config&); \
     return make_##name##_model(config);                          \
   }}

namespace cpdro {

std::vector<RegionModelEntry>& region_models() {
  static std::vector<RegionModelEntry> all{
      MODEL(regression),
      MODEL(motion),
  };
  return all;
}

}  // namespace cpdro
