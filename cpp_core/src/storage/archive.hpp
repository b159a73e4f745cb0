#pragma once

#include <cstring>
#include <deque>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "base/frames.hpp"

/// Saved state. One `serialize(archive)` method per class both writes and reads it, so the order
/// of its fields is the file format: see docs/saved-calibration.md before changing one.
namespace cpdro {

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "cpdro needs a little-endian processor"
#endif

template <class T>
constexpr bool kIsScalar = std::is_arithmetic_v<T> || std::is_enum_v<T>;

class ArchiveWriter {
public:
  static constexpr bool kReading = false;

  template <class... Fields>
  void operator()(Fields&... fields) {
    (put(fields), ...);
  }
  void stamp(Stamp& value) { put(value); }
  void require(bool) const {}
  std::string take() { return std::move(bytes_); }

private:
  template <class T>
  void put(T& value) {
    if constexpr (kIsScalar<T>) {
      bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else {
      value.serialize(*this);
    }
  }
  template <class List>
  void put_list(List& list) {
    std::uint64_t size = list.size();
    put(size);
    for (auto& item : list) put(item);
  }
  void put(std::string& text) { put_list(text); }
  template <class T>
  void put(std::vector<T>& list) {
    put_list(list);
  }
  template <class T>
  void put(std::deque<T>& list) {
    put_list(list);
  }

  std::string bytes_;
};

class ArchiveReader {
public:
  static constexpr bool kReading = true;

  explicit ArchiveReader(std::string_view bytes) : rest_(bytes) {}

  template <class... Fields>
  void operator()(Fields&... fields) {
    (get(fields), ...);
  }
  void stamp(Stamp& value) {
    get(value);
    require(value == kNever || (value >= -kStampLimit && value <= kStampLimit + kStampLimit / 8));
  }
  void require(bool sound) const {
    if (!sound) throw std::invalid_argument("its contents are inconsistent");
  }
  void finish() const { require(rest_.empty()); }

private:
  template <class T>
  void get(T& value) {
    if constexpr (kIsScalar<T>) {
      require(rest_.size() >= sizeof value);
      std::memcpy(&value, rest_.data(), sizeof value);
      rest_.remove_prefix(sizeof value);
    } else {
      value.serialize(*this);
    }
  }
  void get(bool& value) {
    std::uint8_t byte = 0;
    get(byte);
    require(byte <= 1);
    value = byte != 0;
  }
  // Grows item by item, so a false length cannot allocate more than the bytes can fill.
  template <class List>
  void get_list(List& list) {
    std::uint64_t size = 0;
    get(size);
    require(size <= rest_.size());
    list.clear();
    for (std::uint64_t i = 0; i < size; ++i) {
      list.resize(list.size() + 1);
      get(list.back());
    }
  }
  void get(std::string& text) { get_list(text); }
  template <class T>
  void get(std::vector<T>& list) {
    get_list(list);
  }
  template <class T>
  void get(std::deque<T>& list) {
    get_list(list);
  }

  std::string_view rest_;
};

}  // namespace cpdro
