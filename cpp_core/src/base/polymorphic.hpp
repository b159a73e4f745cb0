#pragma once

#include <memory>
#include <stdexcept>
#include <string>

namespace cpdro {

/// Holds an object of any class that derives from `Base`, and copies it like a value.
template <class Base>
class Polymorphic {
public:
  Polymorphic() = default;
  template <class Derived, class = std::enable_if_t<std::is_base_of_v<Base, Derived>>>
  Polymorphic(Derived value)
      : held_(std::make_unique<Derived>(std::move(value))),
        copy_([](const Base& original) -> Base* {
          return new Derived(static_cast<const Derived&>(original));
        }) {}
  Polymorphic(const Polymorphic& other)
      : held_(other ? other.copy_(*other) : nullptr), copy_(other.copy_) {}
  Polymorphic(Polymorphic&&) = default;
  Polymorphic& operator=(const Polymorphic& other) { return *this = Polymorphic(other); }
  Polymorphic& operator=(Polymorphic&&) = default;

  explicit operator bool() const { return held_ != nullptr; }
  Base& operator*() { return *held_; }
  const Base& operator*() const { return *held_; }
  Base* operator->() { return held_.get(); }
  const Base* operator->() const { return held_.get(); }

private:
  std::unique_ptr<Base> held_;
  Base* (*copy_)(const Base&) = nullptr;
};

/// The entry with that `name` in a list of models or rules. The empty name means the first.
template <class List>
const auto& entry_named(const List& list, const std::string& name, const std::string& what) {
  for (const auto& entry : list) {
    if (name.empty() || entry.name == name) return entry;
  }
  throw std::invalid_argument("this release has no " + what + " called '" + name + "'");
}

}  // namespace cpdro
