"""What a saved calibration holds, as figures and as text."""

from typing import TypedDict

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.formatting import as_text, finite, number
from cpdro_ros.calibration.engine import ALL_CLASSES, Engine
from cpdro_ros.calibration.summary import Claim
from cpdro_ros.calibration.tubes import Tubes, unpack
from cpdro_ros.settings.bands import band_label
from cpdro_ros.settings.setting import Value
from cpdro_ros.storage.predictors import listed
from cpdro_ros.storage.saved import Saved


class InspectedTube(Claim):
    sample_counts: dict[str, list[int]]
    sample_counts_by_band: list[list[int]]
    radius_at_rest: list[float | None]


class Inspection(TypedDict):
    format_version: int
    predictors: list[str]
    settings: dict[str, Value]
    tubes: dict[str, InspectedTube]


def _tubes_at_rest(engine: Engine) -> dict[str, Tubes]:
    """The tubes that a new agent at rest would get."""
    engine.finish()
    lookahead = engine.settings.lookahead
    # With a single step, the prediction alone cannot show that the agent is at rest.
    engine.observe(_core.States(0, "", ["probe"], None, np.zeros((1, 2)), None, None))
    probe = _core.Predictions(0, "")
    probe.extend(["probe"], None, lookahead, np.zeros((1, 1, len(lookahead), 2)), None, None)
    return unpack(engine.predict(probe))


def inspect_saved(saved: Saved) -> Inspection:
    engine = saved.engine()
    counts = [engine.sample_counts(index) for index in range(len(saved.settings.tubes))]
    bands = [engine.band_counts(index) for index in range(len(saved.settings.tubes))]
    tubes: dict[str, InspectedTube] = {}
    for index, (name, probed) in enumerate(_tubes_at_rest(engine).items()):
        radii = np.sqrt(probed.semi_along * probed.semi_across)[0, 0]
        tubes[name] = {
            **engine.claim(index),
            "sample_counts": counts[index],
            "sample_counts_by_band": bands[index],
            "radius_at_rest": [finite(r) for r in radii],
        }
    return {
        "format_version": saved.version,
        "predictors": list(saved.predictors),
        "settings": saved.settings.for_engine(),
        "tubes": tubes,
    }


def _scores_at_rest(tube: InspectedTube, step: int) -> int:
    """The sample count behind the radius: the slowest band's, or the pool's if that is too few."""
    sets = [*tube["sample_counts_by_band"][:1], tube["sample_counts"][ALL_CLASSES]]
    counts = [sizes[min(step, len(sizes) - 1)] for sizes in sets]
    return counts[0] if counts[0] >= tube["least_scores"] else counts[-1]


def inspection_text(saved: Saved, inspection: Inspection) -> str:
    settings, tubes = saved.settings, inspection["tubes"]
    table = [["step", *(f"{name} {title}" for name in tubes for title in ("radius", "scores"))]]
    for step, lookahead in enumerate(settings.lookahead):
        row = [f"{lookahead:g} s"]
        for tube in tubes.values():
            row += [
                number(tube["radius_at_rest"][step], 2, "inf") + " m",
                str(_scores_at_rest(tube, step)),
            ]
        table.append(row)
    lines = [
        f"{saved.path}: format version {inspection['format_version']}; step {settings.step:g} s, "
        f"horizon {settings.horizon:g} s, window {settings.window}, sampling {settings.sampling}",
        f"  predictor: {listed(saved.predictors) or 'not recorded'}",
    ]
    lines += [
        f"  {name}: {t['method']}, {t['coverage']} {t['shape']}, delta {t['delta']:g}, beta "
        f"{t['beta']:g}"
        for name, t in tubes.items()
    ]
    if any(tube["shape"] == "ellipse" for tube in tubes.values()):
        lines.append(f"  region model: {saved.region_model}")
    first = tubes[settings.tubes[0]]
    if by_band := first["sample_counts_by_band"]:
        labels = [band_label(settings.speed_bands, band) for band in range(len(by_band))]
        rows = zip(
            ["any speed", *labels], [first["sample_counts"][ALL_CLASSES], *by_band], strict=True
        )
        lines += [f"  {label}: {_span(sizes)} scores" for label, sizes in rows]
    lines += [
        f"  class {group!r}: {_span(sizes)} scores"
        for group, sizes in first["sample_counts"].items()
        if group != ALL_CLASSES
    ]
    return "\n".join([*lines, "", "For a new agent at rest, of no class:", as_text(table)])


def _span(sizes: list[int]) -> str:
    return " to ".join(map(str, sorted({min(sizes), max(sizes)})))
