"""Every setting, once. ROS parameters, YAML, `--set` and docs/settings.md all come from here."""

from cpdro_ros import _core
from cpdro_ros.calibration.estimator import METHODS, RADIUS_RULES
from cpdro_ros.settings.setting import Setting

PREDICTORS = ("constant_velocity", "constant_turn_rate")

ENGINE = (
    Setting("tubes", "texts", ["cp", "dro", "shift"], "The names of the tubes to publish."),
    Setting("step", "float", 0.5, "Seconds between the steps of a tube.", 0.001, 3600),
    Setting(
        "horizon", "float", 6.0, "Seconds to the last step; a whole number of steps.", 0.001, 1e6
    ),
    Setting("window", "int", 1000, "The most scores in one buffer.", 1, _core.MAX_WINDOW),
    Setting(
        "sampling",
        "text",
        "per_agent",
        "Buffer one random score per agent, or every score, which claims less.",
        choices=("per_agent", "all"),
    ),
    Setting(
        "turnover",
        "float",
        180.0,
        "The least seconds in which new agents can replace a full buffer; 0 for no limit.",
        0,
        1e6,
    ),
    Setting("per_class", "bool", False, "Calibrate each class, or group of classes, apart."),
    Setting(
        "class_groups",
        "texts",
        [],
        "Classes to calibrate together, each as `group=class,class,prefix*`.",
    ),
    Setting(
        "move_centre",
        "bool",
        True,
        "Let ellipses move off the predicted point to correct a learned bias.",
    ),
    Setting(
        "max_gap",
        "float",
        1.25,
        "The longest gap in the ground truth to interpolate across, in seconds.",
        0,
        1e6,
    ),
    Setting(
        "max_delay",
        "float",
        3.0,
        "Seconds by which ground truth may arrive later than predictions of the same stamp.",
        0,
        1e6,
    ),
    Setting(
        "max_speed",
        "float",
        100.0,
        "An id that moves faster than this, in m/s, has jumped to another agent.",
        0.001,
        1e12,
    ),
    Setting(
        "drift_alpha",
        "float",
        0.01,
        "The bound on the chance of ever raising a false drift alarm.",
        0,
        1,
        exclusive=True,
    ),
)

# For all tubes, or as NAME.key for one.
SHARED = (
    Setting("delta", "float", 0.1, "The share of misses allowed.", 0, 1, exclusive=True, live=True),
    Setting(
        "beta",
        "float",
        0.1,
        "The chance allowed that the buffer is unlucky and misses more.",
        0,
        1,
        exclusive=True,
        live=True,
    ),
    Setting(
        "coverage",
        "text",
        "per_step",
        "Whether delta is for each step or for the whole path.",
        choices=("per_step", "whole_path"),
    ),
    Setting(
        "shape",
        "text",
        "disc",
        "Discs, or ellipses learned from the stream.",
        choices=("disc", "ellipse"),
    ),
)

# Only as NAME.key.
PER_TUBE = (
    Setting(
        "method",
        "text",
        "exact",
        "The estimator. By default `adaptive` for shift, and a tube's own name if that is one.",
        choices=(*METHODS, "adaptive"),
    ),
    Setting(
        "radius",
        "margin",
        0.0,
        "The DRO radius in metres: at the horizon, or one per step. By default 1 for the method "
        "dro.",
        0,
        1e9,
        live=True,
    ),
    Setting(
        "radius_rule",
        "text",
        "fixed",
        "How the DRO radius follows the number of scores.",
        choices=RADIUS_RULES,
    ),
    Setting(
        "density",
        "float",
        0.0,
        "A lower bound on the density of the scores, for the certified radius.",
        0,
        1e12,
    ),
    Setting(
        "eta",
        "margin",
        0.0,
        "How far any error may shift, in metres: at the horizon, or one per step.",
        0,
        1e9,
        live=True,
    ),
    Setting(
        "rho",
        "float",
        0.0,
        "The share of errors that may shift without limit; below delta.",
        0,
        1,
        live=True,
    ),
)

# Offline commands accept these, so that they can read the node's file, and leave them unused.
NODE = (
    Setting(
        "prediction_input",
        "text",
        "cpdro",
        "What `~/predictions` carries, or the built-in predictor to run on the ground truth.",
        choices=("cpdro", "autoware", "path", *PREDICTORS),
    ),
    Setting(
        "truth_input",
        "text",
        "cpdro",
        "What `~/ground_truth` carries; `predictions` takes the initial poses of Autoware's "
        "predictions.",
        choices=("cpdro", "autoware", "odometry", "pose", "predictions"),
    ),
    Setting("calibration_file", "text", "", "Start from this file if it exists, and save to it."),
    Setting(
        "save_period",
        "float",
        60.0,
        "Seconds between saves. With 0 the node saves only on request, not even on shutdown.",
        0,
        1e9,
    ),
    Setting(
        "silence_timeout",
        "float",
        2.0,
        "Seconds without a message after which an input is reported as silent.",
        0.01,
        1e9,
    ),
    Setting("marker_rate", "float", 5.0, "The most marker arrays per second.", 0.01, 100),
    Setting(
        "marker_frame",
        "text",
        "",
        "If set, draw markers in this frame, with the traffic moved to its origin.",
    ),
    Setting("grid_tube", "text", "", "If set, publish this tube on `~/grid`."),
    Setting("grid_horizon", "float", 2.0, "Seconds of the tube that the grid shows.", 0.001, 1e6),
    Setting("grid_resolution", "float", 0.25, "The side of a cell, in metres.", 0.001, 1000),
    Setting("grid_cells", "int", 400, "Cells along each side of the grid.", 1, 4000),
    Setting(
        "grid_centre",
        "floats",
        [],
        "The grid's centre as [x, y]. Left out, it follows the traffic.",
    ),
)
