"""What the benchmarks share: the data, a replay that keeps every outcome, and the printing."""

import dataclasses
import functools
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpdro_ros import Tubes, _core
from cpdro_ros.basics.arrays import Bools, Floats, Ints
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.tubes import unpack
from cpdro_ros.data.request import Request
from cpdro_ros.data.source import from_tracks
from cpdro_ros.data.stream import Scene, Selection
from cpdro_ros.data.table_files import read_table_file
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.evaluation.study.final_errors import RowFinder, agent_numbers
from cpdro_ros.settings.declarations import DEFAULT_DELTA
from cpdro_ros.settings.resolved import Settings

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("CPDRO_DATA") or ROOT.parent / "shared/data")
PEDESTRIAN_GRID = {"step": 0.4, "horizon": 4.8}
PROMISED = {"promised": 1 - DEFAULT_DELTA}

_Scalar = TypeVar("_Scalar", bound=np.generic)


def read_track_table(path: Path) -> Tracks:
    """Reads a whole table with the default options."""
    return Tracks.joined(list(read_table_file(Request(str(path), Selection(), Settings()))))


@functools.cache
def load(name: str) -> Tracks:
    if not DATA.is_dir():
        raise SystemExit(f"{DATA} is missing; set CPDRO_DATA (CONTRIBUTING.md lists the files)")
    return read_track_table(DATA / f"{name}.csv.gz")


def in_scene_order(tracks: Tracks, order: Ints) -> Tracks:
    scene = np.argsort(order)[tracks.scene]
    moved = dataclasses.replace(tracks, scenes=[tracks.scenes[i] for i in order], scene=scene)
    return moved.take(np.argsort(scene, kind="stable"))


def shuffled(tracks: Tracks, seed: int) -> Tracks:
    return in_scene_order(tracks, np.random.default_rng(seed).permutation(len(tracks.scenes)))


@dataclass
class Run:
    """Every prediction of a replay. `evaluated` and `covered` end with the whole path.

    An agent's first sighting has no prediction. Only finite tubes with ground truth are evaluated.
    """

    rows: Ints  # of the tracks
    error: Floats  # predictions, steps
    evaluated: dict[str, Bools]
    covered: dict[str, Bools]
    radius: dict[str, Floats]  # of the disc with the same area
    alarms: Ints  # drift alarms so far
    made: Floats  # seconds, on the engine's clock

    def seconds_of_data(self, tracks: Tracks) -> Floats:
        """When each prediction was made, without the pauses between scenes."""
        in_scene = np.diff(tracks.scene[self.rows], prepend=-1) == 0
        return np.cumsum(np.diff(self.made, prepend=self.made[0]) * in_scene)

    def coverage(self, tube: str, among: Bools | slice = slice(None)) -> Floats:
        evaluated = self.evaluated[tube][among].sum(axis=0)
        return np.asarray(
            self.covered[tube][among].sum(axis=0) / np.where(evaluated, evaluated, np.nan)
        )

    def left_out(self, tube: str, among: Bools | slice = slice(None)) -> tuple[float, float]:
        """The shares that `coverage` skips at the last step: infinite, and else without truth."""
        finite = np.isfinite(self.radius[tube][among, -1])
        return float(np.mean(~finite)), float(np.mean(finite & ~self.evaluated[tube][among, -2]))

    def area(self, tube: str, among: Bools | slice = slice(None)) -> float:
        radius = self.radius[tube][among]
        return float(np.mean(np.pi * radius[np.isfinite(radius).all(axis=1)] ** 2))


def run(
    tracks: Tracks,
    values: Mapping[str, object],
    selection: Selection | None = None,
    watch: Callable[[Scene, dict[str, Tubes]], None] | None = None,
    without: Sequence[str] = (),
) -> Run:
    settings = Settings(values)
    engine = Engine(settings, without)
    engine.record_outcomes(True)
    numbers = agent_numbers(tracks)
    agents: list[int] = []
    stamps: list[int] = []
    firsts, drift, made = [], [], []
    products: dict[str, list[Floats]] = {name: [] for name in settings.tubes}
    for event in from_tracks("", tracks, settings, selection).events():
        if isinstance(event, Scene):
            scene = event
        elif isinstance(event, _core.States):
            engine.observe(event)
        else:
            named = unpack(engine.predict(event))
            firsts.append(len(agents))
            agents += [numbers[scene.name, name] for name in event.ids]
            stamps += [event.stamp - scene.offset] * len(event)
            drift += [engine.drift(0).alarms] * len(event)
            made += [named[settings.tubes[0]].t] * len(event)
            for name, tubes in named.items():
                products[name].append((tubes.semi_along * tubes.semi_across)[:, 0])
            if watch:
                watch(scene, named)
    engine.flush()

    outcomes = engine.take_outcomes()
    at = (np.array(firsts)[outcomes.serial] + outcomes.agent, outcomes.step)

    def spread(values: NDArray[_Scalar], blank: float) -> NDArray[_Scalar]:
        table = np.full((len(agents), settings.steps + 1), blank, values.dtype)
        table[at] = values
        return table

    evaluated, covered = spread(outcomes.evaluated, 0), spread(outcomes.covered, 0)
    return Run(
        RowFinder(tracks).at(np.array(agents), np.array(stamps)),
        spread(outcomes.error, np.nan)[:, :-1],
        {name: evaluated >> bit & 1 == 1 for bit, name in enumerate(settings.tubes)},
        {name: covered >> bit & 1 == 1 for bit, name in enumerate(settings.tubes)},
        {name: np.sqrt(np.concatenate(parts)) for name, parts in products.items()},
        np.array(drift),
        np.array(made),
    )


def report(label: str, values: ArrayLike, beside: Mapping[str, float] | None = None) -> None:
    """Prints a figure, or the mean and range of several, beside peers' or promised figures."""
    array = np.atleast_1d(np.asarray(values, float))
    line = f"{label:<62}{array.mean():>10.4g}"
    if len(array) > 1:
        line += f"  ({array.min():.4g} to {array.max():.4g})"
    for name, figure in (beside or {}).items():
        line += f"  {name}: {figure:.4g}"
    print(line, flush=True)
