"""The migration from format 1, and the only code that knows it.

That format is a run of little-endian fields with no names. A list or a text is a u64 count and then
its items. Each function reads one record, and gives its fields their names in format 2.
"""

import json
import struct
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from cpdro_ros.calibration.records import Columns
from cpdro_ros.storage.container import Contents, Part

_LENGTHS = struct.Struct("<QQQ")  # of the settings, the calibration and what is in flight
_SHAPES, _COVERAGES = ("disc", "ellipse"), ("per_step", "whole_path")
_REGRESSIONS = {"bias_along": 8, "bias_across": 6, "spread_along": 10, "spread_across": 10}
_SAMPLES_TO_START, _LEAST_SCALE = 100.0, 1e-6
_DRIFT_BINS, _DRIFT_STAKES = 320, 3


class _Reader:
    """Moves fields from bytes to columns. A layout is `name:type name:type`, with NumPy's types."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0
        self._numbers: dict[str, list[ArrayLike]] = defaultdict(list)
        self._texts: dict[str, list[str]] = defaultdict(list)

    def take(self, size: int) -> bytes:
        if size > len(self._data) - self._at:
            raise ValueError("its contents are cut short")
        self._at += size
        return self._data[self._at - size : self._at]

    def integer(self, size: int = 8) -> int:
        return int.from_bytes(self.take(size), "little")

    def text(self) -> str:
        return self.take(self.integer()).decode(errors="surrogateescape")

    def kind(self) -> dict[str, str]:
        return {"shape": _SHAPES[self.integer(1)], "coverage": _COVERAGES[self.integer(1)]}

    def put(self, prefix: str, **values: float | str) -> None:
        for name, value in values.items():
            if isinstance(value, str):
                self._texts[prefix + name].append(value)
            else:
                self._numbers[prefix + name].append([value])

    def fields(self, prefix: str, layout: str, rows: int = 1) -> None:
        pairs = [item.split(":") for item in layout.split()]
        dtype = np.dtype([(name, f"<{kind}") for name, kind in pairs])
        table = np.frombuffer(self.take(rows * dtype.itemsize), dtype)
        for name, kind in pairs:
            self._numbers[prefix + name].append(table[name].astype("f8" if kind == "f8" else "i8"))

    def count(self, name: str) -> int:
        """The length of a list."""
        count = self.integer()
        if count > len(self._data):
            raise ValueError("its contents are cut short")
        self.put(name, **{".count": count})
        return count

    def records(self, name: str, layout: str) -> int:
        count = self.count(name)
        self.fields(f"{name}.", layout, count)
        return count

    def values(self, name: str, kind: str) -> int:
        count = self.count(name)
        self.fields("", f"{name}:{kind}", count)
        return count

    def fill(self, prefix: str, rows: int, **values: float) -> None:
        """Fills columns that format 1 did not have with a constant."""
        if rows > len(self._data):
            raise ValueError("its contents are inconsistent")
        for name, value in values.items():
            self._numbers[prefix + name].append(np.full(rows, value))

    def parts(self) -> dict[str, Columns]:
        """Groups the columns, which are named `part/column`, by part."""
        if self._at != len(self._data):
            raise ValueError("its contents are too long")
        columns: Columns = {name: np.concatenate(pieces) for name, pieces in self._numbers.items()}
        parts: dict[str, Columns] = defaultdict(dict)
        for name, values in (columns | self._texts).items():
            part, _, column = name.partition("/")
            parts[part][column] = values
        return parts


def _read_scale(reader: _Reader, prefix: str) -> tuple[float, float]:
    """Returns the scale's mean and its samples since it became ready; zeros if it was not ready."""
    samples, mean = struct.unpack("<dd", reader.take(16))
    reader.put(prefix, samples=samples, mean=mean)
    reader.values(f"{prefix}early", "f8")
    trained = samples - _SAMPLES_TO_START
    return (max(mean, _LEAST_SCALE), trained) if trained >= 0 else (0.0, 0.0)


