"""`cpdro inspect` and `cpdro merge`."""

from argparse import Namespace
from typing import Any

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.formatting import as_text, finite, number
from cpdro_ros.calibration.summary import claim_fields
from cpdro_ros.calibration.tubes import unpack
from cpdro_ros.cli.common import check_outputs, show
from cpdro_ros.storage import merging, saved


def _describe(file: saved.Saved) -> tuple[str, dict[str, Any]]:
    settings, engine = file.settings, file.engine()
    counts = [engine.sample_counts(index) for index in range(len(settings.tubes))]
    # The tubes that a new agent at rest would get.
    engine.finish()
    probe = _core.Predictions(0, "")
    probe.extend(
        ["probe"], None, settings.lookahead, np.zeros((1, 1, settings.steps, 2)), None, None
    )
    tubes: dict[str, Any] = {}
    for index, (name, probed) in enumerate(unpack(engine.predict(probe)).items()):
        radii = np.sqrt(probed.semi_along * probed.semi_across)[0, 0]
        tubes[name] = {
            **claim_fields(engine.claim(index)),
            "sample_counts": counts[index],
            "radius_at_rest": [finite(r) for r in radii],
        }

    table = [["step", *(f"{name} {title}" for name in tubes for title in ("radius", "scores"))]]
    for step, lookahead in enumerate(settings.lookahead):
        row = [f"{lookahead:g} s"]
        for tube in tubes.values():
            pooled = tube["sample_counts"][""]
            row += [
                number(tube["radius_at_rest"][step], 2, "inf") + " m",
                str(pooled[min(step, len(pooled) - 1)]),
            ]
        table.append(row)
    lines = [
        f"{file.path}: format version {saved.VERSION}; step {settings.step:g} s, horizon "
        f"{settings.horizon:g} s, window {settings.window}, sampling {settings.sampling}"
    ]
    lines += [
        f"  {name}: {t['method']}, {t['coverage']} {t['shape']}, delta {t['delta']:g}, beta "
        f"{t['beta']:g}"
        for name, t in tubes.items()
    ]
    lines += [
        f"  class {group!r}: {min(sizes)} to {max(sizes)} scores"
        for group, sizes in counts[0].items()
        if group
    ]
    text = "\n".join([*lines, "", "For a new agent at rest, of no class:", as_text(table)])
    return text, {
        "format_version": saved.VERSION,
        "settings": settings.for_engine(),
        "tubes": tubes,
    }


def inspect(arguments: Namespace) -> None:
    check_outputs(arguments, ("json",))
    show(*_describe(saved.Saved.read(arguments.file)), arguments.json)


def merge(arguments: Namespace) -> None:
    merged = merging.merge([saved.Saved.read(path) for path in arguments.files], arguments.out)
    merged.write()
    show(*_describe(merged), None)
