#pragma once

#include <algorithm>
#include <any>
#include <functional>
#include <stdexcept>
#include <type_traits>

#include "base/frames.hpp"
#include "base/part.hpp"

namespace cpdro {

inline void require_valid(bool valid, const std::string& what) {
  if (!valid) throw std::invalid_argument("inconsistent contents in " + what);
}

/// Far beyond any real value, and small enough that its square is finite.
constexpr double kLargestSaved = 1e100;
inline bool is_size(double value) { return value >= 0 && value < kLargestSaved; }
inline bool is_positive(double value) { return value > 1 / kLargestSaved && is_size(value); }
inline bool is_moderate(double value) { return is_size(std::abs(value)); }

/// Accesses the value in a `std::any`, and creates it if the `std::any` is empty.
template <class Value>
Value& held(std::any& any) {
  return any.has_value() ? std::any_cast<Value&>(any) : any.emplace<Value>();
}

/// Ties rows in memory to the columns of a part, so that one list of names both writes and reads.
/// A `field` is a pointer to a member, or a function that gives a reference into a row.
/// Reading throws std::invalid_argument, and never looks at a column that it was not asked for.
template <class Row>
class Table {
public:
  static Table writing(Part& part, Row& row) { return {part, &part, "", {&row}}; }
  static Table reading(const Part& part, Row& row) { return {part, nullptr, "", {&row}}; }

  bool reads() const { return target_ == nullptr; }
  const std::vector<Row*>& rows() const { return rows_; }

  /// One value per row.
  template <class Field>
  Table& column(const std::string& name, Field field) {
    using Value = std::remove_reference_t<std::invoke_result_t<Field, Row&>>;
    using Stored = std::conditional_t<std::is_class_v<Value> || std::is_floating_point_v<Value>,
                                      Value, std::int64_t>;
    if (!reads()) {
      std::vector<Stored> values;
      values.reserve(rows_.size());
      for (Row* row : rows_) values.push_back(static_cast<Stored>(std::invoke(field, *row)));
      (*target_)[prefix_ + name] = std::move(values);
      return *this;
    }
    const Stored* stored = read<Stored>(name).data();
    for (Row* row : rows_) {
      const Value& value = std::invoke(field, *row) = static_cast<Value>(*stored);
      if constexpr (std::is_integral_v<Stored>) {
        if (static_cast<Stored>(value) != *stored) refuse(name);
      }
      ++stored;
    }
    return *this;
  }

  /// A column whose values must pass `valid`.
  template <class Field, class Check>
  Table& column(const std::string& name, Field field, Check valid) {
    column(name, field);
    if (!reads()) return *this;
    for (Row* row : rows_) {
      if (!valid(std::invoke(field, *row))) refuse(name);
    }
    return *this;
  }

  /// Whether to write or read a column that older files lack.
  bool has(const std::string& name) const { return !reads() || part_.count(prefix_ + name) != 0; }

  template <class Field>
  Table& stamp(const std::string& name, Field field) {
    // A stamp may lie about a horizon beyond the limit on input stamps.
    return column(name, field, [](Stamp value) {
      return value == kNever || (value >= -kStampLimit && value <= kStampLimit + kStampLimit / 8);
    });
  }

  /// The columns NAME.x and NAME.y.
  template <class Field>
  Table& point(const std::string& name, Field field) {
    member(name, field).column("x", &Point::x).column("y", &Point::y);
    return *this;
  }

  /// A record within each row. Its columns are NAME.*.
  template <class Field>
  auto member(const std::string& name, Field field) {
    return inner(field, name + ".");
  }

  /// A record within each row, whose columns get no prefix.
  template <class Field>
  auto inner(Field field, const std::string& prefix = "") {
    using Member = std::remove_reference_t<std::invoke_result_t<Field, Row&>>;
    std::vector<Member*> members;
    members.reserve(rows_.size());
    for (Row* row : rows_) members.push_back(&std::invoke(field, *row));
    return Table<Member>(part_, target_, prefix_ + prefix, std::move(members));
  }

  /// The same rows, which must all be of that derived class.
  template <class Derived>
  Table<Derived> as() {
    return inner([](Row& row) -> Derived& { return static_cast<Derived&>(row); });
  }

  /// A list of records within each row: NAME.count, and the lists end to end in NAME.*.
  template <class Field>
  auto list(const std::string& name, Field field) {
    return items(name, field, name + ".");
  }

  /// A list of plain values within each row: NAME.count, and the lists end to end in NAME.
  template <class Field, class... Check>
  Table& values(const std::string& name, Field field, Check... valid) {
    items(name, field, "").column(name, itself, valid...);
    return *this;
  }

  /// The same number of values from each row, with no count: `field` gives a std::array.
  template <class Field, class... Check>
  Table& array(const std::string& name, Field field, Check... valid) {
    flattened(field, "").column(name, itself, valid...);
    return *this;
  }

  /// The items of each row's list or array, as rows.
  template <class Field>
  auto flattened(Field field, const std::string& prefix) {
    using Item = typename std::remove_reference_t<std::invoke_result_t<Field, Row&>>::value_type;
    std::vector<Item*> all;
    for (Row* row : rows_) {
      for (Item& item : std::invoke(field, *row)) all.push_back(&item);
    }
    return Table<Item>(part_, target_, prefix_ + prefix, std::move(all));
  }

  static constexpr auto itself = [](auto& value) -> auto& { return value; };

private:
  template <class>
  friend class Table;

  Table(const Part& part, Part* target, std::string prefix, std::vector<Row*> rows)
      : part_(part), target_(target), prefix_(std::move(prefix)), rows_(std::move(rows)) {}

  [[noreturn]] void refuse(const std::string& name) const {
    throw std::invalid_argument("the column " + prefix_ + name + " is missing or inconsistent");
  }

  template <class Stored>
  const std::vector<Stored>& read(const std::string& name) const {
    static const std::vector<Stored> kNone;
    if (rows_.empty()) return kNone;
    const auto found = part_.find(prefix_ + name);
    const auto* values =
        found == part_.end() ? nullptr : std::get_if<std::vector<Stored>>(&found->second);
    if (values == nullptr || values->size() != rows_.size()) refuse(name);
    return *values;
  }

  std::size_t longest_column(const std::string& start) const {
    std::size_t longest = 0;
    for (const auto& [name, column] : part_) {
      if (name.compare(0, start.size(), start) != 0) continue;
      longest = std::max(longest, std::visit([](auto& all) { return all.size(); }, column));
    }
    return longest;
  }

  template <class Field>
  auto items(const std::string& name, Field field, const std::string& prefix) {
    if (reads()) {
      // A corrupt count must not allocate more rows than the columns can fill.
      std::size_t left = longest_column(prefix_ + name);
      const std::int64_t* count = read<std::int64_t>(name + ".count").data();
      for (Row* row : rows_) {
        const auto size = static_cast<std::size_t>(*count++);
        if (size > left) refuse(name + ".count");
        left -= size;
        std::invoke(field, *row).resize(size);
      }
    } else {
      std::vector<std::int64_t> counts;
      for (Row* row : rows_)
        counts.push_back(static_cast<std::int64_t>(std::invoke(field, *row).size()));
      (*target_)[prefix_ + name + ".count"] = std::move(counts);
    }
    return flattened(field, prefix);
  }

  const Part& part_;
  Part* target_;  // null when reading
  std::string prefix_;
  std::vector<Row*> rows_;
};

}  // namespace cpdro
