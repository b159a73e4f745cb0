#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace cpdro {

/// Why input was rejected. docs/faults.md gives the outcome of each.
enum class Fault : std::uint8_t {
  malformed_message,
  over_limit,
  zero_stamp,
  stamp_outlier,
  time_went_back,
  repeated_message,
  out_of_order,
  late_truth,
  frame_mismatch,
  empty_id,
  repeated_id,
  id_jump,
  not_finite,
  unequal_lengths,
  unordered_lookahead,
  no_step_covered,
  bad_probability,
  bad_covariance,
  bad_plan,
  unmatched_plan,
  no_transform,
  none
};
constexpr std::size_t kFaultKinds = static_cast<std::size_t>(Fault::none);

const char* name_of(Fault fault);

struct FaultLog {
  std::array<std::uint64_t, kFaultKinds> counts{};
  std::array<std::string, kFaultKinds> latest;  ///< the detail of each kind's last fault
  std::uint64_t total = 0;

  void note(Fault fault, std::string_view detail);
  void note_agent(Fault fault, std::string_view id, const std::string& more = {});
};

/// Whether an id or class name is usable.
Fault check_names(std::string_view id, std::string_view agent_class);

}  // namespace cpdro