def _read_step_model(reader: _Reader, prefix: str) -> float:
    """Fixes the score units at format 1's running means. Returns the unit of discs."""
    disc, _ = _read_scale(reader, f"{prefix}disc_profile.")
    sigmas, _ = _read_scale(reader, f"{prefix}sigmas.")
    reader.put(prefix, covariance_unit=sigmas)
    reader.put(f"{prefix}covariance_size.", samples=0.0, mean=0.0, **{"early.count": 0})
    for name, size in _REGRESSIONS.items():
        for array, length in (("gram", size * size), ("moments", size), ("coefficients", size)):
            reader.fields(f"{prefix}ellipse.{name}.", f"{array}:f8", length)
    typical, trained = _read_scale(reader, f"{prefix}ellipse.typical.")
    reader.put(
        f"{prefix}ellipse.",
        outlier_share=0.0,
        size=typical or 1.0,
        gain=float(typical > 0),
        fitted_typical=typical or _LEAST_SCALE,
        fitted_samples=trained,
    )
    reader.fields(prefix, "ellipse.unfitted:u4")
    reader.put(f"{prefix}ellipse.reference.", count=0)
    # Ellipses already had the size of the typical error at every step.
    samples = _SAMPLES_TO_START if typical or sigmas else 0.0
    reader.put(f"{prefix}ellipse_profile.", samples=samples, mean=1.0, **{"early.count": 0})
    return disc


def _read_calibration(reader: _Reader) -> list[dict[str, str]]:
    """Returns the kind of each tube."""
    steps = reader.integer(4)
    reader.fields("models/", "mode_level:f8")
    groups = [reader.text() for _ in range(reader.integer())]
    discs = [
        _read_step_model(reader, "models/model.step.")
        for _ in range(reader.count("models/model.step"))
    ]
    reader.put("models/model.", count=1, follows_means=1, path_unit=max(discs) or 1.0)
    totals = {"scores/set": 0, "drift/monitor": 0, "trackers/tracker": 0}

    def rows(table: str, kind: dict[str, str]) -> Iterator[None]:
        """A list with a record for each calibration set, group after group."""
        for index in range(reader.integer()):
            group, step = divmod(index, steps if kind["coverage"] == "per_step" else 1)
            reader.put(f"{table}.", **kind, group=groups[group], band=-1, step_index=step)
            totals[table] += 1
            yield

    for _ in range(reader.integer()):
        kind = reader.kind()
        reader.integer(4)  # the sets per group
        for _ in rows("scores/set", kind):
            reader.values("scores/set.scores", "f8")
            reader.values("scores/set.time_uniform", "f8")
            pushes = reader.integer()
            reader.put("scores/set.", pushes=pushes, inherited_pushes=pushes)
            reader.put("scores/set.", conflicts=0.0, looks=0.0)
            reader.values("scores/set.repeats", "u8")
            reader.fields("scores/set.", "allowance:f8 room:f8 random_state:u8")
        for _ in rows("drift/monitor", kind):
            reader.fields("drift/monitor.", "bins:u4", _DRIFT_BINS)
            reader.fields("drift/monitor.", "stakes:f8", _DRIFT_STAKES)
            reader.fields("drift/monitor.", "hold:u8 alarms:u8 random_state:u8")
    tubes = []
    for _ in range(reader.integer()):
        name = reader.text()
        tubes.append(reader.kind())
        for _ in rows("trackers/tracker", tubes[-1]):
            reader.put("trackers/tracker.", tube=name)
            reader.fields(
                "trackers/tracker.",
                "threshold:f8 floor:f8 excess_miscoverage:f8 delta:f8 largest_burst:f8 "
                "up:f8 down:f8",
            )
    for table, total in totals.items():
        reader.put(f"{table}.", count=total)
    return tubes


def _read_truth(reader: _Reader, prefix: str) -> None:
    reader.fields(prefix, "stamp:i8")
    reader.put(prefix, frame_id=reader.text())
    for name in ("agent.id", "agent.class"):
        for _ in range(reader.integer()):
            reader.put(prefix, **{name: reader.text()})
    reader.records(f"{prefix}agent", "position.x:f8 position.y:f8 yaw:f8 length:f8 width:f8")


def _read_track(reader: _Reader, prefix: str) -> None:
    reader.put(prefix, **{name: reader.text() for name in ("id", "class")})
    reader.fields(
        prefix,
        "generation:u8 last_heard:i8 last_predicted:i8 last_trained:i8 jumped_at:i8 "
        "length:f8 width:f8",
    )
    reader.put(prefix, training_samples=0)
    reader.records(f"{prefix}history", "stamp:i8 position.x:f8 position.y:f8 yaw:f8")
    reader.values(f"{prefix}slot_groups", "u4")
    reader.records(
        f"{prefix}slot",
        "id:u8 taken:i8 next_subsample:i8 seen:u4 next_pick:u4 repeated:u1 tested_for_drift:u1",
    )


