"""One self-contained HTML page for a replay or a study."""

import base64
import io
import warnings
from collections.abc import Sequence
from html import escape

from matplotlib.figure import Figure

from cpdro_ros.basics.formatting import Table
from cpdro_ros.evaluation.driving import text as driving_text
from cpdro_ros.evaluation.driving.ego import View
from cpdro_ros.evaluation.driving.measures import Driving
from cpdro_ros.evaluation.fleet.summary import Fleet, fleet_line, worst_logs
from cpdro_ros.evaluation.replay.history import History
from cpdro_ros.evaluation.report import driving_figures, figures, tables
from cpdro_ros.evaluation.report.verdict import GUARANTEES, replay_advice, study_advice
from cpdro_ros.evaluation.results import Replay, Study, on_plans, steps_by_tube

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2128; background: #fff;
  max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.6rem; overflow-wrap: anywhere; } h2 { font-size: 1.2rem; margin-top: 2.2rem; }
img { width: 100%; } div { overflow-x: auto; } summary { cursor: pointer; margin: 1rem 0; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { text-align: right; padding: .3rem .6rem; border-bottom: 1px solid #d8dee4;
  white-space: nowrap; }
th:first-child, td:first-child { text-align: left; }
.advice, .warning { padding: .7rem 1rem; border-left: 4px solid #0072b2; background: #eef6fb; }
.warning { border-color: #e69f00; background: #fdf6e7; } .note { color: #57606a; font-size: .9rem; }
"""
_ON_PLANS = (
    "For a tube on plans it is the share of conflicts caught (agents behind the robot included), "
    "or of chosen plans that were not both clear and hit. "
)
_DPI = 120
_CLASS_ROWS, _WORST_LOGS = 6, 10


def png(figure: Figure) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=_DPI, metadata={"Software": None})
    return data.getvalue()


def _text(text: str, style: str = "") -> str:
    return f'<p class="{style}">{escape(text)}</p>'


def _picture(figure: Figure | None, description: str) -> str:
    if figure is None:
        return _text("No agent had both a calibrated tube and ground truth at every step.", "note")
    return (
        f'<img alt="{escape(description)}" '
        f'src="data:image/png;base64,{base64.b64encode(png(figure)).decode()}">'
    )


def _table(table: Table) -> str:
    rows = [
        "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
        for row, tag in zip(table, ["th"] + ["td"] * len(table), strict=False)
    ]
    return f"<div><table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table></div>"


def _folded(title: str, table: Table) -> str:
    return f"<details><summary>{title}</summary>{_table(table)}</details>"


def _page(title: str, parts: list[str]) -> bytes:
    head = (
        '<meta charset="utf-8"><meta name="viewport" '
        f'content="width=device-width"><title>{escape(title)}</title>'
    )
    return "\n".join(
        [
            f'<!doctype html><html lang="en"><head>{head}<style>{_STYLE}</style></head><body>',
            f"<h1>{escape(title)}</h1>",
            *parts,
            "</body></html>",
        ]
    ).encode(errors="replace")


def _only_on_plans(summary: Replay) -> bool:
    """Whether every tube is calibrated on plans, so that no step's coverage is promised."""
    return all(map(on_plans, summary["tubes"].values()))


def _group_parts(summary: Replay) -> list[str]:
    groups = list(enumerate(tables.groups_of(summary)))
    bands = [row for row, group in groups if group["agent_class"] is None]
    classes = [row for row, group in groups if not group["speeds"]]
    within = [row for row, _ in groups if row not in bands + classes]
    main = tables.main_groups(summary, _CLASS_ROWS)
    parts = ["<h2>By speed and class</h2>"]
    if bands and not _only_on_plans(summary):
        parts.append(_picture(figures.bands_figure(summary), "Coverage per step in each band"))
    if main:
        parts += [
            _table(tables.group_table(summary, main)),
            _text(
                "Each band, and the worst classes with enough agents: measured coverage, and the "
                "predictions, conflicts or plans scored for it. "
                "A figure's reliability depends on its number of agents, because one agent's "
                "predictions tend to miss together. An agent counts once in each of its bands.",
                "note",
            ),
        ]
    folded = (("Every class", classes), ("Every class within each band", within))
    return parts + [
        _folded(title, tables.group_table(summary, rows)) for title, rows in folded if rows
    ]


def _history_parts(summary: Replay, history: History) -> list[str]:
    history.audit.finish()
    return [
        "<h2>Over time</h2>",
        _picture(figures.time_figure(history, summary), "Coverage over time"),
        _text(
            "Each point rests on a small share of the agents, so single points below the promise "
            "are usual. Several in a row hint that the errors had changed. Tubes start wide, and "
            "come down towards the promise as scores gather.",
            "note",
        ),
        "<h2>From above</h2>",
        _text("Misses are picked on purpose, so their share here is not the miss rate.", "note"),
        _picture(figures.examples_figure(history.audit.snapshots), "Tubes round true paths"),
    ]


def _stream_parts(summary: Replay, history: History | None) -> list[str]:
    steps = steps_by_tube(summary)
    levels = [1 - tube["delta"] for tube in summary["tubes"].values()]
    guarantees = dict.fromkeys(tube["guarantee"] for tube in summary["tubes"].values())
    parts = [
        *(_text(warning, "warning") for warning in summary["warnings"]),
        "<h2>The tubes side by side, in stream order</h2>",
        _table(tables.tube_table(summary)),
        _text(
            "Measured is the worst step, or whole paths where those are promised, after warm-up. "
            + (_ON_PLANS if any(map(on_plans, summary["tubes"].values())) else "")
            + tables.replay_line(summary),
            "note",
        ),
        _text(" ".join(f"{GUARANTEES[name].capitalize()}." for name in guarantees), "note"),
    ]
    if summary["scored_steps"]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # names may be in a script the font lacks
            parts += _group_parts(summary)
            if _only_on_plans(summary):
                parts.append(_folded("Step by step", tables.replay_step_table(summary)))
            else:
                parts += [
                    "<h2>Step by step</h2>",
                    _picture(figures.steps_figure(steps, levels), "Radius and coverage per step"),
                    _folded("As a table", tables.replay_step_table(summary)),
                    *(_history_parts(summary, history) if history else ()),
                ]
    settings = [[key, str(value)] for key, value in summary["settings"].items()]
    return [*parts, _folded("Settings", [["setting", "value"], *settings])]


def _driving_parts(driving: Driving, recommended: str | None, views: Sequence[View]) -> list[str]:
    parts = [
        "<h2>Can I drive by these?</h2>",
        _text(driving_text.driving_verdict(driving, recommended), "advice"),
        _text(
            f"{driving_text.driving_line(driving)} A conflict is a plan and an agent that it would "
            "have hit; it is caught if the plan touches that agent's tube. A free plan hits "
            "nobody; it is blocked if it touches any tube. Warm-up, new and lost agents count too.",
            "note",
        ),
    ]
    if driving["frames"]:
        parts += [
            _table(driving_text.driving_table(driving)),
            _text(driving_text.driving_note(driving), "note"),
            _folded("Fixed margins round the bare predictions", driving_text.margin_table(driving)),
        ]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        if driving["conflicts"] and driving["free_plans"]:
            parts.append(
                _picture(driving_figures.trade_off_figure(driving), "Caught against blocked")
            )
        if views:
            parts += [
                "<h2>The ego's plans from above</h2>",
                _text(
                    "Frames with a conflict, spread over the run. Agents behind the ego are left "
                    "out. Only shapes of the same moment can touch.",
                    "note",
                ),
                _picture(driving_figures.scenes_figure(views), "Scenes with the ego's plans"),
            ]
    return parts


def replay_report(
    summary: Replay, history: History, driving: Driving | None = None, views: Sequence[View] = ()
) -> bytes:
    advice = replay_advice(summary)
    parts = [
        _text(advice.text, "advice"),
        *(_driving_parts(driving, advice.choice, views) if driving else ()),
        *_stream_parts(summary, history),
    ]
    return _page(f"Replay of {summary['source']}", parts)


def fleet_report(summary: Replay, fleet: Fleet) -> bytes:
    advice = replay_advice(summary)
    shown = advice.choice or next(iter(summary["tubes"]))
    worst = {tube: worst_logs(fleet["logs"], tube, _WORST_LOGS) for tube in summary["tubes"]}
    parts = [
        _text(f"{fleet_line(fleet)} {advice.text}", "advice"),
        "<h2>The worst logs</h2>",
        _table(worst.pop(shown)),
        _text(
            "Each log's worst speed band, at its worst step. The chance is the probability that "
            "a correct tube covers so few, with each agent as one trial. Among many logs, a few "
            "small chances are to be expected.",
            "note",
        ),
        *(_folded(f"For {escape(tube)}", table) for tube, table in worst.items()),
        *_stream_parts(summary, None),
    ]
    return _page(f"Logs side by side: {summary['source']}", parts)


def study_report(study: Study, stream: tuple[Replay, History] | None) -> bytes:
    """`stream` is a replay of the same source, or None if the source has only scores."""
    parts = [
        _text(study_advice(study).text, "advice"),
        "<h2>The methods side by side, on random splits</h2>",
        _text(" ".join(tables.study_lines(study))),
        _picture(figures.methods_figure(study), "Size, coverage and two-level rate of each method"),
        _text(
            "The two-level rate is the share of trials that reached the promised coverage. Black "
            "lines are the promised levels; orange is the recommendation.",
            "note",
        ),
        _table(tables.study_table(study)),
    ]
    return _page(
        f"Evaluation of {study['source']}", parts + (_stream_parts(*stream) if stream else [])
    )
