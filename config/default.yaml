# The settings most often changed, at their defaults. docs/settings.md lists them all.
/**:
  ros__parameters:
    # Each is published on ~/tubes/NAME. NAME.key changes a setting for that tube alone.
    tubes: [cp, dro, shift]

    # Seconds. Keep the horizon as short as the planner allows: tubes then calibrate sooner.
    step: 0.5
    horizon: 6.0
    # The most scores kept for each step.
    window: 1000

    # Metres per second. Agents below, between and above these speeds are calibrated apart.
    speed_bands: [0.5, 2.5]
    # Metres added to every tube for the error of the tracker that gives the ground truth.
    truth_margin: 0.0

    # A tube may miss a share delta of the truths. With chance beta it is unlucky and misses more.
    delta: 0.1
    beta: 0.1
    # per_step: each step holds its truth. whole_path: all steps hold at once.
    # conflict and plan are calibrated on the planner's plans: see driving.yaml and crowd.yaml.
    coverage: per_step
    # disc, or ellipse: see tight.yaml.
    shape: disc

    # Metres added to the quantile at the horizon, and less at earlier steps.
    # dro.radius: 1.0

    # To be calibrated from the first message after a restart:
    # calibration_file: /var/lib/robot/tubes.cpdro
