"""The shortcut for coverages under limits: a good partition, and salaries that nearly support it.

The partition comes from a tabu search in which every team stays allowed. In one move a firm takes a worker and may
let one go. The firm that loses the worker takes that one, an idle one or nobody in return.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from typing import Any, NamedTuple

import numpy as np

from pspe.run import Run
from pspe.tolerances import ROUNDING
from pspe.valuations.coverage.incidence import Flags, Incidence, sums
from pspe.valuations.coverage.overlaps import among
from pspe.valuations.oracle import Floats, Ints, Quota, sparse
from pspe.valuations.shortcut import Evidence, GeneralSteps

CHOICE, POOL = 2, 1000
"""The search looks at each firm's best workers, so many for each place; past a pool of so many a move is too slow."""

SHARE = 0.5
"""Of the time left, for the search and then for the bound, so that the linear programs get their turn."""

PATIENCE = 60
"""Moves without a better partition after which the search stops. Integer programs find the last fraction."""


class Hirer(NamedTuple):
    """A firm over the workers that the search looks at, with what each hire costs it beyond the salary."""

    coverage: Incidence
    quotas: Sequence[Quota]
    costs: Floats


def swap_and_price(evidence: Evidence, steps: GeneralSteps) -> None:
    """Offer a partition, and the bound from salaries at which each team is about as good as its neighbours."""
    market, size = evidence.market, len(evidence.market.counts)
    oracles: list[Any] = [oracle.gross for oracle in market.oracles]  # Each is a `LimitedCoverage`.
    costs, owners = [np.zeros(size) + oracle.costs for oracle in market.oracles], np.full(size, -1)
    for firm, i in enumerate(market.firm_types):
        if evidence.run.remaining or not firm:
            team = oracles[i].greedy(costs[i], np.flatnonzero((owners < 0) & (oracles[i].most > 0)))
            owners[[j for j, _ in team if market.oracles[i].value(team) > 0]] = firm

    def offer() -> None:
        evidence.offer_partition([sparse(owners == firm) for firm in range(len(market.firm_types))])

    offer()
    places = CHOICE * sum(oracles[i].size for i in market.firm_types)
    ranked = (
        np.argsort((cost - each.incidence.alone) * each.most)
        for each, cost in zip(oracles, costs, strict=True)
    )
    pool = np.unique(np.concatenate([np.flatnonzero(owners >= 0), *(each[:places] for each in ranked)]))
    if not 0 < len(pool) <= POOL:
        return
    kinds = []
    for each, cost in zip(oracles, costs, strict=True):
        evidence.report(f"swapping {evidence.run.words.workers}")
        quotas = [quota._replace(amounts=quota.amounts[pool]) for quota in each.quotas]
        kinds.append(Hirer(among(each.coverage, pool).incidence, quotas, cost[pool]))
    firms, salaries = [kinds[i] for i in market.firm_types], np.zeros(size)
    owners[pool] = improve_by_swaps(firms, owners[pool], evidence.run.share(SHARE))
    offer()
    salaries[pool] = _salaries(firms, owners[pool])
    whole, evidence.run = evidence.run, evidence.run.share(SHARE)
    try:
        evidence.report("bounding the welfare")
        evidence.dual_point(salaries)
    finally:
        evidence.run = whole


def _salaries(firms: Sequence[Hirer], owners: Ints) -> Floats:
    """Halfway between what a worker's firm and its keenest rival would pay, with the idle unpaid.

    A firm pays at most what it loses by taking the best idle worker instead, or nobody. A rival pays what it gains
    by the hire, plus the salary of the member who makes room.
    """
    teams = [np.flatnonzero(owners == firm) for firm in range(len(firms))]
    tables = [swap_gains(firm, team) for firm, team in zip(firms, teams, strict=True)]
    most, idle = np.zeros(len(owners)), np.append(owners < 0, True)
    for firm, team, table in zip(firms, teams, tables, strict=True):
        most[team] = np.minimum(-table[:-1, idle].max(axis=1), (firm.coverage.alone - firm.costs)[team]).clip(
            0
        )
    offers = [
        (table[:, :-1] + np.append(most[team], 0)[:, None]).max(axis=0)
        for team, table in zip(teams, tables, strict=True)
    ]
    return np.where(owners < 0, 0, (most + np.max(offers, axis=0).clip(0)) / 2)


