"""The example planner's task in the demo, and how it did."""

from dataclasses import dataclass, field

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.data.source import Source
from cpdro_ros.planning.steering import ARRIVED

_FLOW_QUANTILES = (0.001, 0.999)  # of the positions across the flow, taken as its edges
_MARGIN = 1  # metres beyond those edges


@dataclass
class Drive:
    """What the planner's robot did."""

    ends: Floats  # start and goal
    crossings: int = 0
    positions: list[Floats] = field(default_factory=list)
    nearest: list[float] = field(default_factory=list)  # per crossing, to any agent's centre

    def add(self, position: Floats, agents: Floats) -> None:
        self.positions.append(position)
        if len(self.nearest) == self.crossings:
            self.nearest.append(np.inf)
        self.nearest[-1] = float(
            np.fmin.reduce(np.linalg.norm(agents - position, axis=1), initial=self.nearest[-1])
        )
        self.crossings += bool(
            np.linalg.norm(position - self.ends[1 - self.crossings % 2]) < ARRIVED
        )


def across_the_flow(source: Source) -> Floats:
    """A start and a goal on either side of where the first scene's agents go."""
    tracks = source.all_tracks()
    points = tracks.state[tracks.scene == tracks.scene[0], :2]
    middle = points.mean(axis=0)
    across = np.linalg.eigh((points - middle).T @ (points - middle))[1][:, 0]
    sides = np.quantile((points - middle) @ across, _FLOW_QUANTILES) + _MARGIN * np.array([-1, 1])
    return np.asarray(middle + np.outer(sides, across)).round(2)
