"""Combines the counts of one or more engines into a summary."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from cpdro_ros.basics.formatting import share
from cpdro_ros.calibration.groups import summarise_groups
from cpdro_ros.calibration.records import Counters, GroupTallies, StepCounts, Tallies
from cpdro_ros.calibration.summary import Claim, Summary, TubeSummary
from cpdro_ros.settings.resolved import Settings


@dataclass(frozen=True)
class TubeRecord:
    claim: Claim
    drift_alarms: int
    sample_counts: list[int]  # of each step's calibration set, or of the path's one

    @classmethod
    def of_all(cls, records: Sequence["TubeRecord"]) -> "TubeRecord":
        """Combines records, keeping the weakest claim and the largest sample counts."""
        claims = [record.claim for record in records]
        return cls(
            next((claim for claim in claims if claim["guarantee"] == "marginal"), claims[0]),
            sum(record.drift_alarms for record in records),
            np.max([record.sample_counts for record in records], axis=0).tolist(),
        )


@dataclass(frozen=True)
class Record:
    counters: Counters
    steps: StepCounts
    rejected: dict[str, int]
    groups: list[GroupTallies]  # a class and band may come more than once
    tubes: list[TubeRecord]

    @classmethod
    def of_all(cls, records: Sequence["Record"]) -> "Record":
        return cls(
            Counters(*np.sum([astuple(r.counters) for r in records], axis=0).tolist()),
            StepCounts(*np.sum([astuple(r.steps) for r in records], axis=0)),
            dict(sum((Counter(r.rejected) for r in records), Counter[str]())),
            [group for r in records for group in r.groups],
            [TubeRecord.of_all(tubes) for tubes in zip(*(r.tubes for r in records), strict=True)],
        )


def total_tallies(groups: Sequence[GroupTallies], settings: Settings) -> Tallies:
    nothing = np.zeros((len(settings.tubes), settings.steps + 1), np.int64)
    return sum((group.tallies for group in groups), Tallies(nothing, nothing))


def _summarise_tube(record: Record, tube: int, settings: Settings) -> TubeSummary:
    tube_record, tallies = record.tubes[tube], total_tallies(record.groups, settings)
    evaluated, covered = tallies.evaluated[tube].tolist(), tallies.covered[tube].tolist()
    counts = tube_record.sample_counts
    return {
        **tube_record.claim,
        "drift_alarms": tube_record.drift_alarms,
        "path_coverage": share(covered[-1], evaluated[-1]),
        "steps": [
            {
                "lookahead": lookahead,
                "sample_count": counts[min(step, len(counts) - 1)],
                "scored": evaluated[step],
                "coverage": share(covered[step], evaluated[step]),
            }
            for step, lookahead in enumerate(settings.lookahead.tolist())
        ],
        "groups": summarise_groups(
            record.groups, settings.reported_bands, tube, tube_record.claim["coverage"]
        ),
    }


def summarise(record: Record, settings: Settings) -> Summary:
    counters = record.counters
    return {
        "predictions": counters.predictions,
        "unpredicted": counters.unpredicted,
        "plans": counters.plans,
        "conflicts": counters.conflicts,
        "scored_steps": counters.scored,
        "unscored_share": share(counters.unscored, counters.scored + counters.unscored),
        "unscored_share_per_step": record.steps.unscored_shares(),
        "rejected": record.rejected,
        "tubes": {
            name: _summarise_tube(record, tube, settings)
            for tube, name in enumerate(settings.tubes)
        },
    }
