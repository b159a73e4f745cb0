"""An Argoverse 2 forecasting scenario. Its time steps are evenly spaced between two stamps."""

import numpy as np

from cpdro_ros.data.tables.hints import Hints
from cpdro_ros.data.tables.table import Table

KEYS = {"trackid", "timestep", "starttimestamp", "endtimestamp", "numtimestamps"}


def prepare(table: Table, hints: Hints) -> Hints:
    hints.log_once("format: Argoverse 2")
    start, end, count, step = map(
        table.numbers, ("starttimestamp", "endtimestamp", "numtimestamps", "timestep")
    )
    table.put("t [ns]", start + step * (end - start) / np.maximum(count - 1, 1))
    return hints.with_defaults({"location": "city"} if "city" in table else {}, [])
