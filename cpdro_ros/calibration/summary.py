"""What an engine has done so far, as plain data."""

from typing import Any

from cpdro_ros import _core
from cpdro_ros.basics.formatting import share
from cpdro_ros.settings.resolved import Settings


def summarise(engine: _core.Engine, settings: Settings) -> dict[str, Any]:
    counters, tallies = engine.counters(), engine.tallies().tolist()
    tubes = {}
    for index, name in enumerate(settings.tubes):
        *steps, (paths, paths_held) = tallies[index]
        counts = engine.sample_counts(index)
        tubes[name] = {
            **engine.claim(index),
            "drift_alarms": engine.drift(index)[1],
            "path_coverage": share(paths_held, paths),
            "steps": [
                {
                    "lookahead": float(settings.lookahead[step]),
                    "sample_count": counts[""][min(step, len(counts[""]) - 1)],
                    "scored": claimed,
                    "coverage": share(hit, claimed),
                }
                for step, (claimed, hit) in enumerate(steps)
            ],
        }
    return {
        "predictions": counters["predictions"],
        "scored_steps": counters["scored"],
        "unscored_share": share(counters["unscored"], counters["scored"] + counters["unscored"]),
        "rejected": {cause: count for cause, (count, _) in engine.faults().items() if count},
        "tubes": tubes,
    }
