"""W(C), the welfare that the workers and a coalition C of the firms can make on their own.

It is ILP(G) on a market that shares the whole one's oracles, started from the coalition's present teams.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pspe.equilibrium.bid_program import all_bid
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Market
from pspe.equilibrium.salary_lp import SalarySolver
from pspe.equilibrium.strategy import improve_partition, start
from pspe.run import Run
from pspe.valuations.bids.bidding import Bidding
from pspe.valuations.capabilities import Forms, Search, Wrapper
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Speed, Team


class Unproved(Exception):
    """An optimum that a payment rests on is beyond the solver's precision or the size limits."""


class FeeOracle(Wrapper):
    """A firm that takes part only for a profit of `fee`: its values are that much lower, but not below 0."""

    def __init__(self, own: Oracle, fee: float) -> None:
        super().__init__(own)
        self.fee, self.speed = fee, Speed(slow=own.speed.slow)

    def value(self, team: Team) -> float:
        return max(0.0, self.own.value(team) - self.fee)

    def allowed_part(self, team: Team, pay: Floats | None = None) -> Team:
        return self.own.allowed_part(team, pay)

    def ceiling(self) -> float:
        return max(0.0, self.own.ceiling() - self.fee)

    def demand(self, salaries: Floats, run: Run) -> Demand:
        found = self.own.demand(salaries, run)
        return found._replace(bound=found.bound - self.fee) if found.bound > self.fee else Demand((), 0.0)

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        return Search.of(self.own).suggest(salaries, starts)

    def shortlist(self) -> list[Team] | None:
        teams = Forms.of(self.own).shortlist()
        return None if teams is None else [team for team in teams if self.value(team)]

    def bidding(self) -> Bidding | None:
        bids = Forms.of(self.own).bidding()
        return bids and bids.with_fee(self.fee)

    def table(self, *, large: bool = False) -> Floats | None:
        values = Forms.of(self.own).table(large=large)
        return None if values is None else np.maximum(values - self.fee, 0)

    def adapted(self, value: Any, block: Any, hires: Sequence[Any]) -> Any:
        from pspe.models.fee import less_fee

        return less_fee(block, hires, self.counts.tolist(), value, self.fee)

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        teams = Search.of(self.own).near(salaries, floor + self.fee, limit, run)
        if teams is None:
            return None
        return [team for team in [(), *teams] if (self.value(team) if team else floor <= 0)]


class Coalition(Market):
    """All workers of a market, with ``members[i]`` of its firms of type i, each owing ``fees[i]`` if it hires.

    It shares the market's types and oracles, so sampled values are the same in every coalition.
    """

    def __init__(self, whole: Market, members: Ints, fees: Floats | None = None) -> None:
        vars(self).update(vars(whole))
        self.whole = whole
        #: For each firm type in here, its number in the whole market.
        self.kept: list[int] = np.flatnonzero(members).tolist()
        self.oracles = [
            whole.oracles[i] if fees is None or not fees[i] else FeeOracle(whole.oracles[i], float(fees[i]))
            for i in self.kept
        ]
        self.entries = [whole.entries[i] for i in self.kept]
        self.firm_counts = members[self.kept]
        self.firm_types = np.repeat(np.arange(len(self.kept)), self.firm_counts).tolist()
        self.ceilings = np.maximum(whole.ceilings - (0 if fees is None else fees), 0)[self.kept]

    def tolerance(self, welfare: float) -> float:
        """Values less a fee carry the rounding of the values themselves."""
        return self.whole.tolerance(welfare)


def search_among(whole: Evidence, members: Ints, fees: Floats | None = None) -> Evidence:
    """Evidence on the coalition, which sets out from its firms' best teams in the whole market."""
    market = Coalition(whole.market, members, fees)
    evidence = Evidence(market, whole.run, whole.method)
    place = {i: at for at, i in enumerate(market.kept)}
    hired = [column for column in zip(whole.market.firm_types, whole.partition, strict=True) if column[1]]
    hired.sort(key=whole.value, reverse=True)
    evidence.offer_partition(market.place((place[i], team) for i, team in hired if i in place))
    return evidence


def hiring(evidence: Evidence) -> tuple[Ints, float]:
    """How many firms of each type gain from the partition of a coalition's search, and their value before fees."""
    market = evidence.market
    assert isinstance(market, Coalition)
    columns = zip(market.firm_types, evidence.partition, strict=True)
    hired = [(market.kept[i], team) for i, team in columns if evidence.value((i, team)) > 0]
    members = np.bincount([i for i, _ in hired], minlength=len(market.whole.oracles))
    return members, math.fsum(market.whole.oracles[i].value(team) for i, team in hired)


def prove_partition(evidence: Evidence) -> None:
    """Solve ILP(G). Salaries for the first partition are often a far quicker proof than the relaxation."""
    start(evidence)
    unlisted = any(Forms.of(oracle).shortlist() is None for oracle in evidence.market.oracles)
    if evidence.method == "auto" and unlisted and not (evidence.optimal or all_bid(evidence)):
        SalarySolver(evidence).cheapest(evidence.market.counts.astype(np.float64))
    improve_partition(evidence, lambda: evidence.optimal)


def solve_coalition(whole: Evidence, members: Ints) -> Evidence:
    """The search that proves the coalition's optimal welfare."""
    evidence = search_among(whole, members)
    evidence.offer_bound(whole.welfare, "the welfare of all firms")
    if not evidence.optimal:
        prove_partition(evidence)
    if not evidence.optimal:
        whole.run.check()
        raise Unproved
    return evidence
