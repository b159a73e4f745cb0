#include "tracking/transform_tree.hpp"

#include <algorithm>

namespace cpdro {
namespace {

constexpr Stamp kSecond = 1'000'000'000;
constexpr Stamp kHistory = 30 * kSecond;  // as long as the node's backlog of inputs at 10 Hz
// A sample this far from its link's newest is a jump. Samples that span this long confirm it.
constexpr Stamp kJump = kSecond;
constexpr std::size_t kConfirmingSamples = 3;
constexpr std::size_t kMostFrames = 10'000, kMostSamples = 2'000'000;

std::string_view tf_name(std::string_view frame_id) {
  return frame_id.substr(!frame_id.empty() && frame_id[0] == '/');
}

std::string quoted(std::string_view frame) { return "'" + std::string(frame) + "'"; }

TransformError with_frames(std::string_view source, std::string_view target,
                           const TransformError& cause) {
  return {"no transform from " + quoted(source) + " to " + quoted(target) + ": " + cause.what(),
          cause.may_come};
}

template <class Samples>
auto first_after(Samples& samples, Stamp stamp) {
  return std::upper_bound(samples.begin(), samples.end(), stamp,
                          [](Stamp at, const auto& sample) { return at < sample.stamp; });
}

template <class Sample>
void insert(std::deque<Sample>& samples, const Sample& sample) {
  const auto after = first_after(samples, sample.stamp);
  if (after != samples.begin() && after[-1].stamp == sample.stamp) {
    after[-1] = sample;
  } else {
    samples.insert(after, sample);
  }
}

}  // namespace

// How far past the history's end the next sample may lie. The limit grows with the link's period.
Stamp TransformTree::Link::longest_step() const {
  if (history.size() < 2) return kHistory;
  return std::clamp(2 * (history.back().stamp - history.end()[-2].stamp), kJump, kHistory);
}

bool TransformTree::Link::jumped_back() const {
  return !jumped.empty() && jumped.front().stamp < history.back().stamp;
}

void TransformTree::Link::add(const Sample& sample) {
  if (history.empty()) return history.push_back(sample);
  const Stamp step = sample.stamp - history.back().stamp, longest = longest_step();
  const Stamp jumped_step = jumped.empty() ? 0 : sample.stamp - jumped.back().stamp;
  // After a restart, the new run's stamps may reach those at which a short earlier run ended.
  const bool catches_up =
      jumped_back() && jumped_step > 0 && jumped_step <= longest && (step < 0 || jumped.size() > 1);
  if (step >= -kJump && step <= longest && !catches_up) {
    insert(history, sample);
    if (step > 0) {
      jumped.clear();
      fixed.reset();
    }
    return;
  }
  const bool same_jump =
      jumped_back() == (step < 0) && jumped_step >= -kJump && jumped_step <= kHistory;
  if (!same_jump && !catches_up) jumped.clear();
  insert(jumped, sample);
  if (jumped.size() >= kConfirmingSamples && jumped.back().stamp - jumped.front().stamp >= kJump)
    confirm_jump();
}

// Keeps the history after a pause. Clears it after a restart or a gap too long to interpolate.
void TransformTree::Link::confirm_jump() {
  if (jumped_back() || jumped.front().stamp - history.back().stamp > kHistory) history.clear();
  for (const Sample& sample : jumped) insert(history, sample);
  jumped.clear();
  fixed.reset();
}

void TransformTree::Link::trim(std::size_t most_samples) {
  for (Samples* samples : {&jumped, &history}) {
    while (samples->size() > kConfirmingSamples &&
           ((*samples)[1].stamp < samples->back().stamp - kHistory || size() > most_samples)) {
      samples->pop_front();
    }
  }
}

// A link on both /tf and /tf_static is static if it has fewer than two dynamic samples, or if the
// stamp lies well outside them.
bool TransformTree::Link::is_static_at(Stamp stamp) const {
  return fixed && (history.size() < 2 || stamp < history.front().stamp - kJump ||
                   stamp > history.back().stamp + longest_step());
}

// Near an unconfirmed jump, use the jumped samples: the history may belong to an earlier run.
const TransformTree::Samples& TransformTree::Link::samples_at(Stamp stamp) const {
  if (jumped.empty()) return history;
  const bool near =
      jumped_back() ? stamp >= jumped.front().stamp - kJump && stamp <= jumped.back().stamp + kJump
                    : stamp >= jumped.front().stamp;
  return near ? jumped : history;
}

const std::string& TransformTree::Link::parent_at(std::optional<Stamp> stamp) const {
  if (!stamp) return *(fixed ? *fixed : history.back()).parent;
  if (is_static_at(*stamp)) return *fixed->parent;
  const Samples& samples = samples_at(*stamp);
  const auto after = first_after(samples, *stamp);
  return *after[after == samples.begin() ? 0 : -1].parent;
}

Transform TransformTree::Link::at(Stamp stamp, const std::string& child) const {
  if (is_static_at(stamp)) return fixed->transform;
  const Samples& samples = samples_at(stamp);
  const auto name = [&] {
    return "the link from " + quoted(parent_at(stamp)) + " to " + quoted(child);
  };
  if (&samples == &jumped && jumped.size() == 1 && jumped_back()) {
    throw TransformError(name() + " went back by " +
                             std::to_string(to_seconds(history.back().stamp - jumped[0].stamp)) +
                             " s in its last sample",
                         true);
  }
  const auto after = first_after(samples, stamp);
  if (after != samples.begin() && after[-1].stamp == stamp) return after[-1].transform;
  if (after == samples.begin() || after == samples.end()) {
    const bool late = after == samples.end();
    const Stamp gap = late ? stamp - samples.back().stamp : samples.front().stamp - stamp;
    throw TransformError(name() + (late ? " ends " : " begins ") + std::to_string(to_seconds(gap)) +
                             (late ? " s before" : " s after") + " the message's stamp",
                         // After the clock jumps back, an older sample may still arrive.
                         late || gap > kJump || &samples == &jumped);
  }
  const Sample& before = after[-1];
  if (before.parent != after->parent) return before.transform;
  return interpolate(
      before.transform, after->transform,
      static_cast<double>(stamp - before.stamp) / static_cast<double>(after->stamp - before.stamp));
}

void TransformTree::add(const StampedTransform& link, bool is_static) {
  const std::string_view parent = tf_name(link.header.frame_id), child = tf_name(link.child);
  const Transform transform{link.transform.rotation.normalised(), link.transform.translation};
  const Vector3 probe = transform * Vector3{1, 1, 1};
  if (parent.empty() || child.empty() || parent == child ||
      std::max(parent.size(), child.size()) > limits::kNameBytes ||
      !std::isfinite(probe.x + probe.y + probe.z)) {
    return;
  }
  const bool known = frames_.count(parent) && frames_.count(child);
  if (!known && frames_.size() >= kMostFrames) return;
  const Sample sample{link.header.stamp, &frames_.try_emplace(std::string(parent)).first->first,
                      transform};
  Link& child_link = frames_[std::string(child)];
  if (is_static) {
    child_link.fixed = sample;
  } else if (sample.stamp <= 0) {
    child_link.unstamped = true;
  } else {
    samples_ -= child_link.size();
    child_link.add(sample);
    child_link.trim(kMostSamples - std::min(samples_, kMostSamples));
    samples_ += child_link.size();
  }
}

// The frames from `frame` up to its root, in that order.
TransformTree::Chain TransformTree::ancestors(Frames::const_iterator frame,
                                              std::optional<Stamp> stamp) const {
  Chain chain{frame};
  while (!frame->second.empty()) {
    frame = frames_.find(frame->second.parent_at(stamp));
    if (std::find(chain.begin(), chain.end(), frame) != chain.end())
      throw TransformError("the frames form a loop through " + quoted(frame->first), true);
    chain.push_back(frame);
  }
  return chain;
}

TransformTree::Chains TransformTree::chains(std::string_view source, std::string_view target,
                                            std::optional<Stamp> stamp) const {
  for (const std::string_view name : {source, target}) {
    if (frames_.count(name)) continue;
    throw TransformError(frames_.empty() ? "nothing has come on /tf or /tf_static"
                                         : quoted(name) + " is not on /tf or /tf_static",
                         true);
  }
  Chain up = ancestors(frames_.find(source), stamp), down = ancestors(frames_.find(target), stamp);
  if (up.back() != down.back()) {
    for (const auto root : {up.back(), down.back()}) {
      if (root->second.unstamped)
        throw TransformError("the link to " + quoted(root->first) + " has no stamp on /tf", true);
    }
    throw TransformError(
        "nothing links " + quoted(up.back()->first) + " with " + quoted(down.back()->first), true);
  }
  for (; !up.empty() && !down.empty() && up.back() == down.back(); down.pop_back()) up.pop_back();
  return {std::move(up), std::move(down)};
}

Placement TransformTree::lookup(const std::string& fixed_frame, const Header& header) const {
  const std::string_view target = tf_name(fixed_frame), source = tf_name(header.frame_id);
  Placement placement{std::string(target), !source.empty() && source != target, {}};
  if (!placement.moves) return placement;
  const auto to_common = [&](const Chain& chain) {
    Transform all;
    for (const auto frame : chain) all = frame->second.at(header.stamp, frame->first) * all;
    return all;
  };
  try {
    const Chains both = chains(source, target, header.stamp);
    placement.transform = to_common(both.target).inverse() * to_common(both.source);
  } catch (const TransformError& error) {
    throw with_frames(source, target, error);
  }
  return placement;
}

NewestOrigin TransformTree::newest(const std::string& fixed_frame,
                                   const std::string& frame_id) const {
  const std::string_view target = tf_name(fixed_frame), source = tf_name(frame_id);
  if (source.empty() || source == target) return {std::nullopt, {0, 0}};
  Chain links;
  try {
    const Chains both = chains(source, target, std::nullopt);
    links = both.source;
    links.insert(links.end(), both.target.begin(), both.target.end());
  } catch (const TransformError& error) {
    throw with_frames(source, target, error);
  }
  // Links that are also static come last, because the stamp decides whether they count as static.
  std::stable_partition(links.begin(), links.end(),
                        [](auto frame) { return !frame->second.fixed; });
  std::optional<Stamp> stamp;
  for (const auto frame : links) {
    const Link& link = frame->second;
    if (link.fixed && (link.history.size() < 2 || (stamp && link.is_static_at(*stamp)))) continue;
    const Stamp end = link.history.back().stamp;
    stamp = std::min(stamp.value_or(end), end);
  }
  const Vector3 origin = lookup(fixed_frame, {stamp.value_or(0), frame_id}).transform.translation;
  return {stamp, {origin.x, origin.y}};
}

}  // namespace cpdro
