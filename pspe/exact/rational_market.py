"""A game in rational numbers: rows with salaries, and types of firms that each pick one team.

It shares no arithmetic with the floating-point market, so that each is a check on the other. Like that one, it always
maximises. In a tender a bundle's value is minus its cost, and an item's salary is minus its price. With reservation
wages or preferences, values and salaries are net of them, and such salaries are called *surpluses*.

There is a row for each type of worker or item. A limit on the winners is one more row, of which every team that is
not empty uses 1. Each row has a count, and an interval for its salary:

- from 0 up, for a worker, an item in a sale or the limit on winners;
- from minus the reserve up to 0, for an item in a tender. Without a reserve there is no lower end, and under the
  cover ``exactly`` there is no upper end.

What the teams leave over of a row is worth the lower end a unit, and what they take beyond it costs the upper end.
Where that end is missing, they may not do so. Every proof in this package rests on one inequality, weak duality:
at any salaries within the intervals, no assignment is worth more than the salaries times the counts, plus each
firm's greatest profit.

Saved proofs rely on the way in which types are formed here, and on the fingerprint: neither may change.
"""

from __future__ import annotations

import hashlib
import json
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from pspe.errors import InputError
from pspe.exact.suppliers import Supplier, card_of
from pspe.game import (
    Firm,
    Game,
    Worker,
    families,
    interchangeable,
    least_salary,
    outside_option,
    vocabulary_of,
)
from pspe.run import Run
from pspe.validation import exact
from pspe.valuations import (
    Roster,
)
from pspe.valuations.diagram import Diagram, RationalValues, Steps
from pspe.valuations.limited_rational import LimitedValues
from pspe.valuations.oracle import Quota, Team, joined, meets
from pspe.valuations.quotas import limits_fingerprint, quotas_of
from pspe.valuations.rationals import Irrational, Scaled, divisor, scaled, text, texts

STATES = 12_000_000
"""States in the diagrams of all firms together."""

Column = tuple[int, Team]
"""A firm type and a team for it."""


Weights = Mapping[Column, Fraction | int]
"""A fractional assignment: how often each firm type hires each team."""

Amounts = Mapping[str, Fraction]
"""A figure for each name, as the user sees it."""

FEE = ""
"""The name under which `Amounts` of salaries hold the entry fee. No worker can have it."""


class Employer:
    """A firm type. Its value is net of `costs`: each hire's reservation wage less their preference.

    Under a limit on the winners, each of its teams but the empty one ends with `entry`, its use of that row.
    """

    def __init__(
        self, name: str, gross: RationalValues, costs: Scaled | None, quotas: Sequence[Quota], entry: Team
    ) -> None:
        self.name, self.gross, self.costs, self.quotas, self.entry = name, gross, costs, quotas, entry

    def people(self, team: Team) -> Team:
        """The team without its entry."""
        return team[:-1] if self.entry else team

    def _net(self, team: Team, value: Fraction) -> Fraction:
        return value - self.costs.total(team) if self.costs else value

    def _pay(self, surpluses: Scaled) -> Scaled:
        whole, per = surpluses.whole[:-1] if self.entry else surpluses.whole, surpluses.per
        if not self.costs:
            return Scaled(whole, per)
        pairs = zip(whole, self.costs.whole, strict=True)
        return Scaled([a * self.costs.per + b * per for a, b in pairs], per * self.costs.per)

    def value(self, team: Team) -> Fraction:
        """What the team adds to welfare. No claim may rest on a team that the firm cannot hire."""
        if not meets(self.quotas, people := self.people(team)):
            raise InputError(f"what {self.name!r} gets breaks its limits")
        return self._net(people, self.gross.value(people))

    def demand(self, surpluses: Scaled) -> Team:
        """A team of greatest profit at these surpluses."""
        if not (people := self.gross.best(self._pay(surpluses))) or not self.entry:
            return people
        team = people + self.entry
        return team if self.value(team) > surpluses.total(team) else ()

    def near(self, surpluses: Scaled, floor: Fraction) -> dict[Team, Fraction]:
        """The teams with a profit of at least `floor` and their values, less some that no optimum needs."""
        welcome = [j for j, cost in enumerate(self.costs.whole) if cost < 0] if self.costs else []
        teams = self.gross.near(self._pay(surpluses), floor + surpluses.total(self.entry), welcome)
        found = {team and team + self.entry: self._net(team, value) for team, value in teams.items()}
        return found | {(): Fraction(0)} if floor <= 0 else found

    @property
    def granularity(self) -> Fraction:
        """A number of which every value is a whole multiple."""
        return divisor([self.gross.granularity, *(self.costs.fractions() if self.costs else ())])


