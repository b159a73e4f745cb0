"""Identifies a table's columns and their units from their titles."""

import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cpdro_ros.data.tables.csv_table import Header, find_header, is_number
from cpdro_ros.data.tables.hints import SKIPPED, Hints
from cpdro_ros.data.tables.table import Table, column_key
from cpdro_ros.data.tables.units import ANGLE, LENGTH, TIME, UNITS, USUAL, quantity_of

Aliases = Mapping[str, Sequence[str]]


def _axis(a: str, *compass: str) -> list[str]:
    forms = (
        "{} pos{} position{} {}pos {}center center{} {}centre centre{} {}position t{} "
        "translation{} world{} {}world global{} map{} utm{} local{} location{} centroid{} "
        "{}coord {}coordinate poseposition{}"
    )
    return [*forms.replace("{}", a).split(), *compass]


# The column keys accepted for each standard name, the likeliest first.
TRACK_NAMES: Aliases = {
    "t": ("t", "time", "timestamp", "stamp", "datetime", "ts", "globaltime", "simtime"),
    "frame": ("frame", "frameid", "frameno", "framenumber", "frameindex", "frameidx", "timestep"),
    "agent_id": (
        *("agentid", "trackid", "objectid", "instancetoken", "vehicleid", "pedestrianid", "pedid"),
        *("agent", "track", "instance", "trajectoryid", "trajid", "trackingid", "trackletid"),
        *("trackuuid", "personid", "actorid", "objid", "vehid", "carid", "instanceid", "id"),
        *("uuid", "pedestrian", "ped", "person", "vehicle"),
    ),
    "x": _axis("x", "east", "easting"),
    "y": _axis("y", "north", "northing"),
    "longitude": ("longitude", "lon", "lng", "long", "gpslongitude", "gpslon"),
    "latitude": ("latitude", "lat", "gpslatitude", "gpslat"),
    "scene": ("scene", "sceneid", "scenename", "scenarioid", "caseid", "recordingid", "sequence"),
    "yaw": ("yaw", "heading", "psi", "theta", "orientation"),
    "class": ("class", "agentclass", "agenttype", "objecttype", "category", "type", "label"),
    "length": ("length",),
    "width": ("width",),
    "is_target": ("istarget",),
    "sample_token": ("sampletoken",),
    "split": ("split",),
    "location": ("location",),
}
_QUANTITIES = {
    **dict.fromkeys(("x", "y", "length", "width"), LENGTH),
    **dict.fromkeys(("yaw", "longitude", "latitude"), ANGLE),
    **dict.fromkeys(("t", "lookahead"), TIME),
}
_BRACKETS = re.compile(r"(.*?)\s*[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]")
_NO_UNIT = ("", "-", "1", "#", "utc", "none")
_PIXELS = ("px", "pixel", "pixels")
_COUNTER_ROWS = 8  # in fewer rows, all ids may differ by chance
_MOSTLY = 0.9


class Column(NamedTuple):
    key: str
    unit: str  # empty where the file does not say


@functools.lru_cache(4096)
def _unit_if_named(title: str, alias: str, quantity: str | None) -> str | None:
    bracketed = _BRACKETS.fullmatch(title.strip())
    if bracketed and column_key(bracketed[1]) == alias:
        return bracketed[2].lower()
    key = column_key(title)
    if key == alias:
        return ""
    units = [*UNITS.get(quantity or "", ()), *_PIXELS * (quantity == LENGTH)]
    return next((unit for unit in units if key in (alias + unit, f"{alias}in{unit}")), None)


def candidates(titles: Sequence[str], name: str, names: Aliases = TRACK_NAMES) -> list[Column]:
    """The columns whose titles stand for `name`, the likeliest first."""
    quantity, found = _QUANTITIES.get(name), []
    keys = [(column_key(title), title) for title in titles]
    for rank, alias in enumerate(names.get(name, ())):
        for key, title in keys:
            if (
                key.startswith(alias)
                and (unit := _unit_if_named(title, alias, quantity)) is not None
            ):
                unit = "" if unit in _NO_UNIT else unit
                order = list(UNITS.get(quantity or "", ()))
                usual = order.index(unit) if unit in order else len(order) if unit else -1
                # Among yaw columns, prefer one that is marked as radians.
                sure = (unit != "rad", bool(unit)) if name == "yaw" else (False, False)
                found.append(((*sure, rank, usual), Column(key, unit)))
    return [column for _, column in sorted(found)]


