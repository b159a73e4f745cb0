"""Tubes on plans take a body as its box: in the grid and the markers as in `clearance`."""

import dataclasses

import numpy as np
import pytest

from cpdro_ros import Status, TubeCalibrator, _core
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.visualization import drawing
from cpdro_ros.visualization.grid import TubeGrid
from cpdro_ros.visualization.recent import Recent

STEPS = np.array([0.5, 1.0])
LENGTH, WIDTH, HEADING = 12, 2.5, 0.7
ALONG = np.array([np.cos(HEADING), np.sin(HEADING)])
ACROSS = np.array([-ALONG[1], ALONG[0]])
HALF_DIAGONAL = np.hypot(LENGTH, WIDTH) / 2


def parked_buses(coverage):
    """The first is at the origin, and the others far away. A plan runs through it."""
    calibrator = TubeCalibrator(horizon=1, tubes=["cp"], coverage=coverage)
    at = np.outer(np.arange(20), [100, 0])
    for tick in range(80):
        t, ids = 1000 + tick / 2, [f"{tick // 8}/{bus}" for bus in range(20)]
        calibrator.observe(t, ids, at, yaw=[HEADING] * 20, sizes=[[LENGTH, WIDTH]] * 20)
        tubes = calibrator.predict(t, ids, np.repeat(at[:, None], 2, axis=1))["cp"]
        calibrator.add_plans(t, np.zeros((1, 2, 2)), chosen=0)
    return calibrator, tubes


def with_a_fallback_step(tubes):
    status = tubes.step_status.copy()
    status[:, -1] = Status.FALLBACK
    return dataclasses.replace(tubes, step_status=status)


@pytest.fixture(params=["conflict", "plan"])
def tubes(request):
    return parked_buses(request.param)[1]


def occupied(tubes):
    """The centres of the occupied cells."""
    grid = TubeGrid(Settings({"grid_centre": [0, 0], "grid_cells": 80, "grid_horizon": 1}))
    origin, cells = grid.paint(tubes, np.empty((0, 3)))
    return origin + (np.argwhere(cells == 100)[:, ::-1] + 0.5) * grid.resolution


def outline(tubes):
    points = np.concatenate([d.points for d in drawing._tube_drawings([tubes], 0.1, 40_000)])
    return points[np.linalg.norm(points, axis=1) < 50]


@pytest.mark.parametrize(("points_of", "tolerance"), [(occupied, 0.75), (outline, 0.05)])
def test_a_bus_is_its_box_unless_a_step_falls_back(tubes, points_of, tolerance):
    for own, along, across in (
        (tubes, LENGTH / 2, WIDTH / 2),
        (with_a_fallback_step(tubes), HALF_DIAGONAL, HALF_DIAGONAL),
    ):
        reach = np.abs(points_of(own) @ np.transpose([ALONG, ACROSS])).max(axis=0)
        assert reach == pytest.approx([along, across], abs=tolerance)


def test_the_grid_has_every_point_that_touches(tubes):
    points = np.random.default_rng(0).uniform(-8, 8, (4000, 2))
    touching = points[tubes.touches(0.75, *points.T)]
    assert len(touching) > 300
    nearest = np.abs(touching[:, None] - occupied(tubes)).max(axis=2).min(axis=1)
    assert nearest.max() <= 0.125


def test_a_guess_is_drawn(tubes):
    guessed = dataclasses.replace(tubes, step_status=np.full_like(tubes.step_status, Status.GUESS))
    np.testing.assert_array_equal(outline(guessed), outline(tubes))


def test_other_tubes_are_drawn_without_the_body():
    assert np.abs(outline(parked_buses("per_step")[1])).max() < 0.05


def test_a_planner_that_draws_discs_errs_on_the_safe_side(tubes):
    rng = np.random.default_rng(1)
    varied = dataclasses.replace(
        tubes,
        **{axis: rng.uniform(0.1, 3, tubes.x.shape) for axis in ("semi_along", "semi_across")},
        yaw=rng.uniform(-3, 3, tubes.x.shape),
    )
    poses = rng.uniform([0, -15, -15, -3], [1, 15, 15, 3], (5000, 4)).T
    from_boxes, from_discs = (
        own.clearance(*poses, length=4, width=2)
        for own in (varied, dataclasses.replace(varied, coverage="per_step"))
    )
    assert (from_discs[from_boxes <= 0] <= 0).all()
    assert (from_discs <= np.maximum(from_boxes, 0) + 1e-5).all()
    assert (from_boxes > 0).sum() > (from_discs > 0).sum() > 0


@pytest.mark.parametrize(
    ("coverage", "words"),
    [("conflict", "of conflicts caught"), ("plan", "of chosen plans not hit unwarned")],
)
def test_the_legend_names_what_is_counted(coverage, words):
    engine = parked_buses(coverage)[0]._engine
    view = Recent(engine).view(engine.predict(_core.Predictions(1040 * SECOND, "")))
    assert view.coverage == [f"100.0% {words}"]
