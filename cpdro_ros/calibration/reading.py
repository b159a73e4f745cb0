"""The engine's running totals at one moment, and what has happened between two moments."""

from dataclasses import dataclass

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Ints


@dataclass(frozen=True)
class Reading:
    counters: dict[str, int]
    rejected: dict[str, int]
    tallies: Ints

    @classmethod
    def of(cls, engine: _core.Engine) -> "Reading":
        return cls(
            engine.counters(),
            {c: count for c, (count, _) in engine.faults().items()},
            engine.tallies(),
        )

    def since(self, before: "Reading") -> "Reading":
        return Reading(
            {key: value - before.counters[key] for key, value in self.counters.items()},
            {
                c: count - before.rejected[c]
                for c, count in self.rejected.items()
                if count > before.rejected[c]
            },
            self.tallies - before.tallies,
        )
