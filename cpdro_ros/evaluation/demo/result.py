"""What the demo measured, as figures and as text."""

from dataclasses import dataclass
from typing import TypedDict

from cpdro_ros.basics.formatting import as_text, finite, number
from cpdro_ros.evaluation.demo.planner_trip import Drive
from cpdro_ros.evaluation.replay.audit import Snapshot
from cpdro_ros.evaluation.report.tables import step_table
from cpdro_ros.evaluation.results import MeasuredStep


class DemoTube(TypedDict):
    steps: list[MeasuredStep]


class PlannerFigures(TypedDict):
    crossings: int
    nearest_agent: float | None


class _WithPlanner(TypedDict, total=False):
    planner: PlannerFigures


class DemoFigures(_WithPlanner):
    source: str
    messages: int
    tubes: dict[str, DemoTube]


@dataclass(frozen=True)
class DemoResult:
    source: str
    messages: int  # of each tube
    seconds: float
    steps: dict[str, list[MeasuredStep]]
    levels: list[float]  # the coverage that each tube promises; those on plans promise none
    snapshots: list[Snapshot]
    drive: Drive | None

    def figures(self) -> DemoFigures:
        figures: DemoFigures = {
            "source": self.source,
            "messages": self.messages,
            "tubes": {tube: {"steps": steps} for tube, steps in self.steps.items()},
        }
        if self.drive:
            nearest = finite(min(self.drive.nearest))
            figures["planner"] = {"crossings": self.drive.crossings, "nearest_agent": nearest}
        return figures

    def lines(self) -> list[str]:
        promised = ", ".join(f"{level:g}" for level in dict.fromkeys(self.levels))
        promised = promised or "nothing of single steps, as the tubes are calibrated on plans"
        lines = [
            f"{self.source}: {self.messages} messages of each tube received in "
            f"{self.seconds:.0f} s.",
            "Mean radius and measured coverage, without infinite tubes and fallback discs "
            f"(promised: {promised}):",
            "",
            as_text(step_table(self.steps)),
            "",
        ]
        if planner := self.figures().get("planner"):
            lines.append(
                f"The planner crossed {planner['crossings']} times; no agent's centre came nearer "
                f"than {number(planner['nearest_agent'], 2)} m."
            )
        return lines