def _named_by_user(titles: Sequence[str], title: str) -> Column | None:
    """Finds the column that the user named, with or without its unit."""
    for actual in sorted(titles, key=lambda actual: column_key(actual) != column_key(title)):
        bracketed = _BRACKETS.fullmatch(actual.strip())
        if column_key(title) in (
            column_key(actual),
            column_key(bracketed[1]) if bracketed else None,
        ):
            suffix = re.split(r"[\s_/]", actual.strip().lower())[1:][-1:]
            unit = bracketed[2].lower() if bracketed else "".join(filter(quantity_of, suffix))
            return Column(column_key(actual), "" if unit in _NO_UNIT else unit)
    return None


def missing_columns(titles: Sequence[str], hints: Hints, names: Aliases = TRACK_NAMES) -> list[str]:
    """Returns which of t, agent_id, x and y have no column."""

    def has(name: str) -> bool:
        given = hints.mapped.get(name)
        return bool(_named_by_user(titles, given) if given else candidates(titles, name, names))

    found = {
        "t": has("t") or has("frame"),
        "agent_id": has("agent_id"),
        "x": has("x") or has("longitude"),
        "y": has("y") or has("latitude"),
    }
    return [name for name, present in found.items() if not present]


def best_header(text: str, hints: Hints, names: Aliases = TRACK_NAMES) -> Header | None:
    """Returns the row that names the most of t, agent_id, x and y, and at least two of them."""
    for allowed in range(3):
        if header := find_header(
            text,
            lambda titles, most=allowed: (
                len(titles) > 1 and len(missing_columns(titles, hints, names)) <= most
            ),  # type: ignore[misc]
        ):
            return header
    return None


def coordinate_pairs(titles: Iterable[str]) -> list[tuple[str, str]]:
    """Titles that differ in an x and a y, as `x_est` and `y_est`."""
    by_key = {column_key(title): title.strip() for title in titles}
    return [
        (title, by_key[other])
        for key, title in by_key.items()
        for at in re.finditer("x", key)
        if (other := f"{key[: at.start()]}y{key[at.end() :]}") in by_key
    ]


def take_units_row(table: Table) -> None:
    cells = {key: table.cells(key)[0] for key in table.titles if table.is_text(key)}
    units = {key: cell.strip(" ()[]").lower() for key, cell in cells.items()}
    known = [unit for unit in units.values() if quantity_of(unit) or unit in _PIXELS]
    numbers = [cell for cell in cells.values() if is_number(cell) and cell.strip() != "1"]
    if known and not numbers and len(cells) == len(table.titles):
        table.units = {key: unit for key, unit in units.items() if unit not in _NO_UNIT}
        table.keep(np.arange(table.size) > 0)


def _distinct(table: Table, *keys: str) -> int:
    return len(set(zip(*map(table.cells, keys), strict=True)))


