#pragma once

#include <deque>

#include "base/faults.hpp"
#include "base/frames.hpp"

namespace cpdro {

/// Ground truth waits here until predictions reach its stamp, so that no tube sees the future
/// as long as predictions come in stamp order.
class TruthQueue {
public:
  void push(States states, FaultLog& faults);
  /// Removes the messages stamped `now` or earlier and returns them in time order.
  /// Also drops those that later arrivals show to be more than `tolerance` ahead of their time.
  std::vector<States> take(Stamp now, Stamp tolerance, FaultLog& faults);
  /// The waiting messages in the frame of `newest`, from the `span` up to its stamp, in order of
  /// arrival. Those from before a leap of the clock by more than `tolerance` are left out.
  std::vector<const States*> recent(const Header& newest, Stamp span, Stamp tolerance) const;
  /// Whether truth that is waiting, or the last to arrive, lies within `tolerance` of `stamp`.
  bool confirms_stamp(Stamp stamp, Stamp tolerance) const;
  /// The latest waiting stamp up to `limit`; kNever without one.
  Stamp newest(Stamp limit) const;
  /// The frame of the ground truth. A single message in another frame does not change it.
  const std::string& frame_id() const { return frame_id_; }

private:
  friend struct Storage;

  std::deque<States> waiting_;  // in order of arrival
  std::string frame_id_, last_frame_id_;
  Stamp last_stamp_ = kNever;
  std::size_t states_ = 0;
};

/// An empty frame id matches any; a leading slash, as ROS 1 wrote it, does not count.
bool same_frame(std::string_view one, std::string_view other);

}  // namespace cpdro
