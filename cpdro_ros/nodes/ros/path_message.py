"""Plans as the bytes of a nav_msgs/Path. Message classes take too long for a thousand poses."""

import struct

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import SECOND, to_stamps

_LITTLE_ENDIAN_CDR = b"\0\1\0\0"


def encode_path(stamp: int, frame_id: str, lookahead: Floats, paths: Floats) -> bytes:
    """`paths` (plans, points, 2) follow each other, each pose stamped with its time."""
    name = frame_id.encode() + b"\0"

    def header(at: int) -> bytes:
        return struct.pack("<iII", *divmod(at, SECOND), len(name)) + name

    data = bytearray(header(stamp))
    data += bytes(-len(data) % 4) + struct.pack("<I", len(paths) * len(lookahead))
    headers = [header(stamp + later) for later in to_stamps(lookahead).tolist()]
    for own, (x, y) in zip(headers * len(paths), np.reshape(paths, (-1, 2)).tolist(), strict=True):
        data += own
        data += bytes(-len(data) % 8) + struct.pack("<7d", x, y, 0, 0, 0, 0, 1)
    return _LITTLE_ENDIAN_CDR + data
