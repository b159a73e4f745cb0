# Autoware's perception in, tubes out. autoware.launch.py connects the topics.
/**:
  ros__parameters:
    prediction_input: autoware
    # autoware: TrackedObjects. predictions: later initial poses of the PredictedObjects.
    truth_input: autoware

    # Whoever is tracked and has no prediction gets the disc that it can reach.
    fallback: true
    # After a stall the planner gets the newest tubes, and none of the backlog.
    skip_stale: true

    # With objects_tube, the seconds of the tube that each object's shape holds: docs/autoware.md.
    objects_horizon: 1.0

    # As tight.yaml, with Autoware's labels.
    shape: ellipse
    region_model: motion
    initial_guess: true
    per_class: true
    class_groups:
      - heavy=truck,bus,trailer
      - two_wheeler=bicycle,motorcycle
