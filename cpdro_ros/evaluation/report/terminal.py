"""A replay or a study as text."""

from cpdro_ros.basics.formatting import as_text
from cpdro_ros.evaluation import tables
from cpdro_ros.evaluation.advice import replay_advice, study_advice
from cpdro_ros.evaluation.results import Replay, Study

_CLASS_ROWS = 4


def _groups_text(summary: Replay) -> str:
    rows = tables.main_groups(summary, _CLASS_ROWS)
    if not rows:
        return ""
    return (
        "Measured by speed, and for the worst classes with enough agents (--report has all):\n"
        + as_text(tables.group_table(summary, rows))
    )


def replay_text(summary: Replay) -> str:
    parts = [
        f"{summary['source']}: {tables.replay_line(summary)}",
        as_text(tables.replay_step_table(summary)),
        as_text(tables.tube_table(summary)),
        _groups_text(summary),
        replay_advice(summary).text,
    ]
    return "\n\n".join(filter(None, parts))


def study_text(study: Study) -> str:
    parts = [
        "\n".join([study["source"], *tables.study_lines(study)]),
        as_text(tables.study_table(study)),
        study_advice(study).text,
    ]
    return "\n\n".join(parts)
