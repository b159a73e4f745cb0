"""SUMO's floating car data: its XML, or the table that SUMO or xml2csv makes of it."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

import numpy as np

from cpdro_ros.basics.text import read_pieces
from cpdro_ros.data.tables.hints import Hints
from cpdro_ros.data.tables.table import Table

VEHICLE_KEYS = {"timesteptime", "vehicleid", "vehiclex", "vehicley"}
PERSON_KEYS = {"timesteptime", "personid", "personx", "persony"}
_ATTRIBUTES = ("id", "x", "y", "angle", "type")
_GEO = re.compile(r'fcd-output\.geo value="(true|1)"')


def is_xml(start: str) -> bool:
    return start.lstrip().startswith("<") and "<fcd-export" in start


def read_xml(path: Path, head: str) -> Iterator[Table]:
    records: list[dict[str, str]] = []
    open_elements: list[tuple[str, dict[str, str]]] = [("", {})]

    def start(name: str, attributes: dict[str, str]) -> None:
        parent, moment = open_elements[-1]
        # Skip passengers, which are nested in their vehicle or have a `vehicle` attribute.
        if parent == "timestep" and name in ("vehicle", "person") and not attributes.get("vehicle"):
            cells = {f"{name}_{key}": attributes[key] for key in _ATTRIBUTES if key in attributes}
            records.append({"timestep_time": moment.get("time", ""), **cells})
        open_elements.append((name, attributes))

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: open_elements.pop()
    # Persons may first appear late in the file, so every piece has their columns.
    titles = [f"{kind}_{key}" for kind in ("vehicle", "person") for key in _ATTRIBUTES]
    geographic = _GEO.search(head.partition("<fcd-export")[0])  # SUMO's options are in a comment
    rows = 0
    try:
        for index, text in enumerate(read_pieces(path)):
            parser.Parse(text if index else text.lstrip())
            if records:
                table = Table.of_records(path, records, titles, rows)
                table.units = dict.fromkeys(("x", "y"), "deg") if geographic else {}
                rows += len(records)
                records.clear()
                yield table
        parser.Parse("", True)
    except expat.ExpatError as error:
        raise ValueError(f"{path} is not complete XML ({error}); did SUMO finish?") from None
    if not rows:
        raise ValueError(f"{path} has no vehicle and no person")


def prepare(table: Table, hints: Hints) -> Hints:
    hints.log_once(
        "format: SUMO floating car data; a vehicle's position is the middle of its front"
    )

    def column(key: str) -> list[str]:
        return table.texts(key) if key in table else [""] * table.size

    # Empty time steps have a row too. Keep only vehicles and persons on foot.
    walking = (np.array(column("personid")) != "") & (np.array(column("personvehicle")) == "")
    table.keep((np.array(column("vehicleid")) != "") | walking)
    if "personid" in table:  # a person may have a vehicle's id
        table.put("person_id", [name and f"person {name}" for name in column("personid")])
        table.put("person_type", ["pedestrian"] * table.size)
    mapped, is_vehicle = {"t": "timestep_time"}, column("vehicleid")
    for name, key in zip(("agent_id", "x", "y", "yaw", "class"), _ATTRIBUTES, strict=True):
        if f"vehicle{key}" in table or f"person{key}" in table:
            both = zip(is_vehicle, column(f"vehicle{key}"), column(f"person{key}"), strict=True)
            table.put(key, [a if vehicle else b for vehicle, a, b in both])
            mapped[name] = key
            if name in "xy" and (unit := table.units.get(f"vehicle{key}")):
                table.units[key] = unit
    for kind in ("vehicle", "person"):
        table.drop(*(kind + key for key in _ATTRIBUTES))
    return hints.with_defaults(mapped, ["s", "compass"])