def swap_gains(firm: Hirer, members: Ints) -> Floats:
    """What the team gains by dropping a member (the row) for a worker (the column); -inf if that is not allowed.

    The last row drops nobody, and the last column hires nobody.
    """
    coverage, quotas, costs = firm
    size, hits, holder = coverage.size, *np.zeros((2, len(coverage.weights)), np.int64)
    for place, worker in enumerate(members):
        hits[coverage.masks_of[worker]] += 1
        holder[coverage.masks_of[worker]] = place
    # Row r has the masks that only member r meets, and the next one those that nobody does.
    rows = np.where(hits == 1, holder, len(members) + (hits > 1)) * (size + 1)
    cells = sums(
        rows[coverage.rows] + coverage.columns,
        coverage.weights[coverage.rows],
        (len(members) + 2) * (size + 1),
    )
    gains = cells.reshape(-1, size + 1)[:-1]
    gains[:-1] += gains[-1] - gains[np.arange(len(members)), members, None]
    gains += np.append(costs[members], 0)[:, None] - np.append(costs, 0)
    allowed = np.ones(gains.shape, np.bool_)
    for amounts, low, high in quotas:
        totals = amounts[members].sum() - np.append(amounts[members], 0)[:, None] + np.append(amounts, 0)
        allowed &= (low <= totals) & (totals <= high)
    allowed[:, members] = False
    return np.where(allowed, gains, -np.inf)


def improve_by_swaps(firms: Sequence[Hirer], owners: Ints, run: Run) -> Ints:
    """The best partition met from the one that gives worker j to firm ``owners[j]``, or at -1 to none."""
    size, random = len(owners), Random(0)
    owners = np.append(owners, -1)  # Nobody, who is always idle.
    best, free_from = owners.copy(), np.zeros(size + 1, np.int64)
    noise = ROUNDING * max(firm.coverage.total for firm in firms)
    tables: dict[int, Floats] = {}
    ahead, move, last = 0.0, 0, 0
    while move - last <= PATIENCE and run.remaining:
        teams = [np.append(np.flatnonzero(owners == firm), size) for firm in range(len(firms))]
        tables = {
            f: tables[f] if f in tables else swap_gains(firms[f], teams[f][:-1]) for f in range(len(firms))
        }
        gain, changes = _best_move(tables, teams, owners, free_from > move)
        if gain == -np.inf:
            break
        move, ahead = move + 1, ahead + gain
        for worker, firm in changes.items():
            if worker < size:
                tables = {f: table for f, table in tables.items() if f not in (firm, owners[worker])}
                owners[worker], free_from[worker] = firm, move + random.randint(1, 4)
        if ahead > noise:
            best, ahead, last = owners.copy(), 0.0, move
    return best[:-1]


def _best_move(
    tables: dict[int, Floats], teams: list[Ints], owners: Ints, tabu: Flags
) -> tuple[float, dict[int, int]]:
    """The greatest gain of any move, and the new firm of each worker that it moves."""
    nobody, idle = len(owners) - 1, np.flatnonzero((owners < 0) & ~tabu)
    # For each worker, what their firm gains by taking each other one instead; an idle one's costs nothing.
    instead = np.zeros((len(owners), len(owners)))
    for firm, table in tables.items():
        instead[teams[firm][:-1]] = table[:-1]
    spares = np.where(owners < 0, nobody, idle[instead[:, idle].argmax(axis=1)])
    refilled = instead[np.arange(len(owners)), spares]
    most, changes = -np.inf, {}
    for firm, table in tables.items():
        traded = instead[:, teams[firm]].T
        gains = table + np.maximum(traded, refilled)
        gains[tabu[teams[firm]]] = gains[:, tabu] = gains[-1, -1] = -np.inf
        row, worker = divmod(int(gains.argmax()), len(owners))
        if gains[row, worker] > most:
            most, dropped, rival = gains[row, worker], int(teams[firm][row]), int(owners[worker])
            trade = traded[row, worker] >= refilled[worker]
            changes = {dropped: rival} if trade else {dropped: -1, int(spares[worker]): rival}
            changes[worker] = firm
    return float(most), changes