class ExactMarket:
    """Workers whom no valuation tells apart, and who have equal `labels`, are one type. Items of a tender never are.

    `people` replaces the game's workers when some of one name must be kept apart.
    Raises `Irrational` for a game that has no exact form: one with divisible goods, or with values from a solver.
    """

    def __init__(
        self, game: Game, run: Run, labels: Iterable[Hashable], people: Sequence[Worker] | None = None
    ) -> None:
        self.game, self.run, self.people = game, run, people or game.workers
        self.words, self.tender = vocabulary_of(game), game.is_tender
        #: What turns a value or a salary in here into the user's figure.
        self.sign = -1 if self.tender else 1
        if game.auction is not None and game.auction.rules:
            raise Irrational("the auction has rules of its own, which exact search does not take")
        for worker in (worker for worker in game.workers if worker.divisible):
            raise Irrational(
                f"{worker.name!r} is divisible, and exact search takes whole {self.words.people} only"
            )
        self._add_rows(labels)
        self._families = families(game)
        suppliers = zip(game.firms, self._families, strict=True) if self.tender else ()
        self._cards = [card_of(game, firm, family) for firm, family in suppliers]
        keys = [*map(self._key, range(len(game.firms)))]
        numbers = {key: i for i, key in enumerate(dict.fromkeys(keys))}
        firsts = {key: entry for entry, key in reversed([*enumerate(keys)])}
        self.employers = self._employers([firsts[key] for key in numbers])
        #: The firm type of each firm of the game by name, and of each copy in order.
        self.type_of = {firm.name: numbers[key] for firm, key in zip(game.firms, keys, strict=True)}
        self.firm_types = [numbers[keys[entry]] for _, entry in game.copies]
        self.firm_counts = list(Counter(self.firm_types).values())

    def _add_rows(self, labels: Iterable[Hashable]) -> None:
        game, people = self.game, self.people
        #: For each worker type, the positions of its people, and the first of them.
        self.members = (
            [[j] for j in range(len(people))] if self.tender else interchangeable(game, people, labels)
        )
        self.workers = [people[group[0]] for group in self.members]
        self.roster = Roster(people, self.members, self.words)
        #: What a winner uses of the row of the limit on winners, which comes last.
        self.entry: Team = ((len(self.workers), 1),) if game.max_winners else ()
        #: Each row's name and count, and the ends of its salary. A missing end is None.
        self.names = [*self.roster.names, *(FEE for _ in self.entry)]
        self.counts: list[int] = [*self.roster.counts.tolist(), *filter(None, [game.max_winners])]
        self.lows: list[Fraction | None] = [Fraction(0)] * len(self.counts)
        self.highs: list[Fraction | None] = [None] * len(self.counts)
        for j, item in enumerate(people if self.tender else ()):
            self.lows[j] = None if item.reserve is None else -exact(item.reserve)
            self.highs[j] = None if game.auction and game.auction.cover == "exactly" else Fraction(0)

    def _costs(self, firm: Firm) -> Scaled | None:
        if not self.game.has_preferences:
            return None
        return scaled(exact(least_salary(w)) - exact(w.preferences.get(firm.name, 0)) for w in self.workers)

    def _described(self, entry: int) -> list[Any]:
        """All that defines a firm's valuation. In a tender a bid of 0 counts, and so does the order of the bids."""
        if not self.tender:
            return self._families[entry].fingerprint(self.roster, self.run)
        quotes, charge = self._cards[entry]
        return [
            text(charge),
            *([items, text(cost), groups, times] for items, cost, groups, times, _, _ in quotes),
        ]

    def _key(self, entry: int) -> Hashable:
        """Firms with equal keys are one type."""
        firm, family = self.game.firms[entry], self._families[entry]
        known = (
            self._cards[entry]
            if self.tender
            else json.dumps(self._described(entry))
            if family.name
            else family.key
        )
        costs = self._costs(firm)
        return known, costs and (costs.per, *costs.whole), json.dumps(limits_fingerprint(firm.limits))

    def _supplier(self, entry: int) -> Employer:
        firm = self.game.firms[entry]
        return Employer(
            firm.name, Supplier(self.game, firm, self._cards[entry], self.run), None, (), self.entry
        )

    def _employers(self, entries: Sequence[int]) -> list[Employer]:
        if self.tender:
            return [*map(self._supplier, entries)]
        values = []
        for entry in entries:
            self.run.check()
            values.append(self._families[entry].rational(self.roster, self.run))
        room = STATES // max(1, sum(isinstance(each, Steps) for each in values))
        employers, counts = [], self.roster.counts.tolist()
        for entry, own in zip(entries, values, strict=True):
            firm, gross = self.game.firms[entry], None
            if quotas := quotas_of(firm.limits, self.roster):
                gross = self._families[entry].rational_limited(self.roster, quotas, self.run)
                gross = gross or LimitedValues(own, quotas, counts, room, self.run)
            gross = gross or (Diagram(own, counts, room, self.run) if isinstance(own, Steps) else own)
            employers.append(Employer(firm.name, gross, self._costs(firm), quotas, self.entry))
        return employers

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the names and numbers of the game, which ties a certificate to it."""
        workers = [
            [
                w.name,
                w.count,
                *texts(w.weight, outside_option(w)),
                _likes(w),
                *texts(*filter(None, [w.wage_floor])),
            ]
            for w in self.game.workers
        ]
        firms = [
            [firm.name, firm.count, self._described(entry)] for entry, firm in enumerate(self.game.firms)
        ]
        for entry, firm in zip(firms, self.game.firms, strict=True):
            entry += [limits_fingerprint(firm.limits)] if firm.limits else []
        rules = (
            [self.game.max_winners, texts(*self.lows), texts(*self.highs)]
            if self.tender or self.entry
            else []
        )
        return hashlib.sha256(json.dumps([workers, firms, *rules]).encode()).hexdigest()

    @cached_property
    def granularity(self) -> Fraction:
        """A positive number of which the welfare of every partition is a whole multiple."""
        steps = [*(employer.granularity for employer in self.employers), *filter(None, self.lows)]
        return divisor(steps) or Fraction(1)

    @cached_property
    def least_welfare(self) -> Fraction:
        """In a tender, a welfare that every award reaches: minus the cost of all bids and all reserves together."""
        suppliers = [self.employers[i].gross for i in self.firm_types]
        reserves = sum((low * n for low, n in zip(self.lows, self.counts, strict=True) if low), Fraction(0))
        return reserves - sum(each.dearest for each in suppliers if isinstance(each, Supplier))

    def team(self, named: Mapping[str, int]) -> Team:
        """The team of these named workers, or an `InputError` when the game does not have them."""
        if self.tender:  # A supplier may offer more than is needed.
            team = joined((self.game.position(item, ""), n) for item, n in named.items())
        else:
            team = self.roster.team(named)
        return team and team + self.entry

    def row(self, name: str) -> int:
        """The first row of the people of this name, or the row of the entry fee."""
        return self.entry[0][0] if name == FEE else self.roster.places[name][0][0]

    def surplus(self, name: str, salary: Fraction) -> Fraction:
        """A user's salary, price or entry fee as a salary in here."""
        return salary if name == FEE else self.sign * salary - self._wage(name)

    def salary(self, name: str, surplus: Fraction) -> Fraction:
        """The reverse of `surplus`."""
        return surplus if name == FEE else self.sign * (surplus + self._wage(name))

    def _wage(self, name: str) -> Fraction | int:
        return (
            exact(least_salary(self.game.workers[self.game.index[name]])) if self.game.has_preferences else 0
        )

    def salaries(self, surpluses: Scaled) -> dict[str, Fraction]:
        """The user's figure for each name, and the entry fee."""
        each, names = surpluses.fractions(), [*self.game.index, *(FEE for _ in self.entry)]
        return {name: self.salary(name, each[self.row(name)]) for name in names}

    def surpluses(self, salaries: Amounts, listed: Sequence[Fraction] | None = None) -> Scaled:
        """The reverse of `salaries`. `listed` has a salary for each of the `people`, if some of one name differ.

        Raises `InputError` unless each salary is within its interval, and the same for all of a type.
        """
        listed = listed or [salaries[worker.name] for worker in self.people]
        for first, *others in self.members:
            if odd := [j for j in others if listed[j] != listed[first]]:
                pair = f"{self.people[first].name!r} and {self.people[odd[0]].name!r}"
                raise InputError(f"{pair} are alike, but their {self.words.salaries} differ")
        given = [*(listed[group[0]] for group in self.members), *(salaries[FEE] for _ in self.entry)]
        surpluses = [*map(self.surplus, self.names, given)]
        for name, salary, surplus, nearest in zip(
            self.names, given, surpluses, self.clipped(surpluses), strict=True
        ):
            if surplus != nearest:
                end = self.salary(name, nearest)
                side = "below" if salary < end else "above"
                raise InputError(f"{self.price_of(name)} is {text(salary)}, {side} {text(end)}")
        return scaled(surpluses)

    def price_of(self, name: str) -> str:
        """How a sentence speaks of a row's salary."""
        return "the entry fee" if name == FEE else f"the {self.words.salary} of {name!r}"

    def clipped(self, surpluses: Iterable[Fraction]) -> list[Fraction]:
        """The nearest salaries within their intervals."""
        return [
            low if low is not None and x < low else high if high is not None and x > high else x
            for x, low, high in zip(surpluses, self.lows, self.highs, strict=True)
        ]

    def end(self, row: int, left: Fraction | int) -> Fraction:
        """What each unit that is `left` over on a row is worth. Raises `InputError` if the row is broken."""
        if (end := (self.lows if left > 0 else self.highs)[row]) is not None:
            return end
        what = "the limit on winners" if self.names[row] == FEE else repr(self.names[row])
        fault = (
            "falls short of the need for"
            if left > 0
            else "goes beyond"
            if self.names[row] == FEE
            else "has too much of"
        )
        raise InputError(f"the {self.words.assignment} {fault} {what}, by {text(abs(Fraction(left)))}")

    def left(self, weights: Weights, supply: Sequence[Fraction] | None = None) -> list[Fraction | int]:
        """What teams with these weights leave over of each row's count, or of another `supply`."""
        left: list[Fraction | int] = list(supply or self.counts)
        for (_, team), weight in weights.items():
            for j, n in team:
                left[j] -= weight * n
        return left

    def worth(self, weights: Weights, supply: Sequence[Fraction] | None = None) -> Fraction:
        """The value of those teams and of what they leave over. Raises `InputError` if they break a row."""
        ends = (rest * self.end(j, rest) for j, rest in enumerate(self.left(weights, supply)) if rest)
        return sum(ends, Fraction(0)) + sum(weight * self.value(column) for column, weight in weights.items())

    def hired(self, partition: Iterable[Team]) -> Weights:
        """A team for each firm, as how often each firm type hires each team."""
        return Counter(zip(self.firm_types, partition, strict=True))

    def welfare(self, partition: Iterable[Team]) -> Fraction:
        """The `worth` of a team for each firm."""
        return self.worth(self.hired(partition))

    def value(self, column: Column) -> Fraction:
        """The value of a team to a firm type."""
        return self.employers[column[0]].value(column[1])

    def profit(self, i: int, surpluses: Scaled) -> Fraction:
        """The greatest profit of a firm type."""
        return self.value((i, team := self.demand(i, surpluses))) - surpluses.total(team)

    def demand(self, i: int, surpluses: Scaled) -> Team:
        """A team of greatest profit for a firm type."""
        self.run.check()
        return self.employers[i].demand(surpluses)

    def named(self, teams: Iterable[Team]) -> list[dict[str, int]]:
        """Disjoint teams by name. The people of a type are dealt out in the game's order."""
        left, result = [worker.count for worker in self.people], []
        for team in teams:
            hires: Counter[str] = Counter()
            for t, wanted in team[:-1] if self.entry else team:
                for j in self.members[t]:
                    taken = wanted if self.tender else min(wanted, left[j])
                    hires[self.people[j].name] += taken
                    wanted, left[j] = wanted - taken, left[j] - taken
            result.append({name: hires[name] for name in sorted(+hires, key=self.game.index.__getitem__)})
        return result


def _likes(worker: Worker) -> tuple[tuple[str, str], ...]:
    return tuple(sorted((firm, text(exact(value))) for firm, value in worker.preferences.items() if value))
