"""A game in rational numbers, over types of workers and firms.

It shares no arithmetic with the floating-point market, so that each is a check on the other.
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
from pspe.game import (
    Firm,
    Game,
    Worker,
    families,
    interchangeable,
    least_salary,
    outside_option,
    require_plain_sale,
)
from pspe.run import Run
from pspe.validation import exact
from pspe.valuations import (
    Family,
    Roster,
)
from pspe.valuations.diagram import Diagram, RationalValues, Steps
from pspe.valuations.limited_rational import LimitedValues
from pspe.valuations.oracle import Quota, Team, meets
from pspe.valuations.quotas import limits_fingerprint, quotas_of
from pspe.valuations.rationals import Scaled, divisor, scaled, text, texts

STATES = 12_000_000
"""States in the diagrams of all firms together."""

Column = tuple[int, Team]
"""A firm type and a team for it."""


class Employer:
    """A firm type. Its value is net of `costs`: each hire's reservation wage less their preference."""

    def __init__(
        self, name: str, gross: RationalValues, costs: Scaled | None, quotas: Sequence[Quota]
    ) -> None:
        self.name, self.gross, self.costs, self.quotas = name, gross, costs, quotas

    def _net(self, team: Team, value: Fraction) -> Fraction:
        return value - self.costs.total(team) if self.costs else value

    def _pay(self, surpluses: Scaled) -> Scaled:
        if not self.costs:
            return surpluses
        pairs = zip(surpluses.whole, self.costs.whole, strict=True)
        return Scaled(
            [a * self.costs.per + b * surpluses.per for a, b in pairs], surpluses.per * self.costs.per
        )

    def value(self, team: Team) -> Fraction:
        """What the team adds to welfare. No claim may rest on a team that the firm cannot hire."""
        if not meets(self.quotas, team):
            raise InputError(f"a team of {self.name!r} breaks its limits")
        return self._net(team, self.gross.value(team))

    def demand(self, surpluses: Scaled) -> Team:
        """A team of greatest profit when workers get these salaries above their reservation wages."""
        return self.gross.best(self._pay(surpluses))

    def near(self, surpluses: Scaled, floor: Fraction) -> dict[Team, Fraction]:
        """The teams with a profit of at least `floor` and their values, less some that no optimum needs."""
        welcome = [j for j, cost in enumerate(self.costs.whole) if cost < 0] if self.costs else []
        teams = self.gross.near(self._pay(surpluses), floor, welcome)
        return {team: self._net(team, value) for team, value in teams.items()}

    @property
    def granularity(self) -> Fraction:
        """A number of which every value is a whole multiple."""
        return divisor([self.gross.granularity, *(self.costs.fractions() if self.costs else ())])


class ExactMarket:
    """Workers whom no valuation tells apart, and who have equal `labels`, are one type.

    `people` replaces the game's workers when some of one name must be kept apart.
    """

    def __init__(
        self, game: Game, run: Run, labels: Iterable[Hashable], people: Sequence[Worker] | None = None
    ) -> None:
        require_plain_sale(game, "exact arithmetic")
        self.game, self.run, self.people = game, run, people or game.workers
        #: For each worker type, the positions of its people, one of them, and how many there are.
        self.members = interchangeable(game, self.people, labels)
        self.workers = [self.people[group[0]] for group in self.members]
        self.roster = Roster(self.people, self.members)
        self.by_menus, self.goods = False, len(self.members)
        self.counts: list[int] = self.roster.counts.tolist()
        self._families = families(game)
        keys = [self._key(*pair) for pair in zip(game.firms, self._families, strict=True)]
        numbers = {key: i for i, key in enumerate(dict.fromkeys(keys))}
        firsts = {key: entry for entry, key in reversed([*enumerate(keys)])}
        self.employers = self._employers([firsts[key] for key in numbers])
        #: The firm type of each firm of the game by name, and of each copy in order.
        self.type_of = {firm.name: numbers[key] for firm, key in zip(game.firms, keys, strict=True)}
        self.firm_types = [numbers[keys[entry]] for _, entry in game.copies]
        self.firm_counts = list(Counter(self.firm_types).values())

    def _costs(self, firm: Firm) -> Scaled | None:
        if not self.game.has_preferences:
            return None
        return scaled(exact(least_salary(w)) - exact(w.preferences.get(firm.name, 0)) for w in self.workers)

    def _key(self, firm: Firm, family: Family[Any]) -> Hashable:
        known = json.dumps(family.fingerprint(self.roster, self.run)) if family.name else family.key
        costs = self._costs(firm)
        return known, costs and (costs.per, *costs.whole), json.dumps(limits_fingerprint(firm.limits))

    def _employers(self, entries: Sequence[int]) -> list[Employer]:
        values = []
        for entry in entries:
            self.run.check()
            values.append(self._families[entry].rational(self.roster, self.run))
        room = STATES // max(1, sum(isinstance(each, Steps) for each in values))
        employers = []
        for entry, own in zip(entries, values, strict=True):
            firm, gross = self.game.firms[entry], None
            if quotas := quotas_of(firm.limits, self.roster):
                gross = self._families[entry].rational_limited(self.roster, quotas, self.run)
                gross = gross or LimitedValues(own, quotas, self.counts, room, self.run)
            gross = gross or (Diagram(own, self.counts, room, self.run) if isinstance(own, Steps) else own)
            employers.append(Employer(firm.name, gross, self._costs(firm), quotas))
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
        pairs = zip(self.game.firms, self._families, strict=True)
        firms = [[firm.name, firm.count, family.fingerprint(self.roster, self.run)] for firm, family in pairs]
        for entry, firm in zip(firms, self.game.firms, strict=True):
            entry += [limits_fingerprint(firm.limits)] if firm.limits else []
        return hashlib.sha256(json.dumps([workers, firms]).encode()).hexdigest()

    def team(self, named: Mapping[str, int]) -> Team:
        """The team of these named workers, or an `InputError` when the game does not have them."""
        return self.roster.team(named)

    def value(self, column: Column) -> Fraction:
        """The value of a team to a firm type."""
        return self.employers[column[0]].value(column[1])

    def welfare(self, partition: Iterable[Team]) -> Fraction:
        """The sum of the values of a team for each firm."""
        hired = Counter(zip(self.firm_types, partition, strict=True))
        return sum((copies * self.value(column) for column, copies in hired.items()), Fraction(0))

    def demand(self, i: int, surpluses: Scaled) -> Team:
        """A team of greatest profit for a firm type."""
        self.run.check()
        return self.employers[i].demand(surpluses)

    def named(self, teams: Iterable[Team]) -> list[dict[str, int]]:
        """Disjoint teams by name."""
        left, result = [worker.count for worker in self.people], []
        for team in teams:
            hires: Counter[str] = Counter()
            for t, wanted in team:
                for j in self.members[t]:
                    taken = min(wanted, left[j])
                    hires[self.people[j].name] += taken
                    wanted, left[j] = wanted - taken, left[j] - taken
            result.append({name: hires[name] for name in sorted(+hires, key=self.game.index.__getitem__)})
        return result


def _likes(worker: Worker) -> tuple[tuple[str, str], ...]:
    return tuple(sorted((firm, text(exact(value))) for firm, value in worker.preferences.items() if value))
