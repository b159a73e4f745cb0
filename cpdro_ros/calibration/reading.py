"""The engine's running totals at one moment, and what has happened between two moments."""

from dataclasses import dataclass

from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.records import Counters, Tallies


@dataclass(frozen=True)
class Reading:
    counters: Counters
    rejected: dict[str, int]
    tallies: Tallies

    @classmethod
    def of(cls, engine: Engine) -> "Reading":
        rejected = {cause: fault.count for cause, fault in engine.faults().items()}
        return cls(engine.counters(), rejected, engine.tallies())

    def since(self, before: "Reading") -> "Reading":
        rejected = {
            cause: count - before.rejected[cause]
            for cause, count in self.rejected.items()
            if count > before.rejected[cause]
        }
        return Reading(self.counters - before.counters, rejected, self.tallies - before.tallies)
