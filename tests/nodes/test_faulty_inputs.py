"""Whatever the inputs do, a reported agent is never free space, and what is far never blocks."""

import numpy as np
import pytest
from checkout import ROOT
from cpdro_ros.msg import Tube, TubeArray
from faulty_world import CALM_TICKS, RATE, TICKS, Run, World, tick_of
from rclpy.serialization import deserialize_message

from cpdro_ros import _core
from cpdro_ros.inputs.codecs import Codecs
from cpdro_ros.nodes.intake.backlog import PREDICTIONS, TRUTH
from cpdro_ros.nodes.intake.stale_filter import Answer
from cpdro_ros.settings.inputs import AGENT_STATES
from cpdro_ros.settings.parameter_file import read_settings
from cpdro_ros.visualization.drawing import TRIANGLES, draw
from cpdro_ros.visualization.grid import TubeGrid
from cpdro_ros.visualization.recent import Recent

WALKING_LIMIT = 3  # m/s, as a planner takes it for a person without a position
ROUNDING = 1e-6
# A coarser grid than the file's takes less time, and the tubes calibrate within the run.
FASTER = ["grid_resolution=0.25", "grid_cells=320", "sampling=all"]


def says_nothing_is_known(message):
    unknown = (Tube.INVALID, Tube.UNCALIBRATED)
    return any(tube.status in unknown for tube in message.tubes or [message])


def holds_now(tube, place):
    if not tube.x:
        return False
    body, first = np.hypot(tube.length, tube.width) / 2, complex(tube.x[0], tube.y[0])
    radius = max(tube.semi_along[0], tube.semi_across[0]) + body + ROUNDING
    if tube.step_status[0] == Tube.FALLBACK:
        return abs(place - first) <= radius
    if tube.has_position:
        return abs(place - complex(tube.agent_x, tube.agent_y)) <= body + ROUNDING
    return abs(place - first) <= radius + WALKING_LIMIT * tube.lookahead[0]


def tubes_hold(message, place):
    return any(holds_now(tube, place) for tube in message.tubes)


def cell_at(grid, place):
    column, row = ((place.real, place.imag) - grid.origin) // grid.resolution
    inside = 0 <= row < len(grid.cells) and 0 <= column < len(grid.cells)
    return grid.cells[int(row), int(column)] if inside else 0  # as Nav2 reads it


def markers_show(drawings, place, seconds):
    """In a tube, or as a box no farther away than it can have walked since."""
    for drawing in drawings:
        points = drawing.points @ [1, 1j] - place
        if drawing.namespace == "agents" and (abs(points) <= 0.4 + 1.5 * seconds).any():
            return True
        if drawing.type == TRIANGLES:
            corners = points.reshape(-1, 3)
            sides = np.sign((corners.conj() * np.roll(corners, 1, axis=1)).imag)
            if (abs(sides.sum(axis=1)) == 3).any():
                return True
    return False


def judge(seed, predictor, faulty):
    """Returns the ticks at which the tubes, and those at which the grid, had free space."""
    settings = read_settings(ROOT / "config/nav2.yaml", [f"prediction_input={predictor}", *FASTER])
    codec = Codecs(settings).open(AGENT_STATES, None)
    codecs = dict.fromkeys([TRUTH, PREDICTIONS][: 1 + (predictor == "cpdro")], codec)
    world = World(seed, faulty)
    run, painter, scene = Run(world, settings, codecs), TubeGrid(settings), None
    recent, free_tubes, free_grid, statuses = Recent(run.engine), set(), set(), set()
    for tick, events in run.ticks():
        now = tick / RATE
        for event in events:
            if isinstance(event, _core.States):
                recent.add_truth(event)
            if not isinstance(event, Answer):
                continue
            newest = run.watch.add(event)
            message = deserialize_message(event.tubes.encode(0), TubeArray)
            places = []
            if not says_nothing_is_known(message):
                at = tick_of(event.tubes.stamp)
                places = world.places(run.reported(event), at)
                assert message.header.frame_id == "odom"
                assert all(tubes_hold(message, place) for place in places), (tick, at)
                assert not tubes_hold(message, world.robot(at)[0] + 500)
                free_tubes.add(tick)
                statuses |= {tube.status for tube in message.tubes}
            if not newest:
                continue
            scene, shown = run.watch.grid_scene(event.tubes, now)(), places
            if tick % 3 == 0:
                view = recent.view(event.tubes, run.watch.problem(now))
                drawings = draw(view, np.zeros(2), 10)
                warned = any(own.text.startswith(("no place", "out of date")) for own in drawings)
                assert warned or not says_nothing_is_known(message)
                assert warned or all(markers_show(drawings, p, settings.max_gap) for p in places)
        # A costmap goes on by the last grid, whether or not a new one has come.
        grid = scene and painter.show(scene, now)
        if grid and not grid.cells.all():
            assert all(cell_at(grid, place) == 100 for place in shown), tick
            # Nothing in the input shows a delay that the transforms share.
            unseen = max(
                d * (f == "delayed") for f, d in world.faults["tf"][max(0, tick - 60) : tick + 1]
            )
            assert tick - tick_of(scene.stamp) <= settings.grid_timeout * RATE + unseen + 1, tick
            free_grid.add(tick)
        elif grid:
            assert cell_at(grid, world.robot(tick)[0]) == 100, tick
    assert {Tube.FALLBACK, Tube.CALIBRATED} <= statuses
    return free_tubes, free_grid


@pytest.mark.parametrize("predictor", ["constant_velocity", "cpdro"])
@pytest.mark.parametrize("seed", [*range(6), 12])
def test_no_output_frees_a_reported_agent_and_all_recover(seed, predictor):
    for free in judge(seed, predictor, faulty=True):
        assert set(range(TICKS - CALM_TICKS, TICKS)) <= free


@pytest.mark.parametrize("predictor", ["kalman", "cpdro"])
def test_healthy_input_never_blocks_what_is_far_away(predictor):
    assert judge(1, predictor, faulty=False) == (set(range(TICKS)),) * 2
