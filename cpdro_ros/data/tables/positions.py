"""A table's positions in metres: from any unit of length, or from longitude and latitude."""

from collections.abc import Sequence

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.data.tables.hints import Hints
from cpdro_ros.data.tables.table import Table
from cpdro_ros.data.tables.track_columns import Columns
from cpdro_ros.data.tables.units import ANGLE, quantity_of
from cpdro_ros.data.tracks import numbered

_EQUATOR_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3  # WGS 84
_ORIGIN_DIGITS = 2  # the origin is rounded, so that row order seldom changes it


def _earth_centred(lon: Floats, lat: Floats) -> Floats:
    radius = _EQUATOR_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    polar = (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    return np.asarray(radius * [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), polar])


def east_and_north(degrees: Floats, origins: Floats) -> Floats:
    """Projects onto the tangent plane at each row's origin. Inputs are (longitude, latitude)."""
    lon, lat = np.radians(origins.T)
    x, y, z = _earth_centred(*np.radians(degrees.T)) - _earth_centred(lon, lat)
    outward = np.cos(lon) * x + np.sin(lon) * y
    east, north = np.cos(lon) * y - np.sin(lon) * x, np.cos(lat) * z - np.sin(lat) * outward
    return np.column_stack([east, north])


def read_positions(table: Table, columns: Columns, hints: Hints, scenes: Sequence[str]) -> Floats:
    names = [
        metric if metric in columns.chosen else geographic
        for metric, geographic in (("x", "longitude"), ("y", "latitude"))
    ]
    values = np.column_stack([table.numbers(name) for name in names])
    angles = [name not in "xy" or quantity_of(columns.unit(name)) == ANGLE for name in names]
    if not any(angles):
        return values * [columns.factor(name) for name in names]
    if not all(angles):
        raise table.error(-1, f"{names[0]} and {names[1]} are not both metres, nor both degrees")
    if columns.unit(names[0]).startswith("rad"):
        values = np.degrees(values)
    if (beyond := (np.abs(values) > [360, 90]).any(axis=1)).any():
        row = int(beyond.argmax())
        titles = [table.titles[columns.chosen[name].key] for name in names]
        raise table.error(
            row,
            f"{values[row].tolist()} is not a longitude and latitude in degrees. If these are "
            f"lengths, say --columns x={titles[0]},y={titles[1]}",
        )
    distinct, scene = numbered(scenes)
    firsts = values[np.unique(scene, return_index=True)[1]].round(_ORIGIN_DIGITS).tolist()
    origins = [
        hints.origins.setdefault(*item) for item in zip(distinct, map(tuple, firsts), strict=True)
    ]
    hints.log_once(
        "longitude and latitude are projected to metres east and north, round each scene's start"
    )
    return east_and_north(values, np.array(origins)[scene])
