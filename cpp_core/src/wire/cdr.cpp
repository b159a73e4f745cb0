#include "wire/cdr.hpp"

#include "base/limits.hpp"

namespace cpdro::wire {

void cut_short() {
  throw WireError(Fault::malformed_message, "the message is shorter than its lengths say");
}

void too_long() {
  throw WireError(Fault::malformed_message, "the message is longer than its type allows");
}

bool take_preamble(std::string_view& bytes) {
  if (bytes.size() < kPreamble || bytes[0] != 0 || (bytes[1] != 0 && bytes[1] != 1)) {
    throw WireError(Fault::malformed_message, "the message is not plain CDR");
  }
  const bool big_endian = bytes[1] == 0;
  bytes.remove_prefix(kPreamble);
  return big_endian;
}

std::size_t checked_agent_count(std::size_t count) {
  if (count > limits::kAgentsPerMessage) {
    throw WireError(Fault::over_limit, std::to_string(count) +
                                           " agents in one message; the limit is " +
                                           std::to_string(limits::kAgentsPerMessage));
  }
  return count;
}

}  // namespace cpdro::wire
