"""Assignment valuations: positions with seats, and a value for each person in each."""

from __future__ import annotations

import heapq
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np

from pspe import limits, shapes, validation
from pspe.errors import InputError, TooLargeError, within
from pspe.models.menus import Capacity, Line, Menu
from pspe.run import Run
from pspe.shapes import AMOUNT, NAME
from pspe.validation import Number, exact, listed, named, number, shown, whole
from pspe.valuations.assignment.oracle import AssignmentOracle
from pspe.valuations.assignment.rational import RationalAssignment
from pspe.valuations.assignment.squads import Squads
from pspe.valuations.assignment.unit_demand import one_seat
from pspe.valuations.base import Family, Goods, register
from pspe.valuations.diagram import RationalValues
from pspe.valuations.oracle import Oracle, Quota
from pspe.valuations.quotas import laminar
from pspe.valuations.rationals import texts
from pspe.valuations.roster import Roster


@dataclass(frozen=True, init=False)
class Position:
    """One position of an `Assignment`: a number of seats, and what each worker is worth in one of them.

    Parameters
    ----------
    name : str
        The position's name, under which results list who fills it.
    count : int, default 1
        How many seats it has. It may be 0.
    values : mapping or pandas.Series
        What a person of each name is worth in this position. A worker who is left out is worth 0. It is
        required.

    Raises
    ------
    InputError
        If `values` is missing or holds a negative number, or if `count` is not a whole number of at least 0.

    Examples
    --------
    >>> pspe.Position("waiter", 2, {"ann": 3, "bo": 4}).count
    2
    """

    name: str
    count: int
    values: Mapping[str, Number]

    def __init__(self, name: str, count: int = 1, values: Mapping[str, Number] | None = None) -> None:
        if values is None:
            slip = "; the second argument is the count" if isinstance(count, Mapping) else ""
            raise InputError(f"is required{slip}", "values")
        object.__setattr__(self, "name", validation.name(name, "name"))
        object.__setattr__(self, "count", whole(count, "count", least=0))
        object.__setattr__(self, "values", named(values, "values", number))

    def __hash__(self) -> int:
        return hash((self.name, self.count, frozenset(self.values.items())))


POSITION = shapes.record(
    Position,
    {
        "name": NAME,
        "count": shapes.integer(minimum=0).about("How many seats the position has."),
        "values": AMOUNT.by_name().about(
            "Worker name → value in this position. A worker left out is worth 0."
        ),
    },
    required=("name", "values"),
)._replace(write=lambda position: dict(vars(position)))


@dataclass(frozen=True, init=False)
class Assignment:
    """A valuation for a firm with positions: a team is worth the best way to seat it, with one person in a seat.

    Members for whom no seat is left add nothing. A market of such firms always has an equilibrium, unless the
    firms' limits spoil it.

    Parameters
    ----------
    positions : iterable of Position or of mappings
        The firm's positions. A mapping has the keys ``name``, ``values`` and, if it is not 1, ``count``.

    Raises
    ------
    InputError
        If a position is malformed, or two have the same name.

    Examples
    --------
    Ann is the better waiter, but she is needed in the kitchen.

    >>> cook = pspe.Position("cook", 1, {"ann": 9, "bo": 2})
    >>> waiter = {"name": "waiter", "values": {"ann": 5, "bo": 4}}
    >>> diner = pspe.Firm("diner", pspe.Assignment([cook, waiter]))
    >>> pspe.solve(pspe.Game(["ann", "bo"], [diner])).firms[0].positions
    {'cook': {'ann': 1}, 'waiter': {'bo': 1}}
    """

    positions: tuple[Position, ...]

    def __init__(self, positions: Iterable[Position | Mapping[str, Any]]) -> None:
        found: list[Position] = []
        first: dict[str, int] = {}
        for p, given in enumerate(listed(positions, "positions", "a list of positions")):
            with within(f"positions[{p}]"):
                if not isinstance(given, Position | Mapping):
                    raise InputError(f"must be a Position or a mapping with its keys, not {shown(given)}")
                found.append(given if isinstance(given, Position) else POSITION.read(given))
                if first.setdefault(name := found[-1].name, p) != p:
                    raise InputError(f"{name!r} is already the name of positions[{first[name]}]", "name")
        object.__setattr__(self, "positions", tuple(found))


