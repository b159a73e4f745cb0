#include "storage/storage.hpp"

#include "storage/columns.hpp"

namespace cpdro {

Parts save(const Engine& engine, bool in_flight) {
  const Calibration& calibration = engine.calibration();
  Parts parts;
  parts["scores"] = Storage::write_scores(calibration);
  parts["models"] = Storage::write_models(calibration);
  parts["drift"] = Storage::write_drift(calibration);
  parts["trackers"] = Storage::write_rules(calibration);
  parts["misses"] = Storage::write_misses(calibration);
  if (in_flight) parts["in_flight"] = Storage::write_in_flight(engine.in_flight(), calibration);
  return parts;
}

Parts save_gains(const Engine& engine) {
  Calibration gains = engine.calibration();
  for (CalibrationSets& sets : gains.kinds) {
    for (CalibrationSet& set : sets.buffers) set = set.gained();
  }
  return {{"scores", Storage::write_scores(gains)}, {"models", Storage::write_models(gains)}};
}

std::vector<std::string> load(Engine& engine, const Parts& parts) {
  for (const char* name : {"scores", "models"}) {
    if (parts.count(name) == 0) throw std::invalid_argument(std::string("it has no part ") + name);
  }
  Calibration calibration;
  Storage::read_models(parts.at("models"), calibration, engine.config());
  Storage::read_scores(parts.at("scores"), calibration);
  calibration.adopt(engine.config());

  InFlight flight;
  std::vector<std::string> notes;
  const auto read_optional = [&](const std::string& name, auto read) {
    try {
      if (parts.count(name) > 0) read(parts.at(name));
    } catch (const std::invalid_argument& error) {
      notes.push_back("the part " + name + " is dropped, and the scores are kept: " + error.what());
    }
  };
  const std::string& model = calibration.regions.model_name;
  if (engine.config().takes_ellipses() &&
      model != entry_named(region_models(), engine.config().region_model, "region model").name)
    notes.push_back("its scores were made by the region model " + model +
                    ", which is kept; to change it, calibrate afresh");
  read_optional("drift", [&](const Part& part) { Storage::read_drift(part, calibration); });
  read_optional("trackers", [&](const Part& part) { Storage::read_rules(part, calibration); });
  read_optional("misses", [&](const Part& part) { Storage::read_misses(part, calibration); });
  read_optional("in_flight", [&](const Part& part) {
    flight = Storage::read_in_flight(part, calibration, engine.config());
  });
  engine.resume(std::move(calibration), std::move(flight));
  return notes;
}

}  // namespace cpdro
