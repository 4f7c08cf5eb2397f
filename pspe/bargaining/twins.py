"""Telling apart workers whom a market has merged, for questions whose answer may pay twins differently.

The market is built again with finer types, and takes over the teams and the salaries that are known.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence

from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Market


def told_apart(
    evidence: Evidence, labels: Iterable[Hashable], teams: Sequence[Mapping[str, int]]
) -> Evidence:
    """Evidence with these teams, in which workers of one type but different labels are different types.

    It is the given search when the labels split no type.
    """
    game, market = evidence.game, evidence.market
    types = [market.type_of[worker.name] for worker in game.workers]
    finer = list(zip(types, labels, strict=True))
    if len(set(finer)) == market.goods:
        return evidence
    split = Evidence(Market(game, evidence.run, finer), evidence.run, evidence.method)
    split.insist_on([split.market.team(team) for team in teams])
    if evidence.best is not None:
        parents = [types[members[0]] for members in split.market.members]
        parents += range(market.goods, len(market.counts))
        split.dual_point(evidence.best.salaries[parents])
        if evidence.stable is not None:
            split.stable = evidence.stable[parents]
    return split
