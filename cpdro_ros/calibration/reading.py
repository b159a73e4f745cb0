"""A snapshot of the engine's running totals, and the difference between two snapshots."""

from dataclasses import dataclass

from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.records import Counters, GroupTallies, StepCounts, Tallies


@dataclass(frozen=True)
class Reading:
    counters: Counters
    rejected: dict[str, int]
    tallies: Tallies
    groups: list[GroupTallies]
    steps: StepCounts

    @classmethod
    def of(cls, engine: Engine) -> "Reading":
        rejected = {cause: fault.count for cause, fault in engine.faults().items()}
        groups, steps = engine.group_tallies(), engine.step_counts()
        return cls(engine.counters(), rejected, engine.tallies(), groups, steps)

    def since(self, before: "Reading") -> "Reading":
        """The change since `before`, without the groups that gained no agent or tally."""
        rejected = {
            cause: count - before.rejected[cause]
            for cause, count in self.rejected.items()
            if count > before.rejected[cause]
        }
        groups = [now - then for now, then in zip(self.groups, before.groups, strict=False)]
        groups += self.groups[len(groups) :]
        return Reading(
            self.counters - before.counters,
            rejected,
            self.tallies - before.tallies,
            [group for group in groups if group.agents or group.tallies.evaluated.any()],
            self.steps - before.steps,
        )