class Columns:
    """Binds standard names to a table's columns. Raises ValueError without time, id or position."""

    def __init__(self, table: Table, hints: Hints, names: Aliases = TRACK_NAMES) -> None:
        self._table, self._hints = table, hints
        layout = hints.layout.columns if names is TRACK_NAMES else {}
        self.chosen = {name: Column(*pair) for name, pair in layout.items()}
        if not layout:
            self._choose(names)
            for name, (key, unit) in self.chosen.items():
                layout[name] = key, unit or table.units.get(key, "")
        for name, column in self.chosen.items():
            table.bind(name, column.key)

    def _choose(self, names: Aliases) -> None:
        table, hints = self._table, self._hints
        titles = list(table.titles.values())
        self._given = {
            name: column
            for name, title in hints.mapped.items()
            if (column := _named_by_user(titles, title))
        }
        taken = {column.key for column in self._given.values()}
        self._options = {
            name: [c for c in candidates(titles, name, names) if c.key not in taken]
            for name in names
            if hints.mapped.get(name) != SKIPPED
        } | {name: [column] for name, column in self._given.items()}
        self._refuse_if_lacking(titles, names)
        self.chosen = {name: found[0] for name, found in self._options.items() if found}
        self._choose_between("t", "frame", bool(hints.frame_rate) and "t" not in self._given)
        self._choose_between("x", "longitude", "longitude" in self._given)
        self._choose_between("y", "latitude", "latitude" in self._given)
        self._choose_agent_and_scene()

    def _refuse_if_lacking(self, titles: list[str], names: Aliases) -> None:
        listed = f"{', '.join(titles):.300}"
        for name, title in self._hints.mapped.items():
            ours = names is TRACK_NAMES and name not in ("lookahead", "step", "mode", "probability")
            if ours and name not in self._given and title != SKIPPED:
                raise self._table.error(-1, f"no column {title!r} for {name} among: {listed}")
        given = Hints(mapped={name: column.key for name, column in self._given.items()})
        if missing := missing_columns(titles, given, names):
            pair = dict(zip("xy", next(iter(coordinate_pairs(titles)), ()), strict=False))
            example = ",".join(f"{name}={pair.get(name, 'NAME')}" for name in missing)
            raise self._table.error(
                -1, f"no column {' or '.join(missing)} among: {listed}. Say --columns {example}"
            )

    def _choose_between(self, usual: str, other: str, prefer_other: bool) -> None:
        if usual in self.chosen and other in self.chosen:
            del self.chosen[usual if prefer_other else other]

    def _choose_agent_and_scene(self) -> None:
        """Rejects row counters as agent id or scene, and ids that a frame's agents share."""
        table, time = self._table, (self.chosen.get("t") or self.chosen["frame"]).key
        if table.size < _COUNTER_ROWS:
            return
        agents = self._options["agent_id"]
        if "agent_id" not in self._given and (len(agents) > 1 or agents[0].key in ("id", "uuid")):
            agents = [column for column in agents if _distinct(table, column.key) < table.size]
            if not agents:
                title = table.titles[self.chosen["agent_id"].key]
                raise table.error(
                    -1,
                    f"{title} differs in every row, so it is a row counter, not an agent id. Name "
                    "the agents' column with --columns agent_id=NAME; detections need a tracker",
                )
        if len(agents) > 1:
            counts = [_distinct(table, column.key, time) for column in agents]
            agents = [a for a, n in zip(agents, counts, strict=True) if n >= _MOSTLY * max(counts)]
        self.chosen["agent_id"] = agent = agents[0]
        if "scene" not in self._given and self.chosen.get("scene", agent).key != "scene":
            self.chosen.pop("scene", None)
            for scene in self._options.get("scene", ()):
                if _distinct(table, scene.key, agent.key) < _MOSTLY * table.size:
                    self.chosen["scene"] = scene
                    break

    def unit(self, name: str) -> str:
        """The unit from --units, the title, a row of units or the format; otherwise empty."""
        quantity, column = _QUANTITIES[name], self.chosen[name]
        if name not in ("longitude", "latitude") and quantity in self._hints.units:
            return self._hints.units[quantity]
        unit = column.unit or self._table.units.get(column.key, "")
        if not unit and name not in ("longitude", "latitude"):
            return self._hints.default_units.get(quantity, "")
        degrees = name in "xy" and unit.startswith(("deg", "\u00b0"))
        if unit and quantity_of(unit) != quantity and not degrees:
            raise self._table.error(
                -1,
                f"{self._table.titles[column.key]} is in {unit!r}, which is not a known unit of "
                f"{quantity}. Give the unit with --units: {USUAL}",
            )
        return unit

    def factor(self, name: str) -> float:
        unit = self.unit(name)
        return UNITS[_QUANTITIES[name]].get(unit) or (float(unit) if is_number(unit) else 1)

    def describe(self) -> str:
        table, parts = self._table, []
        for name, column in self.chosen.items():
            title = table.titles[column.key]
            unit = self.unit(name) if name in _QUANTITIES else ""
            unit = f" in {unit}" if unit and unit not in title.lower() else ""
            parts.append((name if title == name else f"{name} = {title}") + unit)
        others = [title for key, title in table.titles.items() if table.keys.get(key) == key]
        others = [title for title in others if column_key(title) not in self.chosen]
        return ", ".join(parts) + (f"; skipped: {', '.join(others):.200}" if others else "")
