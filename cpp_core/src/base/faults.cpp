#include "base/faults.hpp"

#include "base/limits.hpp"

namespace cpdro {

const char* name_of(Fault fault) {
  constexpr const char* kNames[kFaultKinds + 1] = {"malformed_message",
                                                   "over_limit",
                                                   "zero_stamp",
                                                   "stamp_outlier",
                                                   "time_went_back",
                                                   "repeated_message",
                                                   "out_of_order",
                                                   "late_truth",
                                                   "frame_mismatch",
                                                   "empty_id",
                                                   "repeated_id",
                                                   "id_jump",
                                                   "not_finite",
                                                   "unequal_lengths",
                                                   "unordered_lookahead",
                                                   "no_step_covered",
                                                   "bad_probability",
                                                   "bad_covariance",
                                                   "bad_plan",
                                                   "unmatched_plan",
                                                   "no_transform",
                                                   "none"};
  return kNames[static_cast<std::size_t>(fault)];
}

void FaultLog::note(Fault fault, std::string_view detail) {
  ++counts[static_cast<std::size_t>(fault)];
  latest[static_cast<std::size_t>(fault)] = detail.substr(0, 3 * limits::kNameBytes);
  ++total;
}

void FaultLog::note_agent(Fault fault, std::string_view id, const std::string& more) {
  note(fault, "agent '" + std::string(id.substr(0, limits::kNameBytes)) + "'" + more);
}

Fault check_names(std::string_view id, std::string_view agent_class) {
  if (id.empty()) return Fault::empty_id;
  const bool fits = id.size() <= limits::kNameBytes && agent_class.size() <= limits::kNameBytes;
  return fits ? Fault::none : Fault::over_limit;
}

}  // namespace cpdro
