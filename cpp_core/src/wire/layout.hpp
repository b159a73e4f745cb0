#pragma once

#include <array>
#include <vector>

#include "wire/cdr.hpp"

/// Reads any message by its definition, and touches only the fields that are asked for.
namespace cpdro::wire {

enum class Kind : std::uint8_t {
  int8,
  uint8,
  int16,
  uint16,
  int32,
  uint32,
  int64,
  uint64,
  float32,
  float64,
  text,
  record,
  array,
  sequence
};

/// One entry of a table of types. `members` indexes earlier entries: fields, or a list's item type.
struct Type {
  Kind kind;
  std::vector<std::size_t> members = {};
  std::size_t count = 0;  ///< of an array
};

class Layout {
public:
  /// Padding depends on a value's offset, so sizes are indexed by that offset modulo 8.
  using Sizes = std::array<std::size_t, 8>;
  struct Node;
  /// How to skip a run of values. Only values of variable size require reading the bytes.
  struct SkipPlan {
    struct Leg {
      Sizes distance;
      const Node* past;
    };
    std::vector<Leg> legs;
    Sizes rest{};

    void append(const Node& value);
  };
  struct Node {
    Kind kind;
    std::vector<const Node*> members;
    std::size_t count = 0;
    bool fixed = false;  ///< true if the type contains no text and no sequence
    Sizes size{};
    std::size_t index = 0;  ///< in the table
    SkipPlan fields = {};   ///< skips all fields of a record
  };

  /// The last type is the message's. Throws std::invalid_argument if the table is invalid.
  Layout(const std::vector<Type>& types, bool ros1);
  Layout(const Layout&) = delete;
  Layout& operator=(const Layout&) = delete;

  const Node& root() const { return nodes_.back(); }
  std::size_t types() const { return nodes_.size(); }
  /// ROS 1 has no preamble, no padding and no zero after a text.
  bool ros1() const { return ros1_; }

private:
  std::vector<Node> nodes_;
  bool ros1_;
};

/// A move to a record's field, to a list's item, or to the item whose field `by` is greatest. A
/// `jump` replaces a run of moves to fields and to items of fixed-size arrays.
struct Step {
  enum To : std::uint8_t { field, item, greatest, jump } to;
  std::size_t index = 0;
  std::vector<std::size_t> by = {};
  const Layout::Node* target = nullptr;
  Layout::SkipPlan plan = {};
};
using Route = std::vector<Step>;

/// Merges steps into jumps, in a route that starts at `from`. Returns the final type, or null.
const Layout::Node* shorten(Route& route, const Layout::Node* from);

/// A position in a message. A null type means that the value is absent, as past a list's end.
struct Value {
  const Layout::Node* type = nullptr;
  std::size_t at = 0;
};

/// Checks every read against the bytes, and throws WireError.
class Message {
public:
  Message(const Layout& layout, std::string_view bytes);

  /// Throws unless the bytes are as long as the definition says.
  void check_size() const;

  Value root() const { return {&layout_.root(), 0}; }
  Value follow(Value value, const Route& route) const {
    for (const Step& step : route) {
      if (!value.type) break;
      value = step.to == Step::jump ? Value{step.target, skip_by(step.plan, value.at)}
                                    : search(value, step);
    }
    return value;
  }

  struct Items {
    Value first;
    std::size_t count = 0;
  };
  /// Empty unless the value is a list.
  Items items(Value list) const {
    if (!list.type || list.type->kind < Kind::array) return {};
    const Layout::Node* item = list.type->members[0];
    if (list.type->kind == Kind::array) return {{item, list.at}, list.type->count};
    const std::size_t count = load<std::uint32_t>(list.at);
    if (count > body_.size()) cut_short();
    empty_lists_ += count == 0 && item->kind < Kind::text;
    return {{item, aligned(list.at, 4) + 4}, count};
  }
  Value next(Value item) const { return {item.type, skip(*item.type, item.at)}; }

  /// NaN unless the value is a number.
  double number(Value value) const {
    if (!value.type) return kNaN;
    if (value.type->kind == Kind::float64) return load<double>(value.at);
    return value.type->kind == Kind::float32 ? load<float>(value.at) : other_number(value);
  }
  /// Calls `take` with each of `count` numbers that lie `stride` bytes apart, and its index.
  template <class Take>
  void numbers(Value first, std::size_t stride, std::size_t count, Take take) const {
    if (first.type->kind == Kind::float64 && !big_endian_ && count > 0) {
      const std::size_t at = within(aligned(first.at, 8), (count - 1) * stride + 8);
      const char* const source = body_.data() + at;
      for (std::size_t i = 0; i < count; ++i)
        take(i, load_number<double>(source + i * stride, false));
    } else {
      for (std::size_t i = 0; i < count; ++i) take(i, number({first.type, first.at + i * stride}));
    }
  }
  /// Returns text unchanged, an integer in decimal, a list of bytes in hex, and otherwise nothing.
  std::string_view name(Value value, std::string& scratch) const;
  /// Sets a byte or a float in a copy of the bytes.
  void overwrite(Value value, double number, std::string& copy) const;

private:
  std::size_t aligned(std::size_t at, std::size_t width) const {
    return (at + ((width - 1) & padding_)) & ~((width - 1) & padding_);
  }
  template <class T>
  T load(std::size_t at) const {
    return load_number<T>(body_.data() + within(aligned(at, sizeof(T)), sizeof(T)), big_endian_);
  }
  std::size_t within(std::size_t at, std::size_t size) const {
    if (at > body_.size() || size > body_.size() - at) cut_short();
    return at;
  }

  Value field(Value record, std::size_t index) const {
    const Layout::Node* type = record.type;
    if (!type || type->kind != Kind::record || index >= type->members.size()) return {};
    std::size_t at = record.at;
    for (std::size_t i = 0; i < index; ++i) at = skip(*type->members[i], at);
    return {type->members[index], at};
  }
  Value search(Value value, const Step& step) const;
  double other_number(Value value) const;
  std::size_t skip(const Layout::Node& type, std::size_t at) const {
    if (type.fixed) return at + type.size[at % 8];
    Skipped& last = skipped_[type.index];
    if (last.from != at) last = {at, skip_variable(type, at)};
    return last.to;
  }
  std::size_t skip_by(const Layout::SkipPlan& plan, std::size_t at) const {
    for (const auto& leg : plan.legs) at = skip(*leg.past, at + leg.distance[at % 8]);
    return at + plan.rest[at % 8];
  }
  std::size_t skip_variable(const Layout::Node& type, std::size_t at) const;
  std::size_t skip_items(Items items) const;

  const Layout& layout_;
  std::string_view body_;
  bool big_endian_ = false;
  std::size_t padding_;  ///< all ones, or zero where nothing is padded
  mutable std::size_t empty_lists_ = 0;
  /// Caches the last skip of each type, because routes into one object cross the same lists.
  struct Skipped {
    std::size_t from = ~std::size_t{0}, to = 0;
  };
  mutable std::vector<Skipped> skipped_;
};

}  // namespace cpdro::wire
