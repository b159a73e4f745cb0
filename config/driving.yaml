# Tubes to drive by: calibrated on the planner's own candidate plans. See docs/driving.md.
/**:
  ros__parameters:
    # Of the candidate plans that would hit an agent, 95% touch that agent's tube.
    coverage: conflict
    delta: 0.05
    horizon: 3.0
    shape: ellipse
    # Conflicts are rare. This calibrates from 14 of them, where the default of 0.1 needs 45, but
    # promises 95% only for half of all calibration sets. A lower beta blocks more plans.
    beta: 0.5
    # After a stall the planner gets the newest tubes, and none of the backlog.
    skip_stale: true
    # An agent without a tube gets the disc that it can reach.
    fallback: true

    # The node takes plans on ~/candidates, or makes its own from ~/odometry: see docs/plans.md.
    # path: nav_msgs/Path with a stamp on each pose. autoware: Trajectory.
    plan_input: path
    # A mid-size car, in metres; put in your own.
    ego_length: 4.6
    ego_width: 1.9
    # From the poses forward to the car's centre. Autoware's are of the rear axle: about 1.4.
    ego_offset: 0.0
