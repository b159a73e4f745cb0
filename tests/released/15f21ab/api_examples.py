"""What this release added to docs/api.md: a user's program, which nobody will update."""

# ruff: noqa
# fmt: off
import numpy as np
from cpdro_ros import TubeCalibrator, Tubes
from cpdro_ros.msg import Tube, TubeArray
from rclpy.serialization import serialize_message

calibrator = TubeCalibrator(step=1.0, horizon=3.0)
rng = np.random.default_rng(0)
ids = [f"walker{i}" for i in range(50)]
positions = rng.uniform(-20, 20, (50, 2))
for t in range(10):
    positions = positions + rng.normal(0, 0.3, (50, 2))
    calibrator.observe(t, ids, positions)
    tubes = calibrator.predict(t, ids, np.repeat(positions[:, None], 3, axis=1))["cp"]

lookahead = np.arange(0, 3.01, 0.1)
headings = np.linspace(-1, 1, 2000)[:, None]
x, y = 30 + lookahead * np.cos(headings), lookahead * np.sin(headings)
gaps = tubes.clearance(lookahead, x, y, headings, length=1.0, width=0.6, enough=0.5)
assert gaps.shape == (2000, 31) and gaps.max() <= 0.5
assert not tubes.touches(lookahead, x, y, headings, length=1.0, width=0.6, enough=0.5).any()

message = TubeArray(tubes=[Tube(agent_id="a", status=Tube.INVALID)])
assert Tubes.from_message(serialize_message(message)).agent_ids == ["a"]
