#pragma once

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <string>
#include <string_view>

#include "base/faults.hpp"
#include "base/frames.hpp"

/// Plain CDR, the encoding of ROS 2 messages on the wire and in bags.
namespace cpdro::wire {

struct WireError : std::invalid_argument {
  WireError(Fault kind, const std::string& cause) : std::invalid_argument(cause), fault(kind) {}
  Fault fault;
};

constexpr std::size_t kPreamble = 4;
/// The doubles in a geometry_msgs/Pose.
constexpr std::size_t kPoseSize = 7;

[[noreturn]] void cut_short();
[[noreturn]] void too_long();
/// Removes the preamble from `bytes`, and returns whether the data is big-endian.
bool take_preamble(std::string_view& bytes);

template <class T>
T load_number(const char* source, bool big_endian) {
  char raw[sizeof(T)];
  std::memcpy(raw, source, sizeof raw);
  if (big_endian) std::reverse(raw, raw + sizeof raw);
  T value;
  std::memcpy(&value, raw, sizeof value);
  return value;
}

/// Checks every length against the bytes that are left, and throws WireError.
class Reader {
public:
  explicit Reader(std::string_view bytes) : bytes_(bytes), big_endian_(take_preamble(bytes_)) {}

  const char* take(std::size_t count, std::size_t width) {
    if (count > 0) at_ = (at_ + width - 1) & ~(width - 1);
    if (at_ > bytes_.size() || count > (bytes_.size() - at_) / width) cut_short();
    at_ += count * width;
    return bytes_.data() + at_ - count * width;
  }

  template <class T>
  T read() {
    return load_number<T>(take(1, sizeof(T)), big_endian_);
  }

  /// The length of a sequence whose items take at least `least_bytes` each.
  std::size_t length(std::size_t least_bytes) {
    const std::size_t count = read<std::uint32_t>();
    if (count > (bytes_.size() - at_) / least_bytes) cut_short();
    return count;
  }

  std::string_view text() {
    const std::size_t size = length(1);
    return {take(size, 1), size == 0 ? 0 : size - 1};
  }

  /// Appends a sequence of numbers to `values`.
  template <class T>
  Span numbers(std::vector<T>& values) {
    const Span span{values.size(), length(sizeof(T))};
    const char* source = take(span.size, sizeof(T));
    values.resize(span.begin + span.size);
    if (span.size > 0) std::memcpy(&values[span.begin], source, span.size * sizeof(T));
    for (std::size_t i = 0; big_endian_ && i < span.size; ++i)
      values[span.begin + i] = load_number<T>(source + i * sizeof(T), true);
    return span;
  }

  Stamp time() {
    const Stamp seconds = read<std::int32_t>();
    return seconds * 1'000'000'000 + read<std::uint32_t>();
  }

  Header header() {
    const Stamp stamp = time();
    return {stamp, std::string(text()), stamp == 0};
  }

  /// Throws if more than padding is left, which means that the message has another definition.
  void finish() const {
    if (bytes_.size() - at_ >= 8) too_long();
  }

private:
  std::string_view bytes_;
  std::size_t at_ = 0;
  bool big_endian_;
};

/// Writes little-endian CDR to `target`. With a null target it only counts the bytes.
class Writer {
public:
  explicit Writer(char* target) : target_(target) { raw("\0\1\0\0", kPreamble); }
  std::size_t size() const { return at_; }

  template <class T>
  void items(const T* values, std::size_t count) {
    if (count == 0) return;
    while ((at_ - kPreamble) % sizeof(T) != 0) raw("", 1);
    raw(values, count * sizeof(T));
  }
  template <class T>
  void write(T value) {
    items(&value, 1);
  }
  void length(std::size_t count) { write(static_cast<std::uint32_t>(count)); }
  template <class T>
  void sequence(const T* values, std::size_t count) {
    length(count);
    items(values, count);
  }
  void text(std::string_view value) {
    length(value.size() + 1);
    items(value.data(), value.size());
    raw("", 1);
  }
  void header(const Header& header) {
    constexpr Stamp kSecond = 1'000'000'000;
    const Stamp seconds = header.stamp / kSecond - (header.stamp % kSecond < 0);
    write(static_cast<std::int32_t>(seconds));
    write(static_cast<std::uint32_t>(header.stamp - seconds * kSecond));
    text(header.frame_id);
  }

private:
  void raw(const void* source, std::size_t size) {
    if (target_ != nullptr) std::memcpy(target_ + at_, source, size);
    at_ += size;
  }

  char* target_;
  std::size_t at_ = 0;
};

/// Throws if a message has more agents than the limit.
std::size_t checked_agent_count(std::size_t count);

}  // namespace cpdro::wire
