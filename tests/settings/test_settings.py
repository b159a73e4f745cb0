import numpy as np
import pytest
from streams import feed

from cpdro_ros import TubeCalibrator
from cpdro_ros.settings.resolved import Settings


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"detla": 0.1}, "unknown setting 'detla'; did you mean 'delta'"),
        ({"cp.radus": 1}, "did you mean 'cp.radius'"),
        ({"other.delta": 0.1}, "'other' is not in tubes"),
        ({"eta": 1}, "belongs to one tube, as in cp.eta"),
        ({"delta": 1}, "delta is 1; allowed: above 0 and below 1"),
        ({"delta": True}, "delta is True"),
        ({"coverage": 0.95}, "coverage is 0.95, but the level is set by delta"),
        ({"cp.confidence": "95%"}, "the level is set by delta"),
        ({"alpha": 0.1}, "the level is set by delta"),
        ({"window": 10.5}, "a whole number"),
        ({"window": "1,000"}, "window is '1,000'"),
        ({"shift.rho": 0.1}, "tube 'shift': rho is 0.1; allowed: 0 <= rho < delta = 0.1"),
        ({"delta": 0.001}, "window is 1000, but these levels need at least 2302"),
        ({"horizon": 1.2}, "whole steps of 0.5 s"),
        ({"dro.radius": [1, 2]}, "has 2 values; allowed: one number, or 12"),
        ({"cp.radius": 1}, "belong to the method dro"),
        ({"shape": "box"}, "allowed: disc, ellipse"),
        ({"tubes": ["a b"]}, "tubes is"),
        ({"tubes": ["cp", "CP"]}, "different names"),
        ({"tubes": []}, "tubes is"),
        ({"class_groups": ["cars"]}, "expected group=class"),
        ({"speed_bands": [2, 1]}, "rising speeds"),
        ({"speed_bands": [0]}, "each above 0"),
        ({"speed_limits": ["car"]}, "expected class,prefix"),
        ({"speed_limits": ["car=fast"]}, "the speed of car is 'fast'"),
        ({"grid_tube": "x"}, "allowed: cp, dro, shift"),
    ],
)
def test_impossible_settings_name_the_value_and_the_range(given, message):
    with pytest.raises(ValueError, match=message):
        Settings(given)


def test_a_tubes_own_value_wins_over_the_common_one():
    settings = Settings({"delta": 0.2, "dro": {"delta": 0.05}})
    assert [settings[f"{name}.delta"] for name in settings.tubes] == [0.2, 0.05, 0.2]
    assert [settings[f"{name}.method"] for name in settings.tubes] == ["exact", "dro", "adaptive"]
    assert Settings(settings.for_engine()).for_engine() == settings.for_engine()


def test_a_delta_that_looks_like_a_coverage_is_warned_of(caplog):
    TubeCalibrator({"delta": 0.5, "dro.delta": 0.95})
    assert caplog.messages == [
        "tube dro aims to cover only 5%, as delta is the share of misses. "
        "For 95%, set delta to 0.05"
    ]


def test_a_single_margin_scales_with_the_lookahead():
    calibrator = TubeCalibrator({"step": 1, "horizon": 2, "dro.radius": 3, "cp.eta": [5, 1]})
    for t in range(3):
        named = feed(calibrator, t, range(30), np.zeros((30, 2, 2)))
    assert named["dro"].semi_along[0, 0].tolist() == [1.5, 3]
    assert named["cp"].semi_along[0, 0].tolist() == [5, 1]


def test_a_tube_named_after_a_method_has_it():
    settings = Settings({"tubes": ["split", "adaptive", "mine"]})
    assert [settings[f"{name}.method"] for name in settings.tubes] == ["split", "adaptive", "exact"]


def test_the_library_refuses_what_only_the_node_would_do():
    with pytest.raises(ValueError, match="calibration_file is a setting of the node"):
        TubeCalibrator(calibration_file="state")


def test_a_tube_may_have_a_name_that_became_a_setting():
    settings = Settings({"tubes": ["truth_margin"], "truth_margin": 1, "truth_margin.delta": 0.2})
    tube = settings.tube("truth_margin")
    assert (tube.truth_margin, tube.delta) == (1, 0.2)
