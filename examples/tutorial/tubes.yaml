# The tutorial's node: tubes round people, for a small robot.
/**:
  ros__parameters:
    tubes: [cp]
    # The share of true positions that may lie outside: 0.1 asks for a coverage of 90%.
    delta: 0.1
    # Seconds. The planner looks 2 s ahead, and its tubes may be up to 1 s old.
    horizon: 3.0
    # Calibrate standing and walking people apart.
    speed_bands: [0.5]
    # Ellipses that are learned from how each person moves, and guessed until there are enough scores.
    shape: ellipse
    region_model: motion
    initial_guess: true
    # Whoever has no prediction yet gets the disc that they can reach at 2 m/s.
    fallback: true
    speed_limits: ["*=2.0"]
