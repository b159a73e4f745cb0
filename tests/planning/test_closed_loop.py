"""The closed-loop benchmarks' judge, on scenes whose outcome is known."""

import numpy as np
import pytest
from loop.guides import Guide, Lookout
from loop.outcomes import Crossing, judge
from loop.truth import Bodies, Frame, Truth, too_close

PERIOD = 0.5


def test_boxes_are_too_close_where_the_core_says_they_touch():
    rng, bodies = np.random.default_rng(0), Bodies(0.5, 4.5, 1.8)
    lookout = Lookout(Guide("bare", {"step": 0.5, "horizon": 1}, (0, 0)), PERIOD, bodies)
    places, yaws = rng.uniform(-6, 6, (300, 2)), rng.uniform(-np.pi, np.pi, 300)
    clear = [
        lookout.is_clear(
            lookout.see(Frame(["car"], place[None], np.zeros((1, 2)), yaw[None])),
            np.zeros((1, 2)),
            np.ones(1),
        )
        for place, yaw in zip(places, yaws, strict=True)
    ]
    assert 50 < sum(clear) < 250
    np.testing.assert_array_equal(
        too_close(places @ [1, 1j], np.exp(1j * yaws), bodies), ~np.array(clear)
    )


@pytest.mark.parametrize(
    ("appears", "passes_at", "expected"),
    [(0, 0.3, (1, 1, 2)), (4, 0.3, (1, 0, 1)), (0, 0.7, (0, 0, 0))],
)
def test_a_runner_passes_a_standing_robot_between_two_frames(appears, passes_at, expected):
    frames = []
    for index in range(10):
        at = np.array([[4 * (index * PERIOD - 2.25), passes_at]])[: index >= appears]
        frames.append(Frame(["runner"][: len(at)], at, 0 * at))
    standing = Crossing(0, 0, [np.zeros(2)] * 9, [np.zeros((4, 2))] * 8, [True] * 8)
    (outcome,) = judge([standing], Truth(frames, PERIOD), PERIOD, np.arange(1, 5) / 4, Bodies(0.6))
    assert (outcome["broke"], outcome["in_time"], outcome["misses"]) == expected
