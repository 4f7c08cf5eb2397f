"""W(C), the welfare that the workers and a coalition C of the firms can make on their own.

VCG and core payments are both defined by these figures. Each is ILP(G) on a market without the other firms, and is
solved by the usual steps, so it may cost as much as the whole market did. The smaller market shares the whole one's
oracles, which keeps sampled values the same in every coalition. Its search starts from the coalition's present teams,
with the whole market's welfare as a bound. An optimum that is not proved raises `Unproved`, and is never used.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pspe.equilibrium.bid_program import all_bid
from pspe.equilibrium.evidence import DualPoint, Evidence
from pspe.equilibrium.market import Market
from pspe.equilibrium.salary_lp import SalarySolver
from pspe.equilibrium.strategy import beyond_bids, improve_partition, start
from pspe.run import Run
from pspe.valuations.bids.bidding import Bidding
from pspe.valuations.capabilities import Forms, Search, Wrapper
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Speed, Team
from pspe.valuations.preferences import NetOracle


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


def _charged(market: Market, i: int, fee: float) -> Oracle:
    """Firm type i if it takes part only for a profit of `fee`."""
    oracle = market.oracles[i]
    if not (fee and market.by_menus):
        return FeeOracle(oracle, fee) if fee else oracle
    charged = market.menu_oracle(i).with_charge(fee)
    return NetOracle(charged, oracle.costs) if isinstance(oracle, NetOracle) else charged


class Coalition(Market):
    """All workers of a market, with ``members[i]`` of its firms of type i, each owing ``fees[i]`` if it hires.

    It shares the market's types and oracles, so sampled values are the same in every coalition.
    """

    def __init__(self, whole: Market, members: Ints, fees: Floats | None = None) -> None:
        vars(self).update(vars(whole.with_oracles([])))
        self.whole = whole
        #: For each firm type in here, its number in the whole market.
        self.kept: list[int] = np.flatnonzero(members).tolist()
        self.oracles = [_charged(whole, i, 0.0 if fees is None else float(fees[i])) for i in self.kept]
        self.entries = [whole.entries[i] for i in self.kept]
        self.firm_counts = members[self.kept]
        self.firm_types = np.repeat(np.arange(len(self.kept)), self.firm_counts).tolist()
        self.charges = np.zeros(len(self.kept)) if fees is None else fees[self.kept]
        self.ceilings = np.maximum(whole.ceilings[self.kept] - self.charges, 0)

    def tolerance(self, stake: float, size: float = 0.0) -> float:
        """Values less a fee carry the rounding of the values themselves."""
        return self.whole.tolerance(stake, size)


def search_among(whole: Evidence, members: Ints, fees: Floats | None = None) -> Evidence:
    """Evidence on the coalition, which sets out from its firms' best teams in the whole market."""
    market = Coalition(whole.market, members, fees)
    evidence = Evidence(market, whole.run, whole.method)
    place = {i: at for at, i in enumerate(market.kept)}
    hired = [column for column in zip(whole.market.firm_types, whole.partition, strict=True) if column[1]]
    hired.sort(key=whole.value, reverse=True)
    if not market.fault(partition := market.place((place[i], team) for i, team in hired if i in place)):
        evidence.offer_partition(partition)
    return evidence


def hiring(evidence: Evidence) -> tuple[Ints, float]:
    """How many firms of each type take part in the partition of a coalition's search, and its welfare before fees."""
    market = evidence.market
    assert isinstance(market, Coalition)
    # A buyer whose team is not worth its fee stays out. A supplier may be needed whatever it costs.
    columns = zip(market.firm_types, evidence.partition, strict=True)
    hired = [i for i, team in columns if (team if market.by_menus else evidence.value((i, team)) > 0)]
    members = np.bincount([market.kept[i] for i in hired], minlength=len(market.whole.oracles))
    return members, math.fsum([evidence.welfare, *market.charges[hired]])


def prove_partition(evidence: Evidence) -> None:
    """Solve ILP(G). Salaries for the first partition are often a far quicker proof than the relaxation."""
    start(evidence)
    if beyond_bids(evidence) and not (evidence.optimal or all_bid(evidence)):
        SalarySolver(evidence).cheapest(evidence.market.counts.astype(np.float64))
    improve_partition(evidence, lambda: evidence.optimal)


def solve_coalition(whole: Evidence, members: Ints) -> tuple[Ints, float, DualPoint | None]:
    """Prove a coalition's optimal welfare, which is minus infinity if its suppliers cannot meet the needs.

    Returns the firms that take part, that welfare, and the best salaries that came up.
    """
    if not members.any():
        return members, math.fsum(whole.market.worth_of(whole.market.idle([]))), None
    evidence = search_among(whole, members)
    evidence.offer_bound(whole.welfare, "the welfare of all firms")
    if not evidence.optimal:
        prove_partition(evidence)
    if not (evidence.optimal or evidence.infeasible):
        whole.run.check()
        raise Unproved
    return *hiring(evidence), evidence.best
