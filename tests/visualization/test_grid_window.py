"""Where the grid lies."""

import numpy as np

from cpdro_ros import _core
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.visualization.grid import TubeGrid

SETTINGS = {"grid_cells": 80, "grid_resolution": 1}


def test_it_finds_distant_traffic_whose_truth_is_late():
    engine, grid = Engine(Settings({"step": 1, "horizon": 1})), TubeGrid(Settings(SETTINGS))
    engine.observe(_core.States(10**9, "", ["a"], None, [[500, 0]], None, None))
    predictions = _core.Predictions(25 * 10**8, "")
    predictions.extend(["a", "new"], None, [1.0], [[[[501, 0]]], [[[510, 0]]]], None, None)
    agents = engine.predict(predictions).placed()
    assert grid.count_outside(agents) == 2
    grid.follow(agents, None)
    assert grid.count_outside(agents) == 0


def test_it_holds_everyone_who_fits_and_otherwise_stays_with_the_robot():
    grid, agents = TubeGrid(Settings(SETTINGS)), np.array([[3.0, 0], [70, 0], [71, 0]])
    grid.follow(agents, None)
    assert grid.count_outside(agents) == 0
    agents[1:, 0] += 100
    grid.follow(agents, np.zeros(2))
    assert (grid.count_outside(agents[:1]), grid.count_outside(agents)) == (0, 2)


def test_a_centre_that_is_set_stays():
    grid = TubeGrid(Settings(SETTINGS | {"grid_centre": [5, 6]}))
    grid.follow(np.array([[900.0, 0]]), np.array([900.0, 0]))
    assert grid.centre.tolist() == [5, 6]
