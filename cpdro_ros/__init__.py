"""Calibrated uncertainty tubes round trajectory predictions. Only the names below are public."""

import importlib
import pkgutil
from typing import TYPE_CHECKING

# Run from a checkout, this package hides the installed one, which has the core and the messages.
__path__ = pkgutil.extend_path(__path__, __name__)

if TYPE_CHECKING:
    from cpdro_ros.calibration.budget import ShiftBudget
    from cpdro_ros.calibration.estimator import Estimator
    from cpdro_ros.calibration.tubes import Status, Tubes
    from cpdro_ros.calibration.window import RollingWindow
    from cpdro_ros.calibrator import TubeCalibrator

__version__ = "0.2.1"
__all__ = ["Estimator", "RollingWindow", "ShiftBudget", "Status", "TubeCalibrator", "Tubes"]

_MODULES = {
    "Estimator": "calibration.estimator",
    "RollingWindow": "calibration.window",
    "ShiftBudget": "calibration.budget",
    "Status": "calibration.tubes",
    "TubeCalibrator": "calibrator",
    "Tubes": "calibration.tubes",
}


def __getattr__(name: str) -> object:
    # Lazy, so that `cpdro --help` and users of the messages do not wait for NumPy.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
