"""Who is paid what in an outcome, and what the firms demand when people of one name are paid unequally."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pspe import limits
from pspe.equilibrium.market import Market
from pspe.errors import TooLargeError
from pspe.game import AnyValuation, Game, Outcome, Valuation, Weighted, Xor
from pspe.game.valuations import PerWorker
from pspe.run import Run
from pspe.valuations.oracle import Demand, Floats, Oracle, Team
from pspe.valuations.preferences import NetOracle
from pspe.valuations.table import team_count


class Slip(NamedTuple):
    """So many people of one name, each with this salary and this surplus over the reservation wage."""

    worker: str
    people: int
    salary: float
    surplus: float


class Payslips:
    """The slips of each firm (copies expanded), of the idle, and of each name from the cheapest up."""

    def __init__(self, game: Game, outcome: Outcome) -> None:
        self.game = game
        self.hired: list[list[Slip]] = [[] for _ in outcome.teams]
        self.idle: list[Slip] = []
        self.tiers: dict[str, list[Slip]] = {}
        places: dict[str, list[tuple[list[Slip], int]]] = {worker.name: [] for worker in game.workers}
        for slips, team in zip(self.hired, outcome.teams, strict=True):
            for name, n in team.items():
                places[name].append((slips, n))
        for worker in game.workers:
            name, wage = worker.name, float(worker.reservation_wage)
            given = (outcome.salaries or {}).get(name, worker.reservation_wage)
            everyone: Counter[float] = Counter()
            start = 0
            for slips, n in [*places[name], (self.idle, worker.count - sum(n for _, n in places[name]))]:
                if isinstance(given, Sequence):
                    paid = Counter(map(float, given[start : start + n]))
                else:
                    paid = +Counter({float(given): n})
                slips += [Slip(name, people, x, x - wage) for x, people in paid.items()]
                everyone.update(paid)
                start += n
            self.tiers[name] = [Slip(name, n, x, x - wage) for x, n in sorted(everyone.items())]

    @cached_property
    def even(self) -> bool:
        """Whether each name has one salary."""
        return all(len(tiers) == 1 for tiers in self.tiers.values())

    def labels(self) -> list[float | str]:
        """For a `Market` in which the people of a type have one salary or one name."""
        return [tiers[0].salary if len(tiers) == 1 else name for name, tiers in self.tiers.items()]

    def cheapest(self, team: Mapping[str, int]) -> list[Slip]:
        """The cheapest people who make up the team."""
        slips = []
        for name, wanted in team.items():
            for tier in self.tiers[name]:
                if taken := min(wanted, tier.people):
                    slips.append(tier._replace(people=taken))
                    wanted -= taken
        return slips


def demand_at(oracle: Oracle, surpluses: Floats, run: Run) -> Demand:
    """A demand query that allows negative prices, as the oracle for preferences does."""
    run.check()
    if not isinstance(oracle, NetOracle) and surpluses.min() < 0:
        oracle = NetOracle(oracle, np.zeros(len(surpluses)))
    return oracle.demand(surpluses, run)


def by_name(market: Market, team: Team, current: Mapping[str, int]) -> dict[str, int]:
    """The team by name, with as many of the `current` team as it has room for."""
    workers, hires = market.game.workers, Counter[int]()
    for t, wanted in team:
        for keeping in (True, False):
            for j in market.members[t]:
                if not wanted:
                    break
                room = current.get(workers[j].name, 0) if keeping else workers[j].count - hires[j]
                hires[j] += min(wanted, room)
                wanted -= min(wanted, room)
    return {workers[j].name: n for j, n in sorted(hires.items()) if n}


class Demands:
    """Each firm type's best team at the salaries on the slips.

    An oracle takes one salary a type. So with unequal salaries it is asked about a second market,
    in which each salary of each name is a worker of its own.
    """

    def __init__(self, market: Market, pay: Payslips, run: Run) -> None:
        self.market, self.pay, self.run = market, pay, run
        tiers = [tier for tiers in pay.tiers.values() for tier in tiers]
        self._slips = {tier.worker if pay.even else str(k): tier for k, tier in enumerate(tiers)}
        self._keys = {(tier.worker, tier.salary): key for key, tier in self._slips.items()}
        self._asked = market if pay.even else self._split()
        self._prices = np.array([self._slips[worker.name].surplus for worker in self._asked.workers])
        self._kinds = dict(zip(market.firm_types, self._asked.firm_types, strict=True))

    def best(self, i: int) -> Demand:
        """The demand of firm type i."""
        found = demand_at(self._asked.oracles[self._kinds[i]], self._prices, self.run)
        if self.pay.even:
            return found
        return Demand(self.market.team(self._merged(by_name(self._asked, found.team, {}))), found.bound)

    def _merged(self, team: Mapping[str, int]) -> Counter[str]:
        names: Counter[str] = Counter()
        for key, n in team.items():
            names[self._slips[key].worker] += n
        return names

    def _keyed(self, slips: Iterable[Slip]) -> dict[str, int]:
        return {self._keys[slip.worker, slip.salary]: slip.people for slip in slips}

    def _split(self) -> Market:
        game = self.market.game
        workers = [
            replace(game.workers[game.index[slip.worker]], name=key, count=slip.people)
            for key, slip in self._slips.items()
        ]
        firms = [replace(firm, valuation=self._translated(firm.valuation)) for firm in game.firms]
        return Market(Game(workers, firms), self.run, [slip.salary for slip in self._slips.values()])

    def _translated(self, valuation: AnyValuation) -> AnyValuation:
        """A valuation with the same best profit. No graph comes here: its workers have count 1."""
        if isinstance(valuation, Weighted):
            return valuation
        if isinstance(valuation, PerWorker):
            values = {
                key: value
                for name, value in valuation.values.items()
                for key in self._keyed(self.pay.tiers[name])
            }
            return replace(valuation, values=values)
        if isinstance(valuation, Xor):
            return Xor((self._keyed(self.pay.cheapest(bid.workers)), bid.value) for bid in valuation.bids)
        if team_count(np.array([slip.people for slip in self._slips.values()])) > limits.TABLE_TEAMS:
            raise TooLargeError(
                "differ among people of one name, so a valuation written in Python must be tried on every "
                f"team, and there are more than {limits.TABLE_TEAMS:,}; give each name one salary",
                "salaries",
            )
        function = valuation.value if isinstance(valuation, Valuation) else valuation
        assert callable(function)
        return lambda team: function(self._merged(team))
