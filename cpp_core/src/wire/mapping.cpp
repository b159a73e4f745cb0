#include "wire/mapping.hpp"

namespace cpdro::wire {
namespace {

using Node = Layout::Node;

// Returns the type at which all the rules' bases end, or null if they differ.
const Node* shorten_rules(Rules& rules, const Node* from) {
  const Node* common = nullptr;
  for (Rule& rule : rules) {
    shorten(rule.guard, from);
    const Node* base = shorten(rule.base, from);
    for (Route& part : rule.parts) shorten(part, base);
    common = &rule == &rules.front() || base == common ? base : nullptr;
  }
  return common;
}

// Returns the list's item type. With no rules there is no list, and `from` is the only item.
const Node* shorten_list(Rules& rules, const Node* from) {
  if (rules.empty()) return from;
  const Node* list = shorten_rules(rules, from);
  return list && list->kind >= Kind::array ? list->members[0] : nullptr;
}

}  // namespace

Mapping shortened(Mapping m, const Layout& layout) {
  const auto shorten_all = [](const Node* from, std::initializer_list<Rules*> all) {
    for (Rules* rules : all) shorten_rules(*rules, from);
  };
  const Node* object = shorten_list(m.list, &layout.root());
  const Node* path = shorten_list(m.paths, object);
  shorten_all(&layout.root(), {&m.stamp, &m.frame});
  shorten_all(object, {&m.id, &m.agent_class, &m.size, &m.radius, &m.diagonal, &m.forward_speed,
                       &m.pose.position, &m.pose.heading, &m.pose.offset});
  shorten_all(shorten_list(m.footprint, object), {&m.footprint_point});
  shorten_all(shorten_list(m.outlines, object), {&m.outline_point});
  shorten_all(path, {&m.probability, &m.time_step});
  shorten_all(shorten_list(m.points, path),
              {&m.point.position, &m.point.heading, &m.point.offset, &m.point_stamp});
  return m;
}

}  // namespace cpdro::wire
