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

import numpy as np

from pspe.errors import InputError
from pspe.exact.demand import Bids, Diagram
from pspe.exact.rationals import Scaled, divisor, scaled, text
from pspe.exact.values import Cover, Function, Load, Steps, Sum, weighted
from pspe.game import (
    Additive,
    BudgetAdditive,
    Firm,
    Game,
    Homogeneous,
    Influence,
    Synergy,
    UnitDemand,
    Weighted,
    Worker,
    Xor,
)
from pspe.game.game import BuiltIn
from pspe.game.valuations import PerWorker
from pspe.run import Run
from pspe.validation import Number, exact
from pspe.valuations.coverage import coverage_of, exact_coverage
from pspe.valuations.oracle import Team
from pspe.valuations.table import small_enough

STATES = 12_000_000
"""States in the diagrams of all firms together."""

Column = tuple[int, Team]
"""A firm type and a team for it."""


class Employer:
    """A firm type. Its value is net of `costs`: each hire's reservation wage less their preference."""

    def __init__(self, name: str, gross: Diagram | Bids, costs: Scaled | None) -> None:
        self.name, self.gross, self.costs = name, gross, costs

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
        """What the team adds to welfare."""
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
    def grain(self) -> Fraction:
        """A number of which every value is a whole multiple."""
        return divisor([self.gross.grain, *(self.costs.fractions() if self.costs else ())])


