"""The speed range and the label of each band in `speed_bands`."""

from collections.abc import Sequence

Speeds = list[float | None]  # from and to, in m/s; the fastest band has no end


def band_speeds(edges: Sequence[float], band: int) -> Speeds:
    bounds: Speeds = [0.0, *edges, None]
    return bounds[band : band + 2]


def speeds_label(speeds: Speeds) -> str:
    low, high = speeds
    if high is None:
        return f"above {low:g} m/s"
    return f"{low:g} to {high:g} m/s" if low else f"below {high:g} m/s"


def band_label(edges: Sequence[float], band: int) -> str:
    return speeds_label(band_speeds(edges, band))
