"""What teams are worth to a firm. These classes describe values; `pspe.valuations` computes with them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol, runtime_checkable

from pspe.errors import InputError, within
from pspe.validation import Number, listed, name, named, number, shown, whole

TeamLike = Mapping[str, int] | Iterable[str]
"""A team: worker name → how many, or names with repeats."""


@runtime_checkable
class Valuation(Protocol):
    """A valuation of one's own. Values must not fall as a team grows, and the empty team is worth 0.

    Two more methods are used when present: ``quick_demand(salaries)``, which returns a good team
    without a guarantee, and ``formulate(block, hires)``, which adds a compact model to a Pyomo
    block and returns the value as a linear expression (`hires` maps names to integer variables).
    """

    def value(self, team: Counter[str]) -> float:
        """What the team (worker name → how many) is worth."""

    def demand(self, salaries: Mapping[str, float]) -> TeamLike:
        """A team with the greatest value less salaries. Verdicts rest on this being exact."""


TeamFunction = Callable[[Counter[str]], float]
"""Any function of a team. Its demand is found by trying every team."""


def as_team(team: TeamLike, place: str = "") -> Counter[str]:
    """The team as worker name → how many, without zero entries."""
    if isinstance(team, Mapping):
        return +Counter(named(team, place, partial(whole, least=0)))
    members = listed(team, place, "a list of names or a mapping from name to count")
    return Counter([name(member, place) for member in members])


@dataclass(frozen=True, kw_only=True)
class Weighted:
    """``scale`` × (``values[w]``, ``w ** exponent`` or ``min(w, cap)``) at total weight w.

    Past its end, `values` stays at its last entry. The curve need not be concave.
    """

    values: Sequence[Number] | None = None
    exponent: Number | None = None
    cap: Number | None = None
    scale: Number = 1

    def __post_init__(self) -> None:
        given = [key for key in ("values", "exponent", "cap") if getattr(self, key) is not None]
        if len(given) != 1:
            found = f"has {' and '.join(given)}" if given else "has none"
            raise InputError(f"needs exactly one of values, exponent and cap, but {found}")
        for key in ("exponent", "cap", "scale"):
            if key == "scale" or key in given:
                object.__setattr__(self, key, number(getattr(self, key), key))
        if self.exponent == 0:
            raise InputError("must be above 0, or the empty team would have a value", "exponent")
        if self.values is not None:
            object.__setattr__(self, "values", _rising_table(self.values))


@dataclass(frozen=True, kw_only=True)
class Homogeneous(Weighted):
    """Like `Weighted`, by head count: every worker weighs 1."""


def _rising_table(values: Iterable[Number]) -> tuple[Number, ...]:
    values = listed(values, "values", "a list of the values at 0, 1, 2, …")
    table = tuple(number(value, f"values[{w}]") for w, value in enumerate(values))
    if not table:
        raise InputError("must not be empty; it starts with 0, the value of the empty team", "values")
    if table[0] != 0:
        raise InputError(f"is the value of the empty team, so it must be 0, not {table[0]}", "values[0]")
    for w in range(1, len(table)):
        if table[w] < table[w - 1]:
            raise InputError(f"must not fall, but {table[w]} follows {table[w - 1]}", f"values[{w}]")
    return table


@dataclass(frozen=True)
class PerWorker:
    """The base of the classes that give each worker a value; a worker left out is worth 0."""

    values: Mapping[str, Number]

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", named(self.values, "values", number))

    def __hash__(self) -> int:
        return hash(frozenset(self.values.items()))


class Additive(PerWorker):
    """The sum of the members' values."""


class UnitDemand(PerWorker):
    """The value of the best member."""


@dataclass(frozen=True)
class BudgetAdditive(PerWorker):
    """The sum of the members' values, up to the budget."""

    budget: Number

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "budget", number(self.budget, "budget"))

    __hash__ = PerWorker.__hash__


@dataclass(frozen=True, init=False)
class Bid:
    """An offer for a team. A repeated name asks for several people of that type."""

    workers: Mapping[str, int]
    value: Number

    def __init__(self, workers: TeamLike, value: Number) -> None:
        object.__setattr__(self, "workers", dict(as_team(workers, "workers")))
        object.__setattr__(self, "value", number(value, "value"))
        if not self.workers and self.value:
            raise InputError(f"the empty team is worth 0, so a bid of {self.value} needs workers", "workers")

    def __hash__(self) -> int:
        return hash((frozenset(self.workers.items()), self.value))


@dataclass(frozen=True, init=False)
class Xor:
    """The best bid that the team contains. Any table of values can be written so."""

    bids: tuple[Bid, ...]

    def __init__(self, bids: Iterable[Bid | tuple[TeamLike, Number]]) -> None:
        bids = listed(bids, "bids", "a list of bids")
        checked = (bid if isinstance(bid, Bid) else _bid(bid, f"bids[{b}]") for b, bid in enumerate(bids))
        object.__setattr__(self, "bids", tuple(checked))


def _bid(pair: tuple[TeamLike, Number], place: str) -> Bid:
    with within(place):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"must be a Bid or a pair of a team and a value, not {shown(pair)}")
        return Bid(*pair)
