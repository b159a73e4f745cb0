"""The diagnostic status of each tube."""

from collections.abc import Callable, Iterable

import numpy as np
from rclpy.node import Node

from cpdro_ros import _core
from cpdro_ros.advice.coverage_text import group_label
from cpdro_ros.advice.diagnosis import lacking_conflicts, why_steps_stay_empty
from cpdro_ros.basics.formatting import number, share
from cpdro_ros.calibration.engine import ALL_CLASSES, Engine
from cpdro_ros.calibration.groups import summarise_groups
from cpdro_ros.calibration.reading import Reading
from cpdro_ros.calibration.summary import GroupSummary
from cpdro_ros.calibration.tubes import Status, unpack
from cpdro_ros.nodes.calibrator.saver import Saver
from cpdro_ros.nodes.calibrator.tube_log import TubeLog
from cpdro_ros.nodes.intake.plan_inputs import PlanInputs
from cpdro_ros.settings.bands import band_label

CALIBRATED = "calibrated"
_Warn = Callable[[str, str], object]  # logs a text, throttled by its subject


def _coverage_text(groups: Iterable[GroupSummary]) -> str:
    return "; ".join(
        f"{group_label(group)}: {number(group['coverage'])} of {group['scored']}"
        for group in groups
    )


class TubeStatus:
    def __init__(
        self, node: Node, engine: Engine, plans: PlanInputs, saver: Saver, warn: _Warn
    ) -> None:
        self._engine, self._settings = engine, engine.settings
        self._plans, self._saver, self._warn = plans, saver, warn
        self._tube_log = TubeLog(node, engine)

    def _plan_problem(self, index: int, tubes: _core.TubeSet | None) -> str:
        """Why a tube on plans cannot give its guarantee; empty if it can."""
        name = self._settings.tubes[index]
        coverage = self._settings.tube(name).coverage
        problems = []
        if coverage == "conflict" and tubes:
            stands_in = np.isin(unpack(tubes)[name].step_status, [Status.POOLED, Status.GUESS])
            if stands_in.any() and (lacking := lacking_conflicts(self._engine, index)):
                problems.append(f"the ordinary tube stands in, with too few conflicts: {lacking}")
        if silence := self._plans.silence(coverage):
            problems.insert(0, f"no plans arrive: {silence}")
            self._warn(f"plans {coverage}", problems[0])
        return ". ".join(problems)

    def report(
        self,
        index: int,
        now: Reading,
        running: Reading,
        lately: Reading,
        tubes: _core.TubeSet | None,
    ) -> tuple[str, dict[str, object]]:
        """The tube's problem, empty if it is calibrated, and its diagnostic values."""
        name, claim = self._settings.tubes[index], self._engine.claim(index)
        # A tube on plans starts from its ordinary tube, so that tube's warm-up is reported.
        ordinary, on_plans = self._engine.ordinary(index), self._settings.tube(name).on_plans
        fewest = min(self._engine.sample_counts(ordinary)[ALL_CLASSES])
        least = self._engine.claim(ordinary)["least_scores"]
        drift = self._engine.drift(index)
        evaluated, covered = running.tallies.evaluated[index], running.tallies.covered[index]
        promised = slice(-1, None) if claim["coverage"] != "per_step" else slice(-1)
        edges = self._settings.reported_bands
        groups = summarise_groups(running.groups, edges, index, claim["coverage"])
        bands = [min(sizes) for sizes in self._engine.band_counts(ordinary)]
        # Skip bands without agents: they would never fill, and no tube depends on them.
        warming = [
            f"{band_label(edges, band)} has {count} of {least} scores"
            for band, count in enumerate(bands)
            if count < least and any(group.band == band for group in lately.groups)
        ]
        guesses = (
            tubes is not None
            and self._settings.initial_guess
            and (unpack(tubes)[name].step_status == Status.GUESS).any()
        )
        message = ""
        if fewest < least and (cause := why_steps_stay_empty(self._engine)):
            message = f"cannot calibrate: {cause}"
            self._warn("empty steps", message)
        elif fewest < least:
            message = f"warming up: {fewest} of {least} scores" + (
                ", so it guesses" if guesses else ""
            )
        elif drift.active:
            message = "drift: it has lately missed more than it promises"
            self._warn(f"drift {name}", f"tube {name}: {message}{self._saver.loaded_file_hint()}")
        elif warming:
            message = (
                f"{'a guess' if guesses else 'pooled'} while a band warms up: {'; '.join(warming)}"
            )
        if on_plans and (problem := self._plan_problem(index, tubes)):
            message = f"{message}. {problem}" if message else problem
        if fewest >= least:
            self._tube_log.note(index, message or CALIBRATED, running.tallies)
        if claim["coverage"] == "conflict":
            fewest = self._engine.sample_counts(index)[ALL_CLASSES][0]
            bands = [count for (count,) in self._engine.band_counts(index)]
        values: dict[str, object] = {
            **claim,
            "sample_count": fewest,
            "sample_count_by_band": "; ".join(
                f"{band_label(edges, band)}: {count}" for band, count in enumerate(bands)
            ),
            "measured_coverage": number(share(covered[promised].sum(), evaluated[promised].sum())),
            "measured_coverage_per_step": " ".join(
                map(number, map(share, covered[:-1], evaluated[:-1]))
            ),
            "measured_coverage_by_band": _coverage_text(
                group for group in groups if group["agent_class"] is None
            ),
            "measured_coverage_by_class": _coverage_text(
                group for group in groups if group["speeds"] is None
            ),
            "drift": drift.active,
            "drift_alarms": drift.alarms,
        }
        if on_plans:
            sources = ", ".join(self._plans.sources(claim["coverage"])) or "none"
            values |= {
                "plans": now.counters.plans,
                "conflicts": now.counters.conflicts,
                "plans_from": sources,
            }
        return message, values
