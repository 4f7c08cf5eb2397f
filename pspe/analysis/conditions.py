"""The properties that the paper derives for an equilibrium, tested on any outcome."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property

import numpy as np

from pspe.analysis.effort import Effort, Undecided
from pspe.analysis.equivalence import worker_types
from pspe.analysis.individual_salaries import Payroll, Tier, by_name
from pspe.analysis.stability import Condition, Offence
from pspe.answer import show
from pspe.equilibrium.market import Market, NamedTeam, Partition
from pspe.run import Run
from pspe.valuations.capabilities import Forms
from pspe.valuations.oracle import Floats, Oracle, Team, moved, payroll


def cost(entries: Iterable[Tier]) -> float:
    """What these people cost beyond their reservation wages."""
    return math.fsum(entry.surplus * entry.people for entry in entries)


def examine(offences: Iterable[Offence]) -> Condition:
    """The condition with its offenders; if the search is cut short, with those found by then."""
    found = []
    try:
        for offence in offences:
            found.append(offence)
    except TimeoutError:
        return Condition(False if found else None, tuple(found), exhaustive=False)
    return Condition(not found, tuple(found))


class Books:
    """The accounts of an outcome. A firm is its position among the copies.

    The tests of firms take the `suspects`: one that has no better team at all passes them.
    """

    def __init__(
        self,
        market: Market,
        pay: Payroll,
        hires: Sequence[NamedTeam],
        teams: Partition,
        salaries: Floats,
        run: Run,
    ) -> None:
        self.market, self.pay, self.hires, self.teams, self.run = market, pay, hires, teams, run
        self.names = [name for name, _ in market.game.copies]
        #: The lowest salary on each row.
        self.salaries = salaries
        value = cache(lambda i, team: market.oracles[i].value(team))

        def fees(team: Team) -> float:
            return (
                payroll(tuple(row for row in team if row[0] >= market.goods), salaries)
                if market.rules
                else 0.0
            )

        #: What a firm type would earn with the cheapest people who make up a team.
        self.profit = cache(
            lambda i, team: value(i, team) - cost(pay.cheapest(by_name(market, team, {}))) - fees(team)
        )
        self.values = [value(i, team) for i, team in zip(market.firm_types, teams, strict=True)]
        self.costs = [cost(entries) + fees(team) for entries, team in zip(pay.hired, teams, strict=True)]
        self.profits = [worth - paid for worth, paid in zip(self.values, self.costs, strict=True)]
        tender = market.game.is_tender
        terms = [*self.values, *(market.worth_of(market.idle(teams)) if tender else ())]
        self.welfare = math.fsum(terms)
        size = max(abs(self.welfare), float(np.abs(self.salaries) @ market.scales)) if tender else 0.0
        self.tolerance = market.tolerance(market.at_stake(terms), size)
        #: For each firm, the better teams that the tests came across.
        self.leads: dict[int, list[Team]] = {}

    def misprices(self) -> Iterator[str]:
        """The salaries that cannot go with these teams, in words. Those of idle workers are under `paid_idle`."""
        market, right = self.market, self.market.pinned(self.salaries, self.teams)
        idle, wrong = market.idle(self.teams), np.abs(right - self.salaries) > self.tolerance
        for r, row in enumerate(market.rules):
            if abs(right - self.salaries)[market.goods + r] * row.scale <= self.tolerance:
                continue
            if not r and market.game.max_winners:
                yield f"there is an entry fee, though another {market.words.firm} could win"
            else:
                yield f"the rule {row.name!r} has a price, though it does not bind, or a price of the wrong sign"
        given, due = market.named_salaries(self.salaries), market.named_salaries(right)
        for j, name in enumerate(given if market.game.is_tender else ()):
            if wrong[j] and idle[j]:
                cause = "is left unfilled" if idle[j] > 0 else "is in excess"
                yield f"{name} {cause}, so its price must be {show(due[name])}, not {show(given[name])}"
            elif wrong[j]:
                yield f"the price of {name} is {'above its reserve' if due[name] < given[name] else 'negative'}"

    def paid_idle(self) -> Iterator[Offence]:
        """The idle whose salary is above their reservation wage."""
        return (_person(entry) for entry in self.pay.idle if cost([entry]) > self.tolerance)

    def negative(self) -> Iterator[Offence]:
        """The salaries below the reservation wage, which is 0 unless the game sets one."""
        entries = (entry for tiers in self.pay.tiers.values() for entry in tiers)
        return (_person(entry) for entry in entries if cost([entry]) < -self.tolerance)

    def losses(self) -> Iterator[Offence]:
        """The firms with a loss, and the hired who would rather be idle."""
        for c, name in enumerate(self.names):
            if self.profits[c] < -self.tolerance:
                yield {"firm": name, "worker": None, "loss": -self.profits[c]}
            for entry in self.pay.hired[c]:
                if cost([entry]) < -self.tolerance:
                    yield {"firm": name, "worker": entry.worker, "loss": -entry.surplus}

    def envy(self, suspects: Iterable[int]) -> Iterator[Offence]:
        """Each envious firm, with the one whose team and payroll it would most like to have."""
        deals = {(self.teams[c], self.costs[c]): c for c in reversed(range(len(self.teams)))}
        size, effort = sum(1 + len(team) for team, _ in deals), Effort(self.run)

        @cache
        def favourite(i: int) -> tuple[float, int]:
            effort.spend(size)
            oracle = self.market.oracles[i]
            open_to = (
                (oracle.value(team) - paid, -c) for (team, paid), c in deals.items() if oracle.allows(team)
            )
            return max(open_to, default=(-math.inf, 0))

        for c in suspects:
            profit, other = favourite(self.market.firm_types[c])
            if (gain := profit - self.profits[c]) > self.tolerance:
                self.leads.setdefault(c, []).append(self.teams[-other])
                yield {"firm": self.names[c], "envies": self.names[-other], "gain": gain}

    def unfair(self) -> Iterator[Offence]:
        """For each type with unequal pay, its lowest and its highest salary."""
        types, compared = worker_types(self.market, self.run)
        for names in types:
            entries = sorted(
                (entry for name in names for entry in self.pay.tiers[name]), key=lambda s: s.salary
            )
            if entries[-1].salary - entries[0].salary > self.tolerance:
                yield {
                    "worker": entries[0].worker,
                    "salary": entries[0].salary,
                    "other_worker": entries[-1].worker,
                    "other_salary": entries[-1].salary,
                }
        if not compared:
            raise Undecided("the types are not all known")

    def beyond_margins(self, suspects: Iterable[int]) -> Iterator[Offence]:
        """Salaries above what a worker adds to the employer, or below what they would add to another firm."""
        market, effort = self.market, Effort(self.run)
        for c in suspects:
            oracle, team, own = market.oracles[market.firm_types[c]], self.teams[c], self.pay.hired[c]
            mine = {(entry.worker, entry.salary): entry.people for entry in own}
            others = [
                entry
                for j in self._wanted(oracle)
                for entry in self.pay.tiers[market.game.workers[j].name]
                if entry.people > mine.get((entry.worker, entry.salary), 0)
            ]
            for side, sign, entries in (("upper", -1, own), ("lower", 1, others)):
                for entry in entries:
                    effort.spend(4 + len(team))
                    after = moved(team, market.type_of[entry.worker], sign)
                    if not oracle.allows(after):
                        continue
                    margin = sign * (oracle.value(after) - self.values[c])
                    if sign * (margin - entry.surplus) > self.tolerance:
                        self.leads.setdefault(c, []).append(after)
                        yield {
                            "worker": entry.worker,
                            "salary": entry.salary,
                            "firm": self.names[c],
                            "side": side,
                            "bound": margin + (entry.salary - entry.surplus),
                        }

    def _wanted(self, oracle: Oracle) -> Iterable[int]:
        """The workers who might add more than their salary: a bidder has no use for those in none of its bids."""
        if (listed := Forms.of(oracle).shortlist()) is None or self._underpaid:
            return range(len(self.market.game.workers))
        return sorted(
            j
            for t in {t for team in listed for t, _ in team if t < self.market.goods}
            for j in self.market.members[t]
        )

    @cached_property
    def _underpaid(self) -> bool:
        return any(tiers[0].surplus < 0 for tiers in self.pay.tiers.values())


def _person(entry: Tier) -> Offence:
    return {"worker": entry.worker, "count": entry.people, "salary": entry.salary}
