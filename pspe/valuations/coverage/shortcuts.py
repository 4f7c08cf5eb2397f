"""The shortcut for markets in which every firm values synergy or influence.

Two like firms on a graph split it along a maximum cut. Other markets get a search that follows the graphs'
structure, with bounds from salaries where the graphs are dense.
"""

from __future__ import annotations

from functools import partial
from typing import cast

import numpy as np

from pspe.valuations.capabilities import Forms
from pspe.valuations.coverage.masks import Coverage
from pspe.valuations.coverage.optimal_partition import best_partition
from pspe.valuations.coverage.oracle import CoverageOracle, TangledCoverage
from pspe.valuations.oracle import Floats, Team, dense, sparse
from pspe.valuations.shortcut import Evidence, GeneralSteps

TABLED_MEMBERSHIPS = 300_000
"""With more workers in all masks than this, tables of values are quicker to search than the masks."""

RELAXED_WORKERS = 45
"""Workers in a dense graph for whom LPR(G) takes no longer than the thorough search for a partition."""

SALARY_SHARE = 0.4
"""The share of a time limit for bounds from salaries, so that the search of the structure keeps the most."""

STRUCTURE = "a search that follows the graph's structure"


def follow_the_graphs(evidence: Evidence, steps: GeneralSteps) -> None:
    """Offer a partition, and the bounds that the graphs' structure proves."""
    market = evidence.market
    coverages = [cast(CoverageOracle, market.oracles[i]).coverage for i in market.firm_types]
    tabled = all(Forms.of(oracle).table() is not None for oracle in market.oracles)
    if tabled and max(each.memberships for each in coverages) > TABLED_MEMBERSHIPS:
        steps.greedy(evidence)
    elif market.firm_counts.tolist() == [2] and coverages[0].sparsity <= 2:
        _maximum_cut(evidence, steps, coverages[0])
    else:
        _offer(
            evidence,
            *best_partition(coverages, evidence.run, partial(_try_salaries, evidence, steps, coverages)),
        )
        alone = np.stack([each.incidence.alone for each in dict.fromkeys(coverages)]).max(axis=0)
        if alone.sum() - evidence.welfare <= evidence.tolerance:
            evidence.dual_point(alone, "each worker adding all that it is worth alone")


def _offer(evidence: Evidence, partition: list[Team], bound: float) -> None:
    evidence.offer_partition(partition)
    evidence.offer_bound(bound, STRUCTURE)


def _try_salaries(
    evidence: Evidence, steps: GeneralSteps, coverages: list[Coverage], partition: list[Team], bound: float
) -> bool:
    """Bound a partition by salaries, which on dense graphs is far tighter than by structure.

    Returns whether a longer search of the structure would be wasted.
    """
    _offer(evidence, partition, bound)
    oracles = evidence.market.oracles
    small_graphs = all(each.sparsity <= 2 and each.workers <= RELAXED_WORKERS for each in coverages)
    with evidence.for_a_while(SALARY_SHARE):
        if not evidence.optimal:
            evidence.report("bounding the welfare")
            evidence.dual_point(_middle_salaries(coverages, partition))
        if not evidence.optimal and (small_graphs or not any(oracle.speed.slow for oracle in oracles)):
            steps.relaxation(evidence)
        if not evidence.optimal:
            steps.subset_search(evidence)
    return evidence.optimal or all(isinstance(oracle, TangledCoverage) for oracle in oracles)


def _middle_salaries(coverages: list[Coverage], partition: list[Team]) -> Floats:
    """Halfway between what each worker adds to the two teams where it adds most.

    Stable salaries lie between those two, as no firm may gain by one hire or dismissal.
    """
    adds = [
        each.incidence.marginals(dense(team, each.workers) > 0)
        for each, team in zip(coverages, partition, strict=True)
    ]
    return np.sort(adds, axis=0)[-2:].mean(axis=0)


def _maximum_cut(evidence: Evidence, steps: GeneralSteps, coverage: Coverage) -> None:
    """Two like firms on a synergy graph: pay the mean of a worker's value alone and last.

    A firm's profit is then half the cut around its team, so the team that it demands and the
    rest are an optimal partition.
    """
    steps.greedy(evidence)
    evidence.report("finding a maximum cut")
    salaries = (coverage.incidence.alone + coverage.incidence.own) / 2
    _, team = evidence.dual_point(salaries, "a maximum cut").teams[0]
    evidence.offer_partition([team, sparse(1 - dense(team, coverage.workers))])
