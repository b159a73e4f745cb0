"""Every setting, once. ROS parameters, YAML, `--set` and docs/settings.md all come from here."""

from cpdro_ros import _core
from cpdro_ros.settings import inputs
from cpdro_ros.settings.predictors import PREDICTORS
from cpdro_ros.settings.setting import Group, Margin, Setting, Value

# These two are defined in the released header cpdro/estimator.hpp.
DEFAULT_DELTA, DEFAULT_BETA = _core.DEFAULT_DELTA, _core.DEFAULT_BETA
DEFAULT_BANDS = [0.5, 2.5]
METHODS = tuple(_core.Method.__members__)
RADIUS_RULES = tuple(_core.RadiusRule.__members__)


class EngineSettings(Group):
    """Settings of the engine as a whole."""

    tubes = Setting("texts", ["cp", "dro", "shift"], "The names of the tubes to publish.")
    step = Setting("float", 0.5, "Seconds between the steps of a tube.", 0.001, 3600)
    horizon = Setting(
        "float", 6.0, "Seconds to the last step; a whole number of steps.", 0.001, 1e6
    )
    window = Setting("int", 1000, "The most scores in one buffer.", 1, _core.MAX_WINDOW)
    sampling = Setting(
        "text",
        "per_agent",
        "Keep one random score per agent, or every score, which gives a weaker guarantee.",
        choices=("per_agent", "all"),
    )
    turnover = Setting(
        "float",
        180.0,
        "New agents take at least this many seconds to replace a full buffer; 0 for no limit.",
        0,
        1e6,
    )
    speed_bands = Setting[list[float]](
        "floats",
        DEFAULT_BANDS,
        "Rising speeds, in m/s, that split agents into separately calibrated bands; `[]` for none.",
        0,
        1e6,
        exclusive=True,
    )
    per_class = Setting("bool", False, "Calibrate each class, or group of classes, separately.")
    class_groups = Setting[list[str]](
        "texts", [], "Classes to calibrate together, each as `group=class,class,prefix*`."
    )
    region_model = Setting(
        "text",
        _core.REGION_MODELS[0],
        "The model that learns the ellipses. A saved calibration keeps its own.",
        choices=_core.REGION_MODELS,
    )
    initial_guess = Setting(
        "bool",
        False,
        "Publish the region model's guess until there are enough scores. It needs ellipses and "
        "`region_model: motion`.",
    )
    move_centre = Setting(
        "bool", True, "Let ellipses move off the predicted point to correct a learned bias."
    )
    fallback = Setting(
        "bool", False, "Give every tracked agent that lacks a tube the disc that it can reach."
    )
    speed_limits = Setting[list[str]](
        "texts",
        [],
        "Top speeds for `fallback` and the guess, each as `class,prefix*=m/s`. The first match "
        "wins; other classes keep their built-in limit.",
    )
    default_sizes = Setting[list[str]](
        "texts",
        [],
        "For agents that come without a size, each as `class,prefix*=LENGTHxWIDTH` in metres. The "
        "first match wins; other classes keep their built-in size.",
    )
    max_gap = Setting(
        "float",
        1.25,
        "The longest gap in the ground truth to interpolate across, in seconds.",
        0,
        1e6,
    )
    max_delay = Setting(
        "float",
        3.0,
        "Seconds by which ground truth may arrive later than predictions of the same stamp.",
        0,
        1e6,
    )
    max_speed = Setting(
        "float",
        100.0,
        "An id that moves faster than this, in m/s, has jumped to another agent.",
        0.001,
        1e12,
    )
    drift_alpha = Setting(
        "float",
        0.01,
        "The bound on the chance of ever raising a false drift alarm.",
        0,
        1,
        exclusive=True,
    )
    predictor_name = Setting(
        "text",
        "",
        "A name for your own predictor. A saved calibration records it, and "
        "[warns](saved-calibration.md#the-predictor) when used with another.",
    )

    @property
    def reported_bands(self) -> list[float]:
        """Coverage is measured by speed even in one pool, to show what its average hides."""
        return self.speed_bands or DEFAULT_BANDS

    @property
    def steps(self) -> int:
        return round(self.horizon / self.step)


class SharedSettings(Group):
    """Settings for all tubes, or as NAME.key for one tube."""

    delta = Setting(
        "float", DEFAULT_DELTA, "The share of misses allowed.", 0, 1, exclusive=True, live=True
    )
    beta = Setting(
        "float",
        DEFAULT_BETA,
        "The allowed chance that an unlucky buffer makes the miss rate exceed delta.",
        0,
        1,
        exclusive=True,
        live=True,
    )
    coverage = Setting(
        "text",
        "per_step",
        "What delta is a share of: steps, whole paths, candidate plans that would hit an agent, or "
        "chosen plans.",
        choices=("per_step", "whole_path", "conflict", "plan"),
    )
    shape = Setting(
        "text", "disc", "Discs, or ellipses learned from the stream.", choices=("disc", "ellipse")
    )
    truth_margin = Setting(
        "float",
        0.0,
        "Metres added at every step, for the ground truth's own error: about its 90th percentile.",
        0,
        1e9,
        live=True,
    )


