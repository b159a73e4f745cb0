"""Serialises plans as a nav_msgs/Path directly, as message classes are too slow for 1000 poses."""

import struct

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import SECOND, to_stamps

_LITTLE_ENDIAN_CDR = b"\0\1\0\0"


def encode_path(stamp: int, frame_id: str, lookahead: Floats, paths: Floats) -> bytes:
    """Concatenates `paths` (plans, points, 2), stamping each pose with the time it is reached."""
    name = frame_id.encode() + b"\0"

    def header(at: int) -> bytes:
        return struct.pack("<iII", *divmod(at, SECOND), len(name)) + name

    data = bytearray(header(stamp))
    data += bytes(-len(data) % 4) + struct.pack("<I", len(paths) * len(lookahead))
    headers = [header(stamp + later) for later in to_stamps(lookahead).tolist()]
    for pose_header, (x, y) in zip(
        headers * len(paths), np.reshape(paths, (-1, 2)).tolist(), strict=True
    ):
        data += pose_header
        data += bytes(-len(data) % 8) + struct.pack("<7d", x, y, 0, 0, 0, 0, 1)
    return _LITTLE_ENDIAN_CDR + data
