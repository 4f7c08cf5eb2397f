"""Nearly stable salaries for a market in which no stable ones were found.

They are those of the lowest bound met, with the idle unpaid, so they cost at most one more round of demand
queries. When nobody with a positive salary is idle, the firms' gains add up to that bound less the welfare.
"""

from __future__ import annotations

import math
import time
from contextlib import suppress

import numpy as np

from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Partition
from pspe.equilibrium.results import Nearest
from pspe.run import OutOfTime, Run
from pspe.valuations.oracle import Floats, payroll

SHARE = 0.1
"""The share of the run's time that the last round may take."""

PATIENCE, GRACE = 2.0, 0.05
"""The seconds that it may take in any case: enough for a short run to repeat exactly, and past a time limit."""


def best_salaries(evidence: Evidence) -> Floats:
    """The salaries of the lowest bound so far."""
    return np.zeros(len(evidence.market.counts)) if evidence.best is None else evidence.best.salaries


def nearest(evidence: Evidence, partition: Partition) -> Nearest | None:
    """The salaries for these teams, and the most that a firm gains at them. None if there is no time to bound that."""
    market, met = evidence.market, best_salaries(evidence)
    salaries = market.pinned(met, partition)
    spent = time.monotonic() - evidence.run.started
    seconds = min(
        max(PATIENCE, SHARE * spent), max(PATIENCE if market.by_menus else GRACE, evidence.run.remaining)
    )
    run, best = Run(evidence.run.solver, seconds, words=market.words), evidence.best
    # For each firm type: the least profit of its firms, the most that any team is known to earn, and a bound.
    least, found, bound = (
        np.full(len(market.oracles), math.inf),
        np.zeros(len(market.oracles)),
        market.ceilings,
    )
    for i, team in set(zip(market.firm_types, partition, strict=True)):
        least[i] = min(least[i], evidence.value((i, team)) - payroll(team, salaries))
    for i, team in best.teams if best else ():
        found[i] = max(found[i], market.oracles[i].profit(team, salaries))
    if market.disposable:
        bound = np.minimum(bound, best.profits + (met - salaries) @ market.counts if best else math.inf)
    else:  # A supplier may offer any amount, so its profit is only known at the prices that it was asked about.
        bound = best.profits.copy() if best and (met == salaries).all() else np.full(len(bound), math.inf)
    attained = float((found - least).max())
    with suppress(OutOfTime):
        for i in np.argsort(least - bound, kind="stable").tolist():
            if bound[i] - least[i] > attained + evidence.precision:
                run.check()
                demand = market.oracles[i].demand(salaries, run)
                found[i] = max(found[i], market.oracles[i].profit(demand.team, salaries))
                bound[i] = min(bound[i], max(demand.bound, 0.0))
                attained = max(attained, float(found[i] - least[i]))
    epsilon = float((bound - least).max())
    tight = epsilon - attained <= evidence.tolerance
    epsilon = attained if tight else epsilon
    if epsilon == math.inf:
        return None
    fees = market.fees(salaries) | ({} if market.game.max_winners else {"entry_fee": None})
    return Nearest(
        market.named_salaries(salaries), epsilon if epsilon > evidence.precision else 0.0, tight, **fees
    )
