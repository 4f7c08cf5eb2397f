"""Finds the firms whose limits no team can meet, so that a result can say that they cannot operate.

Simple counting settles most firms. For the rest, imagine that everybody is worth 1 and costs nothing: the
firm then demands somebody exactly when some team is allowed.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from pspe.errors import TooLargeError
from pspe.run import OutOfTime, Run
from pspe.valuations.additive import AdditiveOracle
from pspe.valuations.limited import under_limits
from pspe.valuations.oracle import Ints, Quota
from pspe.valuations.quotas import Limit, maxima_only, most_hires, quotas_of
from pspe.valuations.roster import Roster

SECONDS, GRACE = 2.0, 0.2
"""The most and the least time for all firms' searches. It is only for a remark, and a search can take any time."""


def cannot_operate(
    limits: Mapping[str, Sequence[Limit]], roster: Roster, seconds: float = SECONDS
) -> Iterator[str]:
    """The firms whose limits are proved to allow nobody but the empty team, within so many `seconds`."""
    run, known = Run(time_limit=min(SECONDS, max(GRACE, seconds))), dict[tuple[int, ...], bool]()
    for firm, own in limits.items():
        with suppress(OutOfTime, TooLargeError):
            quotas = quotas_of(own, roster, run)
            if (key := tuple(map(id, quotas))) not in known:
                known[key] = _impossible(quotas, roster.counts, run)
            if known[key]:
                yield firm


def _impossible(quotas: Sequence[Quota], counts: Ints, run: Run) -> bool:
    most = most_hires(quotas, counts)
    if not most.any() or any(quota.low > min(quota.high, quota.amounts @ most) for quota in quotas):
        return True
    if not maxima_only(quotas):
        with suppress(OutOfTime):
            keen = under_limits(AdditiveOracle(counts, [1] * len(counts)), quotas, run)
            return keen.demand(np.zeros(len(counts)), run).bound < 0.5
    return False
