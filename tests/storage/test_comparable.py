"""Settings that change what a score means only together with another setting."""

import numpy as np
import pytest
from streams import ONE_STEP, calibrated_on, probe

from cpdro_ros import TubeCalibrator

GROUPS = {"class_groups": ["heavy=bus,truck"]}
BY_CLASS = {"per_class": True, **GROUPS}


@pytest.mark.parametrize(
    ("saved", "change"),
    [
        (BY_CLASS, {"class_groups": ["heavy=bus,car"]}),
        (BY_CLASS, {"class_groups": []}),
        ({"per_class": True}, GROUPS),
        ({"shape": "ellipse"}, {"move_centre": False}),
        ({"dro.shape": "ellipse", "move_centre": False}, {"move_centre": True}),
    ],
)
def test_other_groups_or_centres_are_refused_by_name_and_never_overwritten(tmp_path, saved, change):
    path = tmp_path / "state"
    calibrated_on(np.ones(30), **saved).save(path)
    before, other = path.read_bytes(), TubeCalibrator(ONE_STEP | saved | change)
    for action in (other.load, other.save):
        with pytest.raises(ValueError, match=f"not comparable.*{next(iter(change))}"):
            action(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("saved", "change"),
    [({}, {"move_centre": False}), (BY_CLASS, {"class_groups": ["heavy = bus, truck"]})],
)
def test_a_difference_that_changes_no_score_is_accepted(tmp_path, saved, change):
    calibrated_on(np.ones(30), **saved).save(tmp_path / "state")
    other = TubeCalibrator(ONE_STEP | saved | change)
    other.load(tmp_path / "state")
    assert probe(other, 2)["cp"].sample_count == 30
