"""A replay or a study as text."""

from cpdro_ros.basics.formatting import as_text
from cpdro_ros.evaluation.driving import text as driving_text
from cpdro_ros.evaluation.driving.measures import Driving
from cpdro_ros.evaluation.fleet.summary import Fleet, fleet_line, worst_logs
from cpdro_ros.evaluation.report import tables
from cpdro_ros.evaluation.report.verdict import replay_advice, study_advice
from cpdro_ros.evaluation.results import Replay, Study

_CLASS_ROWS, _WORST_LOGS = 4, 5


def _groups_text(summary: Replay) -> str:
    rows = tables.main_groups(summary, _CLASS_ROWS)
    if not rows:
        return ""
    return (
        "Measured by speed, and for the worst classes with enough agents (--report has all):\n"
        + as_text(tables.group_table(summary, rows))
    )


def _driving_parts(driving: Driving, recommended: str | None) -> list[str]:
    rates = (driving_text.driving_table(driving), driving_text.margin_table(driving))
    return [
        f"Can I drive by these? {driving_text.driving_line(driving)}",
        *(map(as_text, rates) if driving["frames"] else ()),
        driving_text.driving_note(driving) if driving["frames"] else "",
        driving_text.driving_verdict(driving, recommended),
    ]


def replay_text(summary: Replay, driving: Driving | None = None) -> str:
    advice = replay_advice(summary)
    parts = [
        f"{summary['source']}: {tables.replay_line(summary)}",
        as_text(tables.replay_step_table(summary)),
        as_text(tables.tube_table(summary)),
        _groups_text(summary),
        advice.text,
        *(_driving_parts(driving, advice.choice) if driving else ()),
    ]
    return "\n\n".join(filter(None, parts))


def fleet_text(summary: Replay, fleet: Fleet) -> str:
    # The recommended tube may adapt and so hide a bad log, so show the first tube too.
    tubes = dict.fromkeys(
        filter(None, [next(iter(summary["tubes"])), replay_advice(summary).choice])
    )
    worst = [worst_logs(fleet["logs"], tube, _WORST_LOGS) for tube in tubes]
    parts = [
        fleet_line(fleet),
        replay_text(summary),
        *(as_text(table) for table in worst if table[1:]),
    ]
    return "\n\n".join(parts)


def study_text(study: Study) -> str:
    parts = [
        "\n".join([study["source"], *tables.study_lines(study)]),
        as_text(tables.study_table(study)),
        study_advice(study).text,
    ]
    return "\n\n".join(parts)
