#include "tracking/truth_queue.hpp"

#include <algorithm>

#include "base/limits.hpp"

namespace cpdro {

bool same_frame(std::string_view one, std::string_view other) {
  if (one.empty() || other.empty()) return true;
  return one.substr(one[0] == '/') == other.substr(other[0] == '/');
}

void TruthQueue::push(States states, FaultLog& faults) {
  const std::string& frame_id = states.header.frame_id;
  if (frame_id_.empty() || frame_id == last_frame_id_) frame_id_ = frame_id;
  last_frame_id_ = frame_id;
  last_stamp_ = states.header.stamp;
  states_ += states.agents.size();
  waiting_.push_back(std::move(states));
  while (states_ > limits::kQueuedStates || waiting_.size() > limits::kQueuedMessages) {
    faults.note(Fault::over_limit, "ground truth is piling up with no predictions for its time");
    states_ -= waiting_.front().agents.size();
    waiting_.pop_front();
  }
}

std::vector<States> TruthQueue::take(Stamp now, Stamp tolerance, FaultLog& faults) {
  std::vector<States> due;
  Stamp earliest_later = 2 * kStampLimit;
  auto kept = waiting_.rbegin();
  for (auto states = waiting_.rbegin(); states != waiting_.rend(); ++states) {
    const Stamp stamp = states->header.stamp;
    const bool is_due = stamp <= now + kSameInstant;
    if (!is_due && stamp - tolerance <= earliest_later) {
      if (kept != states) *kept = std::move(*states);
      ++kept;
    } else {
      states_ -= states->agents.size();
      if (is_due) {
        due.push_back(std::move(*states));
      } else {
        faults.note(Fault::stamp_outlier, "ground truth stamped ahead of what followed it");
      }
    }
    if (stamp >= now - tolerance) earliest_later = std::min(earliest_later, stamp);
  }
  waiting_.erase(waiting_.begin(), kept.base());
  std::reverse(due.begin(), due.end());
  const auto earlier = [](const States& a, const States& b) {
    return a.header.stamp < b.header.stamp;
  };
  if (!std::is_sorted(due.begin(), due.end(), earlier))
    std::stable_sort(due.begin(), due.end(), earlier);
  return due;
}

std::vector<const States*> TruthQueue::recent(const Header& newest, Stamp span,
                                              Stamp tolerance) const {
  std::vector<const States*> found;
  int strays = 0;  // in a row: one is an outlier, more show a clock jump
  for (auto states = waiting_.rbegin(); states != waiting_.rend() && strays < 2; ++states) {
    if (!same_frame(states->header.frame_id, newest.frame_id)) continue;
    const Stamp age = newest.stamp - states->header.stamp;
    strays = age > span + tolerance || age < -tolerance ? strays + 1 : 0;
    if (age >= 0 && age <= span) found.push_back(&*states);
  }
  std::reverse(found.begin(), found.end());
  return found;
}

bool TruthQueue::confirms_stamp(Stamp stamp, Stamp tolerance) const {
  const auto near = [&](Stamp other) {
    return std::abs(other - stamp) <= tolerance + kSameInstant;
  };
  return near(last_stamp_) ||
         std::any_of(waiting_.begin(), waiting_.end(),
                     [&](const States& states) { return near(states.header.stamp); });
}

Stamp TruthQueue::newest(Stamp limit) const {
  Stamp newest = kNever;
  for (const States& states : waiting_) {
    if (states.header.stamp <= limit) newest = std::max(newest, states.header.stamp);
  }
  return newest;
}

}  // namespace cpdro
