#include "wire/layout.hpp"

#include <utility>

namespace cpdro::wire {
namespace {

constexpr std::size_t kMostBytes = std::size_t{1} << 31;
constexpr std::size_t kMostLegs = 16;  // limits inlining: nested records could make billions
constexpr std::size_t kWidths[] = {1, 1, 2, 2, 4, 4, 8, 8, 4, 8};

bool is_list(Kind kind) { return kind == Kind::array || kind == Kind::sequence; }

void require(bool valid, const char* problem) {
  if (!valid) throw std::invalid_argument(problem);
}

// An item's widest number fixes its end's alignment, so all items after the first are equally long.
std::size_t size_of_items(const Layout::Node& item, std::size_t count, std::size_t at) {
  if (count == 0) return 0;
  const std::size_t first = item.size[at % 8];
  return first + (count - 1) * item.size[(at + first) % 8];
}

void measure(Layout::Node& node, bool padded) {
  if (node.kind == Kind::text || node.kind == Kind::sequence) return;
  node.fixed = true;
  if (node.kind == Kind::record) {
    for (const Layout::Node* member : node.members) {
      if (!(node.fixed = member->fixed)) return;
      for (std::size_t at = 0; at < 8; ++at)
        node.size[at] += member->size[(at + node.size[at]) % 8];
    }
  } else if (node.kind == Kind::array) {
    node.fixed = node.members[0]->fixed;
    for (std::size_t at = 0; at < 8 && node.fixed; ++at)
      node.size[at] = size_of_items(*node.members[0], node.count, at);
  } else {
    const std::size_t width = kWidths[static_cast<int>(node.kind)];
    for (std::size_t at = 0; at < 8; ++at)
      node.size[at] = width + (padded ? (width - at % width) % width : 0);
  }
}

}  // namespace

void Layout::SkipPlan::append(const Node& value) {
  const auto advance = [&](const Sizes& by) {
    for (std::size_t at = 0; at < 8; ++at) rest[at] += by[(at + rest[at]) % 8];
  };
  const auto stop_at = [&](const Node* past) { legs.push_back({std::exchange(rest, {}), past}); };
  if (value.fixed) return advance(value.size);
  if (value.kind != Kind::record || value.fields.legs.size() > kMostLegs) return stop_at(&value);
  for (const Leg& leg : value.fields.legs) {
    advance(leg.distance);
    stop_at(leg.past);
  }
  advance(value.fields.rest);
}

Layout::Layout(const std::vector<Type>& types, bool ros1) : ros1_(ros1) {
  require(!types.empty(), "the definition is empty");
  nodes_.reserve(types.size());
  for (const Type& type : types) {
    Node node{type.kind, {}, type.count, false, {}, nodes_.size()};
    for (const std::size_t member : type.members) {
      require(member < nodes_.size(), "a type holds itself");
      node.members.push_back(&nodes_[member]);
    }
    require(!is_list(type.kind) || type.members.size() == 1, "a list must have one item type");
    require(type.kind != Kind::array || (type.count > 0 && type.count <= kMostBytes),
            "an array is empty, or too long");
    measure(node, !ros1);
    if (node.kind == Kind::record) {
      for (const Node* member : node.members) node.fields.append(*member);
    }
    require(*std::max_element(node.size.begin(), node.size.end()) <= kMostBytes,
            "a type is larger than any message");
    nodes_.push_back(std::move(node));
  }
}

const Layout::Node* shorten(Route& route, const Layout::Node* from) {
  Route shorter;
  for (const Step& step : route) {
    const bool in_record = step.to == Step::field;
    if (!from || !(in_record ? from->kind == Kind::record && step.index < from->members.size()
                             : is_list(from->kind))) {
      return nullptr;
    }
    const Layout::Node* to = from->members[in_record ? step.index : 0];
    if (in_record ||
        (step.to == Step::item && from->fixed && step.index < std::min(from->count, kMostLegs))) {
      if (shorter.empty() || shorter.back().to != Step::jump) shorter.push_back({Step::jump});
      shorter.back().target = to;
      for (std::size_t i = 0; i < step.index; ++i)
        shorter.back().plan.append(*from->members[in_record ? i : 0]);
    } else {
      shorter.push_back(step);
    }
    from = to;
  }
  route = std::move(shorter);
  return from;
}

Message::Message(const Layout& layout, std::string_view bytes)
    : layout_(layout),
      body_(bytes),
      padding_(layout.ros1() ? 0 : ~std::size_t{0}),
      skipped_(layout.types()) {
  if (!layout.ros1()) big_endian_ = take_preamble(body_);
}

void Message::check_size() const {
  empty_lists_ = 0;
  std::fill(skipped_.begin(), skipped_.end(), Skipped{});
  const std::size_t end = within(skip(layout_.root(), 0), 0);
  // Allow trailing padding. rclpy's serialiser adds up to 4 more bytes for each empty list.
  if (body_.size() - end >= (layout_.ros1() ? 1 : 8 + 4 * empty_lists_)) too_long();
}

std::size_t Message::skip_items(Items items) const {
  const Layout::Node& item = *items.first.type;
  std::size_t at = items.first.at;
  if (item.fixed) return within(at + size_of_items(item, items.count, at), 0);
  for (; items.count > 0; --items.count)
    at = item.kind == Kind::record ? skip_by(item.fields, at) : skip_variable(item, at);
  return at;
}

std::size_t Message::skip_variable(const Layout::Node& type, std::size_t at) const {
  if (type.kind == Kind::text) return within(aligned(at, 4) + 4 + load<std::uint32_t>(at), 0);
  if (type.kind != Kind::record) return skip_items(items({&type, at}));
  return skip_by(type.fields, at);
}

Value Message::search(Value value, const Step& step) const {
  if (step.to == Step::field) return field(value, step.index);
  auto [each, count] = items(value);
  if (step.to == Step::item)
    return step.index < count ? Value{each.type, skip_items({each, step.index})} : Value{};
  Value best;
  for (double greatest = -kInfinity; count > 0; --count, each = next(each)) {
    Value key = each;
    for (const std::size_t index : step.by) key = field(key, index);
    if (const double score = number(key); score > greatest) {
      greatest = score;
      best = each;
    }
  }
  return best;
}

double Message::other_number(Value value) const {
  switch (value.type->kind) {
    case Kind::int8:
      return load<std::int8_t>(value.at);
    case Kind::uint8:
      return load<std::uint8_t>(value.at);
    case Kind::int16:
      return load<std::int16_t>(value.at);
    case Kind::uint16:
      return load<std::uint16_t>(value.at);
    case Kind::int32:
      return load<std::int32_t>(value.at);
    case Kind::uint32:
      return load<std::uint32_t>(value.at);
    case Kind::int64:
      return static_cast<double>(load<std::int64_t>(value.at));
    case Kind::uint64:
      return static_cast<double>(load<std::uint64_t>(value.at));
    default:
      return kNaN;
  }
}

std::string_view Message::name(Value value, std::string& scratch) const {
  const Kind kind = value.type ? value.type->kind : Kind::record;
  if (kind == Kind::text) {
    const std::size_t size = load<std::uint32_t>(value.at);
    const std::size_t at = within(aligned(value.at, 4) + 4, size);
    return body_.substr(at, size - (size > 0 && !layout_.ros1()));
  }
  if (kind == Kind::uint64) return scratch = std::to_string(load<std::uint64_t>(value.at));
  if (kind == Kind::int64) return scratch = std::to_string(load<std::int64_t>(value.at));
  if (kind < Kind::int64) return scratch = std::to_string(static_cast<std::int64_t>(number(value)));
  const auto [first, count] = items(value);
  if (count == 0 || first.type->kind > Kind::uint8) return {};
  const std::string_view bytes = body_.substr(within(first.at, count), count);
  scratch.resize(2 * count);
  char* const digits = scratch.data();
  for (std::size_t i = 0; i < count; ++i) {
    const auto byte = static_cast<std::uint8_t>(bytes[i]);
    digits[2 * i] = "0123456789abcdef"[byte >> 4];
    digits[2 * i + 1] = "0123456789abcdef"[byte & 15];
  }
  return scratch;
}

void Message::overwrite(Value value, double number, std::string& copy) const {
  const auto store = [&](auto typed) {
    const std::size_t at = within(aligned(value.at, sizeof typed), sizeof typed);
    char* const target = copy.data() + (copy.size() - body_.size()) + at;
    std::memcpy(target, &typed, sizeof typed);
    if (big_endian_) std::reverse(target, target + sizeof typed);
  };
  const Kind kind = value.type ? value.type->kind : Kind::record;
  if (kind == Kind::float64) return store(number);
  if (kind == Kind::float32) return store(std::nextafter(static_cast<float>(number), HUGE_VALF));
  if (kind <= Kind::uint8) return store(static_cast<std::uint8_t>(number));
  throw WireError(Fault::malformed_message, "a shape field is not a byte or a float");
}

}  // namespace cpdro::wire
