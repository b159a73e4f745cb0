"""A replay or a study as text."""

from cpdro_ros.basics.formatting import as_text
from cpdro_ros.evaluation import tables
from cpdro_ros.evaluation.advice import replay_advice, study_advice
from cpdro_ros.evaluation.results import Replay, Study, steps_by_tube


def replay_text(summary: Replay) -> str:
    parts = [
        f"{summary['source']}: {tables.replay_line(summary)}",
        as_text(tables.step_table(steps_by_tube(summary))),
        as_text(tables.tube_table(summary)),
        replay_advice(summary).text,
    ]
    return "\n\n".join(parts)


def study_text(study: Study) -> str:
    parts = [
        "\n".join([study["source"], *tables.study_lines(study)]),
        as_text(tables.study_table(study)),
        study_advice(study).text,
    ]
    return "\n\n".join(parts)
