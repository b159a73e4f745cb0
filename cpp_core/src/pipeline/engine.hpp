#pragma once

#include <deque>
#include <optional>

#include "calibration/thresholds.hpp"
#include "pipeline/scoring.hpp"
#include "tracking/scene.hpp"
#include "tracking/truth_queue.hpp"

namespace cpdro {

/// The state of one input stream. The calibration outlives it.
struct InFlight {
  Stamp now = kNever, suspect = kNever;
  std::string frame_id;
  TruthQueue truth;
  TrackTable tracks;
  std::deque<Pending> pending;
};

/// Ground truth and predictions in, calibrated tubes out. Time is the stamps in the data, so the
/// same input always gives the same tubes. Bad data is counted in `faults()`, never thrown.
/// Not thread-safe.
class Engine {
public:
  /// Throws std::invalid_argument on impossible settings.
  explicit Engine(Config config);

  /// The truth is used once predictions reach its stamp, or at `flush`.
  void observe(States states);
  /// Notes a message of ground truth that could not be read. Until a newer one is accepted, the
  /// engine does not claim to know which agents are present.
  void refuse_truth() { inputs_.refuse_truth(); }
  /// One `Tubes` for each configured tube, in order.
  std::vector<Tubes> predict(const Predictions& predictions);
  /// Attaches plans to the newest tubes stamped no later than them. Only tubes on plans use them.
  /// Returns why the plans were refused, or `Fault::none`.
  Fault add_plans(const Plans& plans);
  /// Records the fault, and returns the tubes to publish for a rejected message.
  std::vector<Tubes> refuse(const Header& header, Fault fault, std::string_view detail);
  /// With `fallback`: tubes at the newest truth's stamp, if predictions have stopped coming.
  std::optional<std::vector<Tubes>> without_predictions();
  /// Scores against all the truth that has arrived.
  void flush();
  /// Ends a stream: flushes, then counts what is still pending as unscored.
  void finish();
  /// Forgets everything but the settings.
  void reset();
  /// Changes the levels and margins of the same tubes.
  void retune(std::vector<TubeConfig> tubes);

  /// Continues from a saved state, which must suit the settings.
  void resume(Calibration calibration, InFlight flight);
  /// Replaces the calibration by the pooled scores of other engines.
  void pool(const std::vector<const Engine*>& sources);

  /// While on, scored steps are kept until `take_outcomes`.
  void record_outcomes(bool on);
  std::vector<Outcome> take_outcomes();

  const Config& config() const { return config_; }
  const Calibration& calibration() const { return calibration_; }
  const InFlight& in_flight() const { return flight_; }
  const InputWatch& inputs() const { return inputs_; }
  const Statistics& statistics() const { return statistics_; }
  FaultLog& faults() { return faults_; }

private:
  bool follow_clock(const Header& header);
  void score_due(Stamp now, bool awaits_truth = true);
  void restart();
  /// Also fills `matches_`.
  Scene match_to_scene(const Predictions& predictions, TrackTable& tracks);
  /// Holds the predictions for scoring only if the scene is of the engine's own tracks.
  std::vector<Tubes> make_tubes(const Predictions& predictions, const Scene& scene, Fault refusal);
  std::vector<Tubes> answer(const Predictions& predictions, bool on_clock, Fault refusal);
  std::vector<Tubes> answer_at_newest_truth(const Predictions& predictions);
  void add_scene(std::vector<Tubes>& all, const Scene& scene, const Predictions* predictions);
  void hold(const ResampledPredictions& resampled, Pending pending);
  InFlightCounts count_in_flight() const;
  void report(PendingAgent& entry, Track& track);
  void replace(Calibration calibration);
  Scorer scorer();

  Config config_;
  Calibration calibration_;
  InFlight flight_;
  InputWatch inputs_;
  Pending reusable_buffer_;
  Statistics statistics_;
  FaultLog faults_;
  std::vector<TrackTable::Match> matches_;
  std::vector<Outcome> outcomes_;
  bool recording_ = false, resumed_ = false;
};

}  // namespace cpdro
