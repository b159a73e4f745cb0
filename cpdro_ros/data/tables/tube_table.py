"""The tube table: every region of a replay as a row of CSV."""

import contextlib
import gzip
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

from cpdro_ros import _core
from cpdro_ros.basics.atomic import replacing
from cpdro_ros.basics.stamps import seconds_text
from cpdro_ros.data.stream import Event, Scene
from cpdro_ros.data.tables.csv_table import as_text_cell

_FASTEST_GZIP = 1


class TubeTable:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._scene = stream, Scene("", 0)
        stream.write(
            b"scene,t,agent_id,tube,mode,lookahead,x,y,semi_along,semi_across,yaw,status\n"
        )

    def see(self, event: Event, tubes: _core.TubeSet | None) -> None:
        if isinstance(event, Scene):
            self._scene = event
        elif tubes is not None:
            t = seconds_text(tubes.stamp - self._scene.offset)
            start = f"{as_text_cell(self._scene.name)},{t},"
            self._stream.write(tubes.table_rows([start + as_text_cell(name) for name in tubes.ids]))


@contextlib.contextmanager
def writing_tube_table(path: Path) -> Iterator[TubeTable]:
    """Gzipped when `path` ends in .gz."""
    with replacing(path) as stream:
        if path.suffix != ".gz":
            yield TubeTable(stream)
            return
        with gzip.GzipFile("", "wb", _FASTEST_GZIP, stream, mtime=0) as packed:
            yield TubeTable(cast(BinaryIO, packed))