class ExactMarket:
    """Workers whom no valuation tells apart, and who have equal `labels`, are one type.

    `people` replaces the game's workers when some of one name must be kept apart.
    """

    def __init__(
        self, game: Game, run: Run, labels: Iterable[Hashable], people: Sequence[Worker] | None = None
    ) -> None:
        self.game, self.run, self.people = game, run, people or game.workers
        groups: dict[Hashable, list[int]] = {}
        for j, key in enumerate(zip(_traits(game, self.people), labels, strict=True)):
            groups.setdefault(key, []).append(j)
        #: For each worker type, the positions of its people, one of them, and how many there are.
        self.members = list(groups.values())
        self.workers = [self.people[group[0]] for group in self.members]
        self.counts = [sum(self.people[j].count for j in group) for group in self.members]
        self._places: dict[str, list[tuple[int, int]]] = {}
        for j, t in sorted((j, t) for t, group in enumerate(self.members) for j in group):
            self._places.setdefault(self.people[j].name, []).append((t, self.people[j].count))
        self._coverages: dict[int, dict[int, Fraction]] = {}
        keys = [self._key(firm) for firm in game.firms]
        firsts = dict(zip(reversed(keys), reversed(game.firms), strict=True))
        numbers = {key: i for i, key in enumerate(dict.fromkeys(keys))}
        room = STATES // max(1, sum(not isinstance(f.valuation, Xor | UnitDemand) for f in firsts.values()))
        self.employers = [self._employer(firsts[key], room) for key in numbers]
        #: The firm type of each firm of the game by name, and of each copy in order.
        self.type_of = {firm.name: numbers[key] for firm, key in zip(game.firms, keys, strict=True)}
        self.firm_types = [numbers[keys[entry]] for _, entry in game.copies]
        self.firm_counts = list(Counter(self.firm_types).values())

    def _costs(self, firm: Firm) -> Scaled | None:
        if not self.game.has_preferences:
            return None
        return scaled(
            exact(w.reservation_wage) - exact(w.preferences.get(firm.name, 0)) for w in self.workers
        )

    def _key(self, firm: Firm) -> Hashable:
        known = json.dumps(self._form(firm)) if isinstance(firm.valuation, BuiltIn) else id(firm.valuation)
        costs = self._costs(firm)
        return known, costs and (costs.per, *costs.whole)

    def _coverage(self, valuation: Synergy | Influence) -> dict[int, Fraction]:
        if id(valuation) not in self._coverages:
            names = [w.name for w in self.workers]
            if isinstance(valuation, Influence):
                coverage_of(
                    valuation, names, self.run
                )  # The samples are kept; draw them under the time limit.
            self._coverages[id(valuation)] = exact_coverage(valuation, names)
        return self._coverages[id(valuation)]

    def _employer(self, firm: Firm, room: int) -> Employer:
        self.run.check()
        steps: Steps
        match valuation := firm.valuation:
            case Xor() | UnitDemand():
                bids = (
                    [(bid.workers, bid.value) for bid in valuation.bids]
                    if isinstance(valuation, Xor)
                    else [({name: 1}, value) for name, value in valuation.values.items()]
                )
                gross = Bids([(self.team(team), exact(value)) for team, value in bids], self.counts)
                return Employer(firm.name, gross, self._costs(firm))
            case Weighted():
                weights = [exact(1 if isinstance(valuation, Homogeneous) else w.weight) for w in self.workers]
                steps = weighted(valuation, weights, firm.name)
            case Additive():
                steps = Sum([exact(valuation.values.get(w.name, 0)) for w in self.workers])
            case BudgetAdditive():
                values, budget = (
                    [exact(valuation.values.get(w.name, 0)) for w in self.workers],
                    exact(valuation.budget),
                )
                steps = Load(values, lambda total: min(total, budget), budget)
            case Synergy() | Influence():
                steps = Cover(self._coverage(valuation), len(self.workers))
            case _:
                function: Any = getattr(valuation, "value", valuation)
                steps = Function(function, [w.name for w in self.workers], firm.name)
                room = room if small_enough(np.array(self.counts)) else 0
        return Employer(firm.name, Diagram(steps, self.counts, room, self.run), self._costs(firm))

    def _form(self, firm: Firm) -> list[Any]:
        """All that defines the firm's values, as plain data."""
        match v := firm.valuation:
            case Weighted():
                table = None if v.values is None else _texts(*v.values)
                return ["weighted", isinstance(v, Homogeneous), table, *_texts(v.exponent, v.cap, v.scale)]
            case PerWorker():
                values = sorted((name, *_texts(value)) for name, value in v.values.items() if value)
                return ["each", isinstance(v, UnitDemand), values, *_texts(getattr(v, "budget", None))]
            case Xor():
                return ["xor", sorted((sorted(bid.workers.items()), *_texts(bid.value)) for bid in v.bids)]
            case Synergy() | Influence():
                return ["coverage", [(hex(mask), text(w)) for mask, w in sorted(self._coverage(v).items())]]
        return ["function"]

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the names and numbers of the game, which ties a certificate to it."""
        workers = [
            [w.name, w.count, *_texts(w.weight, w.reservation_wage), _likes(w)] for w in self.game.workers
        ]
        firms = [[firm.name, firm.count, self._form(firm)] for firm in self.game.firms]
        return hashlib.sha256(json.dumps([workers, firms]).encode()).hexdigest()

    def team(self, named: Mapping[str, int]) -> Team:
        """The team of these named workers, or an `InputError` when the game does not have them."""
        hires: Counter[int] = Counter()
        for name, wanted in named.items():
            self.game.position(name)
            for t, have in self._places[name]:
                hires[t] += min(wanted, have)
                wanted -= min(wanted, have)
            if wanted:
                raise InputError(f"has more of {name!r} than the game")
        return tuple(sorted((+hires).items()))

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


def _texts(*numbers: Number | None) -> list[str | None]:
    return [None if number is None else text(exact(number)) for number in numbers]


def _likes(worker: Worker) -> tuple[tuple[str, str], ...]:
    return tuple(sorted((firm, text(exact(value))) for firm, value in worker.preferences.items() if value))


def _traits(game: Game, people: Sequence[Worker]) -> list[Hashable]:
    """All that the game says about each worker. Whoever a bid, a graph or a function may name is unique."""
    marks: dict[str, list[Hashable]] = {worker.name: [] for worker in people}
    for i, firm in enumerate(game.firms):
        if isinstance(firm.valuation, PerWorker):
            for name, value in firm.valuation.values.items():
                marks[name] += [(i, exact(value))] if value else []
        elif isinstance(firm.valuation, Xor):
            for name in {name for bid in firm.valuation.bids for name in bid.workers}:
                marks[name].append(name)
        elif not isinstance(firm.valuation, Weighted):
            return list(range(len(people)))
    weighed = any(
        isinstance(f.valuation, Weighted) and not isinstance(f.valuation, Homogeneous) for f in game.firms
    )
    return [(exact(w.weight) * weighed, exact(w.reservation_wage), _likes(w), *marks[w.name]) for w in people]