@register
class AssignmentFamily(Family[Assignment]):
    describes, name, about = Assignment, "assignment", "The best seating of the team, one person a seat."
    keys: ClassVar = {"positions": POSITION.listed()}
    divides = True

    def check(self, roster: Roster) -> None:
        for p, position in enumerate(self.valuation.positions):
            roster.require(position.values, f"positions[{p}].values")

    def among(self, counts: Mapping[str, int], *, spare: bool) -> Assignment:
        positions = self.valuation.positions
        return Assignment(
            replace(p, values={j: x for j, x in p.values.items() if j in counts}) for p in positions
        )

    def marks(self) -> dict[str, Hashable]:
        marks: dict[str, tuple[Hashable, ...]] = {}
        for p, position in enumerate(self.valuation.positions):
            for worker, value in position.values.items():
                if value:
                    marks[worker] = (*marks.get(worker, ()), p, value)
        return dict(marks)

    def fingerprint(self, roster: Roster, run: Run) -> list[Any]:
        return [
            "assignment",
            [
                [position.count, sorted((j, *texts(value)) for j, value in position.values.items() if value)]
                for position in self.valuation.positions
            ],
        ]

    def menu(self, goods: Goods, run: Run) -> Menu | None:
        if goods.bought:
            return None
        lines: list[Line] = []
        seats = []
        for position in self.valuation.positions:
            own = [goods.line(goods.positions[j], x, position.name) for j, x in position.values.items() if x]
            seats.append(Capacity({len(lines) + b: 1 for b in range(len(own))}, None, position.count))
            lines += own
        return Menu(lines, limits=seats)

    def oracle(self, roster: Roster, run: Run) -> Oracle:
        only, *others = self.valuation.positions or [None]
        if only and only.count == 1 and not others and (oracle := one_seat(only.values, roster)):
            return oracle
        return AssignmentOracle(roster.counts, *self._seating(roster, run, float), run)

    def _seating(self, roster: Roster, run: Run, kind: type) -> tuple[Any, list[int]]:
        return _seating(_fillable(self.valuation.positions, roster), roster, run, kind)

    def rational(self, roster: Roster, run: Run) -> RationalValues:
        return RationalAssignment(roster.counts, *self._seating(roster, run, object), run)

    def rational_limited(self, roster: Roster, quotas: Sequence[Quota], run: Run) -> RationalValues | None:
        if not laminar(quotas):
            return None
        return RationalAssignment(roster.counts, *self._seating(roster, run, object), run, quotas)

    def positions(self, team: Mapping[str, int]) -> dict[str, dict[str, int]]:
        only, *others = self.valuation.positions or [None]
        if only and not others and sum(team.values()) <= only.count:
            return {only.name: {j: n for j, n in team.items() if only.values.get(j)}}
        found: dict[str, dict[str, int]] = {position.name: {} for position in self.valuation.positions}
        if team:
            members = Roster([SimpleNamespace(name=name, weight=1, count=n) for name, n in team.items()])
            positions = _fillable(self.valuation.positions, members)
            seated = Squads(*_seating(positions, members, Run(), float)).seat(members.counts).seated
            for position, people in zip(positions, seated, strict=True):
                found[position.name] = {members.names[j]: n for j, n in people}
        return found


def _fillable(positions: Sequence[Position], roster: Roster) -> Sequence[Position]:
    """Enough of the positions for a best seating of any team of these workers.

    Among n people, each needs only their n best positions, because the others cannot occupy all of those.
    """
    if len(positions) <= (people := int(roster.counts.sum())):
        return positions
    offers: dict[str, list[tuple[Number, int]]] = {worker: [] for worker in roster.names}
    for p, position in enumerate(positions):
        for worker, value in position.values.items():
            if position.count and value and worker in offers:
                offers[worker].append((value if isinstance(value, int) else exact(value), -p))
    kept = {-p for own in offers.values() for _, p in heapq.nlargest(people, own)}
    return [positions[p] for p in sorted(kept)]


def _seating(positions: Sequence[Position], roster: Roster, run: Run, kind: type) -> tuple[Any, list[int]]:
    """The values, with a row for each type and a column for each position, and the seats of each position."""
    if len(positions) > limits.POSITIONS:
        cause = f"{len(positions):,} positions could be filled, and the limit is {limits.POSITIONS:,}"
        raise TooLargeError(f"{cause}; give like positions as one, with a count", "positions")
    roster.make_room(len(positions), run)
    values: Any = np.array([roster.amounts(position.values, kind) for position in positions], kind)
    people = int(roster.counts.sum())
    return values.reshape(-1, len(roster.names)).T, [min(position.count, people) for position in positions]
