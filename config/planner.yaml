# The example planner, and the node that gives it tubes.
/**/cpdro:
  ros__parameters:
    tubes: [cp]
    # The planner looks 2 s ahead, and its tubes may be up to 1 s old.
    horizon: 3.0
    shape: ellipse
    region_model: motion
    # Until there are enough scores, a kinematic guess is published, with the status GUESS.
    initial_guess: true
    # After a stall the planner gets the newest tubes, and none of the backlog.
    skip_stale: true
    # Whoever has no prediction gets the disc that it can reach.
    fallback: true
    # In m/s. This robot is among people, so everyone is taken to walk unless seen to go faster.
    speed_limits: ["*=2.0"]

/**/cpdro_planner:
  ros__parameters:
    # It drives to and fro between these, in the tubes' frame.
    start: [0.0, -8.0]
    goal: [0.0, 8.0]
    # Metres: its own radius, with the distance to keep from a body.
    radius: 0.4
    # Metres per second.
    speed: 1.2
    # Seconds.
    foresight: 2.0
    # Seconds. It stops on older tubes or odometry.
    stale_after: 1.0