class PerTubeSettings(Group):
    """Settings of one tube, given as NAME.key."""

    method = Setting(
        "text",
        "exact",
        "The estimator. By default `adaptive` for shift, and a tube's own name if that is one.",
        choices=(*METHODS, "adaptive"),
    )
    threshold_rule = Setting(
        "text",
        "auto",
        "How an adaptive tube follows its misses. `auto` keeps a saved calibration's rule, or else "
        "takes `recent_quantile`, and on plans `quantile_tracker`.",
        choices=("auto", *_core.THRESHOLD_RULES),
    )
    radius = Setting[Margin](
        "margin",
        0.0,
        "The DRO radius in metres: at the horizon, or one per step. By default 1 for the method "
        "dro.",
        0,
        1e9,
        live=True,
    )
    radius_rule = Setting(
        "text", "fixed", "How the DRO radius depends on the number of scores.", choices=RADIUS_RULES
    )
    density = Setting(
        "float",
        0.0,
        "A lower bound on the density of the scores, for the certified radius.",
        0,
        1e12,
    )
    eta = Setting[Margin](
        "margin",
        0.0,
        "How far any error may shift, in metres: at the horizon, or one per step.",
        0,
        1e9,
        live=True,
    )
    rho = Setting(
        "float",
        0.0,
        "The share of errors that may shift without limit; below delta.",
        0,
        1,
        live=True,
    )


class InputSettings(Group):
    """How messages are read, live and from bags alike."""

    fixed_frame = Setting(
        "text",
        "",
        "If set, as odom or map: every input is transformed to this frame by `/tf`, and the tubes "
        "are in it.",
    )
    transform_timeout = Setting(
        "float", 0.2, "Seconds that a message waits for a late transform.", 0, 60
    )
    mappings = Setting[list[str]](
        "texts", [], "How to read [a message type of your own](trackers.md#your-own-type)."
    )


class NodeSettings(Group):
    """Settings of the node. Offline commands ignore them, so both can share one file."""

    prediction_input = Setting(
        "text",
        "cpdro",
        "What `~/predictions` carries, or the built-in predictor to run on the ground truth.",
        choices=(*inputs.PREDICTIONS, inputs.AUTO, *PREDICTORS),
    )
    truth_input = Setting(
        "text",
        "cpdro",
        "What `~/ground_truth` carries. `auto` goes by the topic's type; `predictions` takes the "
        "present poses in the predictions.",
        choices=(*inputs.TRUTH, inputs.AUTO),
    )
    plan_input = Setting(
        "text",
        "path",
        "What `~/candidates` and `~/chosen_plan` carry, for the coverages conflict and plan.",
        choices=("path", "autoware"),
    )
    ego_id = Setting("text", "", "If the robot is itself tracked, its id: that agent is left out.")
    ego_length = Setting(
        "float", 0.0, "The length of the robot's box in plans, in metres.", 0, 1000
    )
    ego_width = Setting("float", 0.0, "The width of that box, in metres.", 0, 1000)
    ego_radius = Setting(
        "float", 0.0, "Metres added all round that box. For a round robot, set only this.", 0, 1000
    )
    ego_offset = Setting(
        "float",
        0.0,
        "Metres by which the box's centre lies ahead of the poses in plans and odometry.",
        -1000,
        1000,
    )
    calibration_file = Setting("text", "", "Start from this file if it exists, and save to it.")
    save_period = Setting(
        "float",
        60.0,
        "Seconds between saves. With 0 the node saves only on request, not even on shutdown.",
        0,
        1e9,
    )
    silence_timeout = Setting(
        "float",
        2.0,
        "Seconds without a message after which an input is reported as silent.",
        0.01,
        1e9,
    )
    skip_stale = Setting(
        "bool", False, "After a stall, score the whole backlog but publish only its newest tubes."
    )
    marker_rate = Setting("float", 5.0, "The most marker arrays per second.", 0.01, 100)
    marker_frame = Setting(
        "text", "", "If set, draw markers in this frame, with the traffic moved to its origin."
    )
    objects_tube = Setting(
        "text", "", "If set, publish Autoware's objects on `~/objects`, grown to hold this tube."
    )
    objects_horizon = Setting(
        "float", 1.0, "Seconds of the tube that `~/objects` holds.", 0.001, 1e6
    )
    grid_tube = Setting("text", "", "If set, publish this tube on `~/grid`.")
    grid_horizon = Setting("float", 2.0, "Seconds of the tube that the grid shows.", 0.001, 1e6)
    grid_resolution = Setting("float", 0.25, "The side of a cell, in metres.", 0.001, 1000)
    grid_cells = Setting("int", 400, "Cells along each side of the grid.", 1, 4000)
    grid_centre = Setting[list[float]](
        "floats",
        [],
        "The grid's centre as [x, y]. Left out, it follows `robot_frame`, or else the traffic.",
    )
    robot_frame = Setting(
        "text", "", "The robot's own frame, as base_link, for the grid to follow."
    )
    grid_unknown_occupied = Setting(
        "bool", False, "Mark unknown cells as 100, because Nav2 reads the usual -1 as free."
    )
    grid_timeout = Setting(
        "float",
        0.0,
        "Publish a grid with no free cell when the scene is this many seconds old, and when the "
        "node ends. 0 turns both off.",
        0,
        1e9,
    )


class TubeSettings(SharedSettings, PerTubeSettings):
    """One tube's view of `settings`."""

    def __init__(self, name: str, settings: Group) -> None:
        self.name, self._settings = name, settings

    def __getitem__(self, key: str) -> Value:
        return self._settings[f"{self.name}.{key}"]

    @property
    def adapts(self) -> bool:
        """A user who states a shift budget gets the paper's estimator for it."""
        eta = self.eta if isinstance(self.eta, list) else [self.eta]
        return self.coverage == "plan" or (self.method == "adaptive" and not (self.rho or any(eta)))

    @property
    def on_plans(self) -> bool:
        return self.coverage in ("conflict", "plan")


ENGINE = EngineSettings.declarations()
SHARED = SharedSettings.declarations()
PER_TUBE = PerTubeSettings.declarations()
INPUT = InputSettings.declarations()
NODE = NodeSettings.declarations()
