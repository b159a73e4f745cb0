#include "pipeline/engine.hpp"

#include <stdexcept>
#include <utility>

#include "base/limits.hpp"
#include "calibration/pooling.hpp"
#include "pipeline/fault_details.hpp"
#include "pipeline/plan_scoring.hpp"

namespace cpdro {
namespace {

Config validated(Config config) {
  config.validate();
  config.add_ordinary_tubes();
  return config;
}

bool in_range(Stamp stamp) { return stamp >= -kStampLimit && stamp <= kStampLimit; }

}  // namespace

Engine::Engine(Config config) : config_(validated(std::move(config))) { reset(); }

void Engine::reset() {
  calibration_ = Calibration(config_);
  flight_ = {};
  inputs_ = {};
  statistics_ = Statistics(config_);
  faults_ = {};
  outcomes_.clear();
  resumed_ = false;
}

void Engine::retune(std::vector<TubeConfig> tubes) {
  const auto alike = [](const TubeConfig& a, const TubeConfig& b) {
    return a.name == b.name && a.kind == b.kind;
  };
  if (!std::equal(tubes.begin(), tubes.end(), config_.tubes.begin(),
                  config_.tubes.begin() + static_cast<std::ptrdiff_t>(config_.published_tubes()),
                  alike)) {
    throw std::invalid_argument(
        "the names, shapes and coverage of the tubes cannot change while running");
  }
  Config config = config_;
  config.tubes = std::move(tubes);
  config_ = validated(std::move(config));
  calibration_.adopt(config_);
}

Scorer Engine::scorer() {
  return {config_, calibration_, flight_.tracks, statistics_, recording_ ? &outcomes_ : nullptr};
}

void Engine::observe(States states) {
  ++statistics_.truth_messages;
  const auto refused = [this](Fault fault, std::string_view detail) {
    faults_.note(fault, detail);
    refuse_truth();
  };
  const Header& header = states.header;
  if (header.unstamped) return refused(Fault::zero_stamp, "ground truth");
  if (!in_range(header.stamp)) return refused(Fault::stamp_outlier, "ground truth");
  if (states.agents.size() > limits::kAgentsPerMessage) {
    return refused(Fault::over_limit, "too many agents in one message of ground truth");
  }
  const Header arrived = header;
  flight_.truth.push(std::move(states), faults_);
  if (same_frame(arrived.frame_id, flight_.truth.frame_id())) {
    inputs_.accept_truth(arrived, config_);
  } else {
    refuse_truth();  // the fault is counted when the message leaves the queue
  }
}

void Engine::score_due(Stamp now, bool awaits_truth) {
  const Stamp max_delay = to_stamp(config_.max_delay);
  for (const States& states : flight_.truth.take(now, max_delay, faults_)) {
    const Stamp behind = flight_.now - states.header.stamp;
    if (!same_frame(states.header.frame_id, flight_.frame_id)) {
      faults_.note(Fault::frame_mismatch, frames_text(flight_.frame_id, states.header.frame_id));
      continue;
    }
    const bool late = behind > max_delay + kSameInstant;
    if (late) faults_.note(Fault::late_truth, seconds_text(behind) + " behind the predictions");
    // Late ground truth still shows which agents are present, unless the table has newer data.
    if (late && states.header.stamp <= flight_.tracks.newest()) continue;
    flight_.tracks.record(states, config_, faults_);
    if (late) flight_.tracks.mark_late();
  }
  Scorer scoring = scorer();
  for (Pending& pending : flight_.pending) scoring.score_due(pending, now);
  // Later ground truth may still fill a gap in a track for this long.
  const Stamp max_gap = awaits_truth ? to_stamp(config_.max_gap) : 0;
  const Stamp known_until = std::max(flight_.tracks.newest(), now - max_delay) - max_gap;
  PlanScorer plan_scoring(config_, calibration_, flight_.tracks, statistics_);
  for (Pending& pending : flight_.pending) plan_scoring.score_due(pending, known_until);
  const auto done = [](const Pending& p) {
    return p.steps_due == p.steps && p.overdue.empty() && p.plans.empty();
  };
  std::deque<Pending>& pending = flight_.pending;
  for (; !pending.empty() && done(pending.front()); pending.pop_front())
    reusable_buffer_ = std::move(pending.front());
  flight_.tracks.prune(now, config_);
  flight_.now = now;
}

void Engine::restart() {
  Scorer scoring = scorer();
  for (const Pending& pending : flight_.pending) scoring.abandon(pending);
  flight_.pending.clear();
  flight_.tracks.clear();
  flight_.now = kNever;
}

// Returns false for a jump in the stamps that no other message confirms, so that one bad stamp
// cannot move the clock.
bool Engine::follow_clock(const Header& header) {
  const Stamp stamp = header.stamp, tolerance = to_stamp(config_.max_delay),
              memory = config_.memory();
  const Stamp suspect = std::exchange(flight_.suspect, kNever);
  // After a load, a stamp no later than the saved one belongs to another recording.
  const bool resumed = std::exchange(resumed_, false);
  if (resumed && stamp <= flight_.now) {
    flight_.pending.clear();  // so they do not count as unscored in this recording
    restart();
  }
  if (!same_frame(header.frame_id, flight_.frame_id)) restart();
  flight_.frame_id = header.frame_id;
  const Stamp leap = flight_.now == kNever ? 0 : stamp - flight_.now;
  if (leap > memory || leap < -tolerance) {
    const bool confirmed = stamp > suspect && stamp - suspect <= memory;
    if (!confirmed && !flight_.truth.confirms_stamp(stamp, tolerance)) {
      flight_.suspect = stamp;
      faults_.note(Fault::stamp_outlier,
                   "predictions leapt by " + seconds_text(leap) +
                       (resumed ? " since the save, as is usual after a restart" : ""));
      return false;
    }
    if (leap > 0) {
      score_due(flight_.now + memory + 1);
    } else {
      faults_.note(Fault::time_went_back, "by " + seconds_text(-leap));
      restart();
    }
  }
  calibration_.pass_time(leap > 0 && leap <= memory ? to_seconds(leap) : 0, config_);
  score_due(stamp);
  return true;
}

std::vector<Tubes> Engine::predict(const Predictions& predictions) {
  const Header& header = predictions.header;
  if (!fits_limits(predictions, config_)) {
    return refuse(header, Fault::over_limit,
                  "too many agents or points in one message of predictions");
  }
  if (!in_range(header.stamp)) return refuse({}, Fault::stamp_outlier, "predictions");
  Fault refusal = Fault::none;
  if (header.unstamped) {
    faults_.note(refusal = Fault::zero_stamp, "predictions");
  } else if (!same_frame(header.frame_id, flight_.truth.frame_id())) {
    faults_.note(refusal = Fault::frame_mismatch,
                 frames_text(header.frame_id, flight_.truth.frame_id()));
  }
  return answer(predictions, refusal == Fault::none && follow_clock(header), refusal);
}

std::vector<Tubes> Engine::refuse(const Header& header, Fault fault, std::string_view detail) {
  faults_.note(fault, detail);
  Predictions empty;
  empty.header = header;
  return answer(empty, false, fault);
}

Fault Engine::add_plans(const Plans& plans) {
  if (!config_.takes_plans()) return Fault::none;
  ++statistics_.plan_messages;
  const auto refused = [this](Fault fault, std::string_view detail) {
    faults_.note(fault, detail);
    return fault;
  };
  const Header& header = plans.header;
  if (header.unstamped) return refused(Fault::zero_stamp, "plans");
  if (!in_range(header.stamp)) return refused(Fault::stamp_outlier, "plans");
  if (!plans.is_valid()) {
    return refused(Fault::bad_plan, "a pose or time is not finite, or times do not increase");
  }
  if (!same_frame(header.frame_id, flight_.frame_id)) {
    return refused(Fault::frame_mismatch, "plans are in '" + header.frame_id + "', tubes are in '" +
                                              flight_.frame_id + "'");
  }
  const Stamp age = header.stamp - flight_.now;
  if (flight_.now == kNever || std::abs(age) >= config_.horizon()) {
    return refused(Fault::unmatched_plan, flight_.now == kNever ? "no tubes have been made yet"
                                                                : "stamped " + seconds_text(age) +
                                                                      " from the newest tubes");
  }
  const auto made_on = std::find_if(
      flight_.pending.rbegin(), flight_.pending.rend(),
      [&](const Pending& pending) { return pending.stamp <= header.stamp + kSameInstant; });
  if (made_on == flight_.pending.rend())
    return refused(Fault::unmatched_plan, "stamped before the tubes that are held");
  if (!made_on->hold(plans, config_))
    return refused(Fault::over_limit, "too many points of plans on one message of tubes");
  return Fault::none;
}

void Engine::hold(const ResampledPredictions& resampled, Pending pending) {
  std::size_t points = pending.predicted.size();
  for (const Pending& held : flight_.pending) points += held.predicted.size();
  if (points > limits::kPendingPoints || flight_.pending.size() >= limits::kPendingMessages) {
    return faults_.note(Fault::over_limit, "too many predictions await their ground truth");
  }
  const bool learns = config_.takes_ellipses() || !pending.worst.empty();
  const Stamp training_interval = config_.due_after(0);
  const Stamp jitter = training_interval / 8;
  Fault skipped = Fault::none;
  pending.group_sizes.resize(pending.groups);
  for (std::size_t agent = 0; agent < resampled.agents(); ++agent) {
    flight_.tracks.prefetch_ahead(matches_, agent, 0);
    PendingAgent& entry = pending.agents[agent];
    if (entry.extent.modes == 0) continue;
    ++statistics_.predictions;
    for (std::uint32_t step = entry.extent.first_step; step < entry.extent.end_step; ++step)
      ++statistics_.predicted[step];
    if (matches_[agent].track == kNoTrack) {
      skipped = Fault::over_limit;
      continue;
    }
    Track& track = flight_.tracks[matches_[agent].track];
    statistics_.predictions_without_truth += track.history.empty();
    if (pending.stamp <= track.last_predicted) {
      skipped =
          pending.stamp == track.last_predicted ? Fault::repeated_message : Fault::out_of_order;
      continue;
    }
    track.last_predicted = pending.stamp;
    // Predictions closer together than a step are nearly the same training sample.
    entry.trains = learns && pending.stamp - track.last_trained >= training_interval - jitter;
    if (entry.trains) track.last_trained = pending.stamp;
    // Count an agent as new on its first sample, and again once it has a motion history.
    const std::uint32_t sample = entry.trains ? ++track.training_samples : 0;
    entry.new_to_models = sample == 1 || sample == kMotionBaselines;
    entry.track = matches_[agent].track;
    entry.generation = track.generation;
    report(entry, track);
    const Group& group = calibration_.groups[entry.group];
    entry.first_slots = track.slots_for(group, calibration_.slots_per_group());
    for (std::uint32_t link = 0; link < group.links; ++link)
      ++pending.group_sizes[group.chain[link]];
  }
  if (skipped != Fault::none) faults_.note(skipped, "predictions");
  if (pending.group_sizes[kPooled] > 0 || (config_.takes_plans() && skipped == Fault::none))
    flight_.pending.push_back(std::move(pending));
}

void Engine::report(PendingAgent& entry, Track& track) {
  const int band = band_of(entry.speed, config_.reported_bands);
  entry.reported_in = statistics_.group_of(entry.class_index, band, config_);
  std::vector<std::uint32_t>& counted = track.reported_in;
  if (std::find(counted.begin(), counted.end(), entry.reported_in) != counted.end()) return;
  GroupStatistics& group = statistics_.groups[entry.reported_in];
  ++group.agents;
  group.new_to_class += std::none_of(counted.begin(), counted.end(), [&](std::uint32_t other) {
    return statistics_.groups[other].class_index == entry.class_index;
  });
  counted.push_back(entry.reported_in);
}

void Engine::flush() {
  if (flight_.now == kNever) return;
  score_due(std::max(flight_.now, flight_.truth.newest(flight_.now + config_.memory())), false);
}

void Engine::finish() {
  flush();
  restart();
  flight_.truth = {};
  inputs_ = {};
}

// The statistics are kept, so their class indices must be mapped to the new calibration's.
void Engine::replace(Calibration calibration) {
  for (GroupStatistics& group : statistics_.groups) {
    group.class_index = calibration.groups.classes.find_or_add(
        calibration_.groups.classes.names()[group.class_index]);
  }
  calibration_ = std::move(calibration);
}

void Engine::resume(Calibration calibration, InFlight flight) {
  calibration.adopt(config_);
  replace(std::move(calibration));
  flight_ = std::move(flight);
  for (Pending& pending : flight_.pending) {
    for (PendingAgent& entry : pending.agents) {
      if (entry.track == kNoTrack) continue;
      Track& track = flight_.tracks[entry.track];
      entry.class_index =
          calibration_.groups.classes.find_or_add(track.agent_class, config_.class_rules);
      report(entry, track);
    }
  }
  resumed_ = true;
}

void Engine::pool(const std::vector<const Engine*>& sources) {
  std::vector<const Calibration*> calibrations;
  for (const Engine* source : sources) calibrations.push_back(&source->calibration_);
  replace(pooled(calibrations, config_));
  flight_ = {};
}

void Engine::record_outcomes(bool on) {
  recording_ = on;
  if (!on) outcomes_ = {};
}

std::vector<Outcome> Engine::take_outcomes() { return std::exchange(outcomes_, {}); }

}  // namespace cpdro
