// The saved part that lets a stream resume exactly where it stopped.
#include "storage/columns.hpp"

namespace cpdro {
namespace {

struct AgentRow : AgentState {
  std::string id, agent_class;
};

struct TruthRow : Header {
  std::vector<AgentRow> agents;
};

struct Root {
  InFlight* flight;
  const RegionModel* model;
  std::vector<SavedKind> tubes;
  std::vector<TruthRow> truth;
};

void truth_columns(Table<TruthRow> messages) {
  messages.stamp("stamp", &Header::stamp).column("frame_id", &Header::frame_id);
  messages.list("agent", &TruthRow::agents)
      .column("id", &AgentRow::id)
      .column("class", &AgentRow::agent_class)
      .point("position", &AgentState::position)
      .column("yaw", &AgentState::yaw)
      .column("length", &AgentState::length)
      .column("width", &AgentState::width);
}

void track_columns(Table<Track> tracks) {
  tracks.column("id", &Track::id)
      .column("class", &Track::agent_class)
      .column("generation", &Track::generation)
      .stamp("last_heard", &Track::last_heard)
      .stamp("last_predicted", &Track::last_predicted)
      .stamp("last_trained", &Track::last_trained)
      .stamp("jumped_at", &Track::jumped_at)
      .column("training_samples", &Track::training_samples)
      .column("length", &Track::length)
      .column("width", &Track::width)
      .values("slot_groups", &Track::slot_groups);
  if (tracks.has("impossible_step_at"))
    tracks.stamp("impossible_step_at", &Track::impossible_step_at);
  tracks.list("history", &Track::history)
      .stamp("stamp", &TruthSample::stamp)
      .point("position", &TruthSample::position)
      .column("yaw", &TruthSample::yaw);
  tracks.list("slot", &Track::slots)
      .column("id", &ReservoirSlot::slot_id)
      .stamp("taken", &ReservoirSlot::taken)
      .stamp("next_subsample", &ReservoirSlot::next_subsample)
      .column("seen", &ReservoirSlot::seen)
      .column("next_pick", &ReservoirSlot::next_pick)
      .column("repeated", &ReservoirSlot::repeated)
      .column("tested_for_drift", &ReservoirSlot::tested_for_drift);
}

void pending_columns(Table<Pending> messages, const RegionModel& model) {
  messages.stamp("stamp", &Pending::stamp)
      .column("serial", &Pending::serial)
      .column("modes", &Pending::modes)
      .column("steps", &Pending::steps)
      .column("groups", &Pending::groups)
      .column("steps_due", &Pending::steps_due)
      .values("group_sizes", &Pending::group_sizes)
      .values("weight", &Pending::weight)
      .values("worst", &Pending::worst)
      .values("step_scores", &Pending::step_scores)
      .values("holding", &Pending::holding);
  messages.list("agent", &Pending::agents)
      .column("track", &PendingAgent::track)
      .column("generation", &PendingAgent::generation)
      .column("group", &PendingAgent::group)
      .column("speed", &PendingAgent::speed)
      .column("model", &PendingAgent::model)
      .column("steps_left", &PendingAgent::steps_left)
      .column("trains", &PendingAgent::trains)
      .column("new_to_models", &PendingAgent::new_to_models)
      .column("has_covariance", &PendingAgent::has_covariance)
      .inner(&PendingAgent::extent)
      .column("modes", &Extent::modes)
      .column("first_step", &Extent::first_step)
      .column("end_step", &Extent::end_step);
  messages.list("units", &Pending::units)
      .array("per_step", &StepUnits::per_step)
      .array("whole_path", &StepUnits::whole_path)
      .array("path_learned", &StepUnits::path_learned);
  messages.list("predicted", &Pending::predicted).column("x", &Point::x).column("y", &Point::y);
  model.feature_columns(messages.inner(&Pending::features));
  messages.list("ellipse", &Pending::ellipses)
      .point("centre", &Ellipse::centre)
      .point("axis", &Ellipse::axis)
      .inner(&Ellipse::axes)
      .column("along", &Axes::along)
      .column("across", &Axes::across);
  messages.list("bound", &Pending::bounds)
      .column("threshold", &Bound::threshold)
      .column("margin", &Bound::margin)
      .column("adds_travel", &Bound::adds_travel)
      .column("ordinary", &Bound::ordinary)
      .column("samples", &Bound::count)
      .column("source", &Bound::source)
      .column("status", &Bound::status);
  Table<Body> bodies = messages.list("body", &Pending::bodies);
  bodies.point("start", &Body::start)
      .column("length", &Body::length)
      .column("width", &Body::width)
      .column("speed_limit", &Body::speed_limit);
  if (bodies.has("round")) bodies.column("round", &Body::round);
  messages.list("heading", &Pending::headings).column("x", &Point::x).column("y", &Point::y);
  Table<PendingPlans> plans = messages.list("plans", &Pending::plans);
  plans.values("lookahead", &Plans::lookahead)
      .values("yaw", &Plans::yaw)
      .column("length", &Plans::length)
      .column("width", &Plans::width)
      .column("radius", &Plans::radius)
      .column("chosen", &Plans::chosen)
      .column("points_due", &PendingPlans::points_due);
  plans.list("point", &Plans::points).column("x", &Point::x).column("y", &Point::y);
  plans.list("conflict", &PendingPlans::conflicts)
      .column("agent", &Conflict::agent)
      .column("plan", &Conflict::plan);
  messages.list("overdue", &Pending::overdue)
      .column("agent", &Overdue::agent)
      .column("step", &Overdue::step);
}

// Where an agent's slots begin is not saved, as it follows from its track.
void find_slots(Pending& pending, TrackTable& tracks, const Calibration& calibration) {
  for (PendingAgent& agent : pending.agents) {
    if (agent.track == kNoTrack || tracks[agent.track].generation != agent.generation) continue;
    agent.first_slots = tracks[agent.track].slots_for(calibration.groups[agent.group],
                                                      calibration.slots_per_group());
  }
}

}  // namespace

struct Storage::InFlightColumns {
  static void all(Table<Root> root) {
    root.list("tube", &Root::tubes)
        .column("shape", &SavedKind::shape)
        .column("coverage", &SavedKind::coverage);
    truth_columns(root.list("truth", &Root::truth));
    Table<InFlight> flight = root.inner([](Root& row) -> auto& { return *row.flight; });
    flight.stamp("now", &InFlight::now)
        .stamp("suspect", &InFlight::suspect)
        .column("frame_id", &InFlight::frame_id);
    flight.member("queue", &InFlight::truth)
        .column("frame_id", &TruthQueue::frame_id_)
        .column("last_frame_id", &TruthQueue::last_frame_id_)
        .stamp("last_stamp", &TruthQueue::last_stamp_);
    Table<TrackTable> tracks = flight.inner(&InFlight::tracks);
    tracks.column("generations", &TrackTable::generations_);
    track_columns(tracks.list("track", &TrackTable::tracks_));
    pending_columns(flight.list("pending", &InFlight::pending), *root.rows()[0]->model);
  }
};

Part Storage::write_in_flight(const InFlight& flight, const Calibration& calibration) {
  // Writing does not change the rows, and copying them could take hundreds of megabytes.
  Root root{const_cast<InFlight*>(&flight), &*calibration.regions.model, {}, {}};
  for (const TubeState& tube : calibration.tubes) root.tubes.emplace_back(tube.kind);
  for (const States& states : flight.truth.waiting_) {
    TruthRow& row = root.truth.emplace_back(TruthRow{states.header, {}});
    for (std::size_t i = 0; i < states.agents.size(); ++i) {
      row.agents.push_back(
          {states.agents[i], std::string(states.ids[i]), std::string(states.classes[i])});
    }
  }
  return written(root, InFlightColumns::all);
}

InFlight Storage::read_in_flight(const Part& part, const Calibration& calibration,
                                 const Config& config) {
  InFlight flight;
  Root root{&flight, &*calibration.regions.model, {}, {}};
  InFlightColumns::all(Table<Root>::reading(part, root));
  if (!std::equal(
          root.tubes.begin(), root.tubes.end(), config.tubes.begin(), config.tubes.end(),
          [](const SavedKind& saved, const TubeConfig& tube) { return saved.is(tube.kind); })) {
    throw std::invalid_argument("its pending predictions were published by other tubes");
  }
  for (const TruthRow& row : root.truth) {
    States& states = flight.truth.waiting_.emplace_back();
    states.header = row;
    for (const AgentRow& agent : row.agents) states.add(agent.id, agent.agent_class, agent);
    flight.truth.states_ += row.agents.size();
  }
  require_valid(flight.tracks.reindex(), "the tracks");
  for (const Track& track : flight.tracks.all()) {
    require_valid(track.slots.size() == track.slot_groups.size() * calibration.slots_per_group(),
                  "the slots");
  }
  for (Pending& pending : flight.pending) {
    require_valid(pending.is_valid(config, calibration.groups.size(), flight.tracks.all()),
                  "the pending predictions");
    find_slots(pending, flight.tracks, calibration);
  }
  return flight;
}

}  // namespace cpdro
