"""What the engine reports about itself."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpdro_ros import _core

# cpdro::Outcome. `claimed` and `hit` have a bit per tube.
OUTCOME = np.dtype(
    [
        ("serial", "u8"),
        ("stamp", "i8"),
        ("agent", "u4"),
        ("step", "u4"),
        ("claimed", "u4"),
        ("hit", "u4"),
        ("x", "f8"),
        ("y", "f8"),
        ("error", "f8"),
    ]
)


def take_outcomes(engine: _core.Engine) -> NDArray[Any]:
    return np.frombuffer(engine.take_outcomes(), OUTCOME)