def _read_pending(reader: _Reader, prefix: str) -> None:
    reader.fields(prefix, "stamp:i8 serial:u8 modes:u4 steps:u4 groups:u4 steps_due:u4")
    agents = reader.records(
        f"{prefix}agent",
        "track:u4 generation:u8 group:u4 slot_offsets:u8 modes:u8 first_step:u4 end_step:u4 "
        "steps_left:u4 trains:u1 has_covariance:u1",
    )
    reader.values(f"{prefix}group_sizes", "u4")
    reader.values(f"{prefix}weight", "f8")
    reader.records(f"{prefix}predicted", "x:f8 y:f8")
    # A scale of 0 was not ready, and leaves its step without a score.
    scales = [np.frombuffer(reader.take(8 * reader.integer()), "<f8").tolist() for _ in range(3)]
    reader.put(f"{prefix}units.", count=len(scales[0]))
    for disc, covariance, ellipse in zip(*scales, strict=True):
        shaped = float(ellipse > 0)
        for step, path in ((1.0, disc), (covariance, covariance), (shaped, shaped)):
            reader.put(f"{prefix}units.", per_step=step, whole_path=path)
            reader.put(f"{prefix}units.", path_learned=int(path > 0))
    reader.records(
        f"{prefix}motion",
        "position.x:f8 position.y:f8 velocity.x:f8 velocity.y:f8 heading.x:f8 heading.y:f8 "
        "acceleration:f8 yaw_rate:f8 lateral:f8 trend:f8 known:u1",
    )
    reader.records(
        f"{prefix}ellipse", "centre.x:f8 centre.y:f8 axis.x:f8 axis.y:f8 along:f8 across:f8"
    )
    bounds = reader.records(
        f"{prefix}bound", "threshold:f8 margin:f8 samples:u4 source:u4 status:u1"
    )
    reader.fill(f"{prefix}bound.", bounds, adds_travel=0, ordinary=0)
    reader.put(prefix, **{f"{name}.count": 0 for name in ("body", "heading", "plans")})
    paths = reader.values(f"{prefix}worst", "f8")
    step_scores = 2 * agents * len(scales[0]) if paths else 0
    reader.put(f"{prefix}step_scores.", count=step_scores)
    reader.fill(prefix, step_scores, step_scores=np.nan)
    reader.fill(f"{prefix}agent.", agents, new_to_models=0, speed=np.nan, model=0)
    reader.values(f"{prefix}holding", "u8")
    reader.records(f"{prefix}overdue", "agent:u4 step:u4")


def _read_in_flight(data: bytes, tubes: list[dict[str, str]]) -> Columns:
    reader, prefix = _Reader(data), "in_flight/"
    reader.put(f"{prefix}tube.", count=len(tubes))
    for kind in tubes:
        reader.put(f"{prefix}tube.", **kind)
    reader.fields(prefix, "now:i8 suspect:i8")
    reader.put(prefix, frame_id=reader.text())
    for _ in range(reader.count(f"{prefix}truth")):
        _read_truth(reader, f"{prefix}truth.")
    reader.put(f"{prefix}queue.", frame_id=reader.text(), last_frame_id=reader.text())
    reader.fields(prefix, "queue.last_stamp:i8")
    for _ in range(reader.count(f"{prefix}track")):
        _read_track(reader, f"{prefix}track.")
    reader.fields(prefix, "generations:u8")
    for _ in range(reader.count(f"{prefix}pending")):
        _read_pending(reader, f"{prefix}pending.")
    return reader.parts()["in_flight"]


def migrate(body: bytes, notes: list[str]) -> Contents:
    """`body` lies between the version and the checksum. Raises ValueError."""
    stream = _Reader(body)
    try:
        lengths = _LENGTHS.unpack(stream.take(_LENGTHS.size))
        settings, calibration, in_flight = map(stream.take, lengths)
        reader = _Reader(calibration)
        tubes = _read_calibration(reader)
        columns = reader.parts()
        given: dict[str, object] = dict(json.loads(settings), speed_bands=[])
    except (IndexError, TypeError, ZeroDivisionError, RecursionError) as error:
        raise ValueError(f"its contents are unreadable ({error})") from None
    try:
        if in_flight:
            columns["in_flight"] = _read_in_flight(in_flight, tubes)
    except ValueError as error:
        notes.append(f"the part in_flight is dropped, and the scores are kept: {error}")
    return Contents(given, {name: Part(1, False, values) for name, values in columns.items()})
