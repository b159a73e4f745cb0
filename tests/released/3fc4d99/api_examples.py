"""What docs/fallback.md promised in this release: a user's program, which nobody will update."""

# ruff: noqa
# fmt: off
import numpy as np
from cpdro_ros import Status, TubeCalibrator

calibrator = TubeCalibrator(step=1.0, horizon=2.0, fallback=True, speed_limits=["forklift,cart*=4", "*=2"])
nobody = calibrator.predict(0, [], [])["cp"]
assert nobody.status == Status.INVALID and nobody.touches(1, 500, 500)

calibrator.observe(1, ["a", "b"], [[0, 0], [20, 0]], classes=["cart.small", ""], sizes=[[1, 1], [1, 1]])
tubes = calibrator.predict(1, ["b"], np.full((1, 2, 2), np.nan))["cp"]
assert tubes.agent_ids == ["b", "a"] and tubes.status == Status.FALLBACK
assert tubes.semi_along[:, 0].tolist() == [[2, 4], [4, 8]]
assert tubes.touches(1, 0, 0) and not tubes.touches(1, 500, 500)
assert calibrator.summary()["unpredicted"] == 1
