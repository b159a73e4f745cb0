#pragma once

#include <deque>
#include <map>
#include <optional>
#include <stdexcept>
#include <vector>

#include "base/transform.hpp"

namespace cpdro {

struct TransformError : std::runtime_error {
  TransformError(const std::string& cause, bool may_still_come)
      : std::runtime_error(cause), may_come(may_still_come) {}
  bool may_come;  ///< false when waiting cannot help
};

/// One entry of /tf or /tf_static: it takes points of `child` into `header.frame_id`.
struct StampedTransform {
  Header header;
  std::string child;
  Transform transform;
};

/// Where a frame's origin was last known to be.
struct NewestOrigin {
  std::optional<Stamp> stamp;  ///< none if every link on the way is static
  Point position;
};

/// The recent transforms between frames, interpolated by tf2's rules. It needs no ROS, so a bag
/// and the live node agree.
///
/// tf2 drops old samples, and forgets everything when its clock jumps back. The tree has no clock,
/// so it sets aside samples whose stamps jump, until later samples confirm or refute the jump.
class TransformTree {
public:
  /// Ignores a transform that is not finite, has a zero quaternion, or is dynamic and unstamped.
  void add(const StampedTransform& link, bool is_static);
  /// From the header's frame to `fixed_frame`. Never extrapolates; throws TransformError.
  Placement lookup(const std::string& fixed_frame, const Header& header) const;
  /// The origin of `frame_id` at the latest stamp that every link of the chain covers. A jump in
  /// time counts once it is confirmed, which takes a second. Throws TransformError.
  NewestOrigin newest(const std::string& fixed_frame, const std::string& frame_id) const;

private:
  struct Sample {
    Stamp stamp;
    const std::string* parent;
    Transform transform;
  };
  using Samples = std::deque<Sample>;  ///< oldest first

  /// From a frame to its parent.
  struct Link {
    Samples history;
    Samples jumped;               ///< samples of an unconfirmed jump in time
    std::optional<Sample> fixed;  ///< from /tf_static, if the history has not advanced since
    bool unstamped = false;       ///< a sample was ignored because it had no stamp

    std::size_t size() const { return history.size() + jumped.size(); }
    bool empty() const { return history.empty() && !fixed; }
    void add(const Sample& sample);
    void confirm_jump();
    void trim(std::size_t most_samples);
    Stamp longest_step() const;
    bool jumped_back() const;
    bool is_static_at(Stamp stamp) const;
    const Samples& samples_at(Stamp stamp) const;
    const std::string& parent_at(std::optional<Stamp> stamp) const;
    Transform at(Stamp stamp, const std::string& child) const;
  };
  using Frames = std::map<std::string, Link, std::less<>>;
  using Chain = std::vector<Frames::const_iterator>;
  /// The links from each of two frames up to their common ancestor.
  struct Chains {
    Chain source, target;
  };

  // Without a stamp, these follow each link's latest parent.
  Chain ancestors(Frames::const_iterator frame, std::optional<Stamp> stamp) const;
  Chains chains(std::string_view source, std::string_view target, std::optional<Stamp> stamp) const;

  Frames frames_;
  std::size_t samples_ = 0;
};

}  // namespace cpdro
