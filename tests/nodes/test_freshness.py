"""The age of the scene by the wall clock, for stamps that misbehave."""

import numpy as np

from cpdro_ros import _core
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.nodes.intake.freshness import Freshness
from cpdro_ros.settings.resolved import Settings


def ages(truth_ticks, prediction_ticks):
    """At each tick of 0.1 s; NaN where the tubes were passed over. A tick of None is not sent."""
    engine, freshness, found = Engine(Settings({"fallback": True})), Freshness(), []
    for now, (truth, predicted) in enumerate(zip(truth_ticks, prediction_ticks, strict=True)):
        if truth is not None:
            engine.observe(_core.States(truth * 10**8, "", ["a"], None, [[0, 0]], None, None))
        predictions = _core.Predictions(predicted * 10**8, "")
        predictions.extend(["a"], None, [0.5], np.zeros((1, 1, 1, 2)), None, None)
        newest = freshness.add(
            engine.predict(predictions), now / 10, engine.newest_truth_stamp(), None
        )
        found.append(freshness.age(now / 10) if newest else np.nan)
    return np.array(found)


def test_one_stamp_from_the_future_costs_two_messages_at_most():
    steady = list(range(100, 150))
    spoilt = [*steady[:20], steady[20] + 25, *steady[21:]]
    for found in (ages(spoilt, spoilt), ages(spoilt, steady)):
        assert (found[22:] < 0.15).all()


def test_a_short_bag_that_loops_stays_fresh():
    looping = [*range(100, 125)] * 3
    assert (ages(looping, looping) != 0).sum() == 2


def test_a_tracker_that_never_speaks_or_is_far_too_late_does_not_count_as_fresh():
    steady = range(100, 150)
    np.testing.assert_allclose(ages([None] * 50, steady), np.arange(50) / 10)
    assert np.isinf(ages(range(50, 100), steady)).all()
