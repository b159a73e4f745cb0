# Tubes to steer by among people: calibrated on the plans that the planner chooses.
# The example planner takes this file too: planner.launch.py params_file:=...
/**/cpdro:
  ros__parameters:
    tubes: [cp]
    # In the long run, at most this share of chosen plans is clear of the tubes and yet hit.
    coverage: plan
    delta: 0.05
    horizon: 3.0
    shape: disc
    # Few people run, so a band of their own would long stay uncalibrated, and wide.
    speed_bands: [0.5]
    # After a stall the planner gets the newest tubes, and none of the backlog.
    skip_stale: true
    # An agent without a tube gets the disc that it can reach.
    fallback: true
    # In m/s: everyone is taken to walk unless seen to go faster.
    speed_limits: ["*=2.0"]

    # The plans come on ~/chosen_plan. This is the example planner's radius; put in your own.
    ego_radius: 0.4
