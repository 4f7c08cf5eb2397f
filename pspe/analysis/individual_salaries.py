"""Who is paid what in an outcome, and what the firms demand when people of one name are paid unequally."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pspe.equilibrium.market import Market
from pspe.errors import InputError
from pspe.game import Game, Outcome, has_menus, least_salary
from pspe.run import Run
from pspe.valuations.oracle import Demand, Floats, Team
from pspe.valuations.tiers import TieredDemand


class Tier(NamedTuple):
    """So many people of one name, each with this salary and this surplus over the reservation wage."""

    worker: str
    people: int
    salary: float
    surplus: float


class Payroll:
    """The entries of each firm (copies expanded), of the idle, and of each name from the cheapest up."""

    def __init__(self, game: Game, outcome: Outcome) -> None:
        self.game, by_menus, sign = game, has_menus(game), -1 if game.is_tender else 1
        self.hired: list[list[Tier]] = [[] for _ in outcome.teams]
        self.idle: list[Tier] = []
        self.tiers: dict[str, list[Tier]] = {}
        places: dict[str, list[tuple[list[Tier], int]]] = {worker.name: [] for worker in game.workers}
        for entries, team in zip(self.hired, outcome.teams, strict=True):
            for name, n in team.items():
                places[name].append((entries, n))
        for worker in game.workers:
            name, wage = worker.name, float(least_salary(worker))
            # A worker without a salary is one that nobody takes, and so stands at the outside option.
            given = (outcome.salaries or {}).get(name, least_salary(worker))
            if game.is_tender:
                wage = 0.0
            if isinstance(given, Sequence) and by_menus:
                raise InputError(
                    "must be one number in a tender, or where goods are divisible", f"salaries.{name}"
                )
            everyone: Counter[float] = Counter()
            start = 0
            for entries, n in [*places[name], (self.idle, worker.count - sum(n for _, n in places[name]))]:
                if isinstance(given, Sequence):
                    paid = Counter(map(float, given[start : start + n]))
                else:
                    paid = +Counter({float(given): n})
                entries += [Tier(name, people, x, sign * x - wage) for x, people in paid.items()]
                everyone.update(paid)
                start += n
            self.tiers[name] = [Tier(name, n, x, sign * x - wage) for x, n in sorted(everyone.items())]

    def lowest(self) -> dict[str, float]:
        """The lowest salary of each name."""
        return {name: tiers[0].salary for name, tiers in self.tiers.items()}

    def labels(self) -> list[float | str]:
        """For a `Market` in which the people of a type have one salary or one name."""
        return [tiers[0].salary if len(tiers) == 1 else name for name, tiers in self.tiers.items()]

    def cheapest(self, team: Mapping[str, int]) -> list[Tier]:
        """The cheapest people who make up the team."""
        entries = []
        for name, wanted in team.items():
            for tier in self.tiers[name]:
                # A supplier may offer more than there are of an item, all at its one price.
                if taken := wanted if tier is self.tiers[name][-1] else min(wanted, tier.people):
                    entries.append(tier._replace(people=taken))
                    wanted -= taken
        return entries


def by_name(market: Market, team: Team, current: Mapping[str, int]) -> dict[str, int]:
    """The team by name, with as many of the `current` team as it has room for."""
    if market.by_menus:
        return market.named([team])[0]
    workers, hires = market.game.workers, Counter[int]()
    for t, wanted in (member for member in team if member[0] < market.goods):
        for keeping in (True, False):
            for j in market.members[t]:
                if not wanted:
                    break
                room = current.get(workers[j].name, 0) if keeping else workers[j].count - hires[j]
                hires[j] += min(wanted, room)
                wanted -= min(wanted, room)
    return {workers[j].name: n for j, n in sorted(hires.items()) if n}


class Demands:
    """Each firm type's best team when people of one name may be paid unequally, and some less than nothing."""

    def __init__(self, market: Market, pay: Payroll, fees: Floats, run: Run) -> None:
        self.market, self.run = market, run
        tiers = [(t, tier) for t, worker in enumerate(market.workers) for tier in pay.tiers[worker.name]]
        tiers += [(r, Tier("", 0, fee, fee)) for r, fee in enumerate(fees.tolist(), market.goods)]
        self._types = np.array([t for t, _ in tiers])
        self._surpluses = np.array([tier.surplus for _, tier in tiers])
        # A type has one salary, or else one name.
        alone = np.bincount(self._types)[self._types] == 1
        self._sizes = np.where(alone, market.counts[self._types], [tier.people for _, tier in tiers])

    def best(self, i: int) -> Demand:
        """The demand of firm type i."""
        self.run.check()
        oracle = self.market.oracles[i]
        pay = self._surpluses + np.broadcast_to(oracle.costs, len(oracle.counts))[self._types]
        demand = TieredDemand(
            oracle.gross, self.run, "salaries", f"give each name one {self.run.words.salary}"
        )
        return demand(self._types, self._sizes, pay, self.run)
