import numpy as np
import pytest

from cpdro_ros import _core
from cpdro_ros.advice.frozen_tracker import FrozenTracker
from cpdro_ros.data.recognise import open_source
from cpdro_ros.data.stream import Selection
from cpdro_ros.settings.resolved import Settings

PARKED = np.array([[10.0, 0], [20, 0], [30, 0]])
RNG = np.random.default_rng(0)
JITTER = RNG.normal(0, 0.02, (200, 3, 2))


def states(tick, places):
    return _core.States(tick * 10**8, "", list(range(len(places))), None, places, None, None)


def longest_frozen(places_at):
    watch, longest = FrozenTracker(), 0
    for tick in range(150):
        watch.add(states(tick, places_at(tick)))
        longest = max(longest, watch.seconds)
    return longest


def with_parked(x):
    return np.vstack([PARKED, [x, 5]])


@pytest.mark.parametrize(
    "places_at",
    [lambda tick: with_parked(0.13 * min(tick, 49)), lambda tick: PARKED + JITTER[min(tick, 49)]],
    ids=["a walker stops dead", "the jitter ends"],
)
def test_a_frozen_tracker_is_noticed(places_at):
    assert longest_frozen(places_at) == pytest.approx(10)


@pytest.mark.parametrize(
    "places_at",
    [
        lambda tick: PARKED,
        lambda tick: with_parked(-0.02 * max(50 - tick, 0) ** 2),
        lambda tick: with_parked(tick) if tick < 50 else PARKED,
        lambda tick: PARKED[: 3 * (tick > 50)],
        lambda tick: PARKED + JITTER[tick],
    ],
    ids=["parked", "one brakes to a halt", "one drives off", "they appear", "a real tracker"],
)
def test_cars_that_are_parked_are_not(places_at):
    assert longest_frozen(places_at) == 0


def test_a_moving_robot_does_not_hide_it_and_a_change_ends_it():
    watch = FrozenTracker()
    for tick in range(100):
        seen = with_parked(0.13 * min(tick, 49))
        watch.add(states(tick, seen + 0.05 * tick), states(tick, seen))
    assert watch.seconds == pytest.approx(5)
    watch.add(states(100, PARKED))
    assert watch.seconds == 0


def test_positions_that_freeze_in_the_fixed_frame_are_noticed_too():
    watch = FrozenTracker()
    for tick in range(100):
        places = with_parked(0.13 * min(tick, 49))
        watch.add(states(tick, places + 1e-9 * tick), states(tick, places - 0.05 * tick))
    assert watch.seconds == pytest.approx(5)


def test_a_replay_warns_of_it(cli, tmp_path):
    rows = "".join(f"{t / 2},a,{min(t, 20) / 2},0\n" for t in range(41))
    (tmp_path / "log.csv").write_text("t,agent_id,x,y\n" + rows)
    warnings = cli.json("replay", tmp_path / "log.csv")["warnings"]
    assert any("seems frozen" in text and "for 10 s" in text for text in warnings)


@pytest.mark.parametrize("name", ["pedestrians", "nuscenes_mini", "kitti_tracker"])
def test_no_recorded_tracks_are_accused(data, name):
    watch = FrozenTracker()
    for event in open_source(str(data / f"{name}.csv.gz"), Selection(), Settings()).events():
        if isinstance(event, _core.States):
            watch.add(event)
            assert not watch.seconds
