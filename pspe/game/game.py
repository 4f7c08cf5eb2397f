"""A game: the workers, the firms, and the checks that tie them together."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

from pspe import limits
from pspe.errors import InputError, TooLargeError, suggestion, within
from pspe.game.graphs import Influence, Synergy, require_nodes
from pspe.game.valuations import Homogeneous, PerWorker, TeamFunction, Valuation, Weighted, Xor
from pspe.validation import Number, exact, listed, name, named, number, shown, whole

BuiltIn = Weighted | PerWorker | Xor | Synergy | Influence
AnyValuation = BuiltIn | Valuation | TeamFunction


@dataclass(frozen=True)
class Worker:
    """`count` interchangeable people.

    Idle, each has `reservation_wage`. At a firm, each has the salary plus `preferences[firm]`.
    """

    name: str
    weight: Number = 1
    count: int = 1
    reservation_wage: Number = 0
    preferences: Mapping[str, Number] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", name(self.name, "name"))
        object.__setattr__(self, "weight", number(self.weight, "weight"))
        object.__setattr__(self, "count", whole(self.count, "count", most=limits.WORKER_COUNT))
        object.__setattr__(self, "reservation_wage", number(self.reservation_wage, "reservation_wage"))
        preferences = named(self.preferences, "preferences", partial(number, signed=True))
        object.__setattr__(self, "preferences", preferences)


@dataclass(frozen=True)
class Firm:
    """`count` firms with the same valuation."""

    name: str
    valuation: AnyValuation
    count: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", name(self.name, "name"))
        object.__setattr__(self, "count", whole(self.count, "count", most=limits.FIRMS))
        if not (isinstance(self.valuation, BuiltIn | Valuation) or callable(self.valuation)):
            cause = "must be a pspe valuation, an object with value and demand, or a function of a team"
            raise InputError(f"{cause}, not {shown(self.valuation)}", "valuation")

    @property
    def copy_names(self) -> list[str]:
        """The names that results use: ``studio`` alone, or ``studio#1``, ``studio#2`` for copies."""
        return [self.name] if self.count == 1 else [f"{self.name}#{i + 1}" for i in range(self.count)]


@dataclass(frozen=True, init=False)
class Game:
    """Firms that compete for workers.

    A bare name is a worker. With synergy graphs, `workers` may be None: they are the nodes.
    `notes` are remarks on how the input was read, which reports repeat.
    """

    workers: tuple[Worker, ...]
    firms: tuple[Firm, ...]
    description: str
    notes: tuple[str, ...] = field(compare=False)

    def __init__(
        self,
        workers: Iterable[Worker | str | int] | None,
        firms: Iterable[Firm],
        description: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        firms = tuple(listed(firms, "firms", "a list of firms"))
        for i, firm in enumerate(firms):
            if not isinstance(firm, Firm):
                raise InputError(f"must be a Firm, not {shown(firm)}", f"firms[{i}]")
        workers = (
            _graph_nodes(firms) if workers is None else tuple(listed(workers, "workers", "a list of workers"))
        )
        _at_most(len(workers), limits.WORKER_ENTRIES, "named workers", "workers")
        people = tuple(
            worker if isinstance(worker, Worker) else Worker(name(worker, f"workers[{j}]"))
            for j, worker in enumerate(workers)
        )
        object.__setattr__(self, "workers", people)
        object.__setattr__(self, "firms", firms)
        object.__setattr__(self, "description", description)
        object.__setattr__(self, "notes", tuple(notes))
        self._check_sizes()
        self._check_names()
        checked: set[int] = set()
        for i, firm in enumerate(firms):
            if id(firm.valuation) not in checked:
                checked.add(id(firm.valuation))
                with within(f"firms[{i}].valuation"):
                    self._check_valuation(firm.valuation, checked)

    @cached_property
    def index(self) -> Mapping[str, int]:
        """Worker name → position in `workers`."""
        return {worker.name: j for j, worker in enumerate(self.workers)}

    @cached_property
    def copies(self) -> tuple[tuple[str, int], ...]:
        """Each firm with copies expanded, as results list them: its name and its position in `firms`."""
        return tuple((copy, i) for i, firm in enumerate(self.firms) for copy in firm.copy_names)

    @cached_property
    def has_preferences(self) -> bool:
        """Whether any worker has a reservation wage or cares which firm hires them."""
        return any(worker.reservation_wage or any(worker.preferences.values()) for worker in self.workers)

    def position(self, worker: str, place: str = "") -> int:
        """The position of the worker of this name, or an `InputError` at `place`."""
        if worker not in self.index:
            raise InputError(f"there is no worker {worker!r}{suggestion(worker, self.index)}", place)
        return self.index[worker]

    def _check_sizes(self) -> None:
        if not self.firms:
            raise InputError("a game needs at least one firm", "firms")
        if not self.workers:
            raise InputError("a game needs at least one worker", "workers")
        _at_most(sum(worker.count for worker in self.workers), limits.WORKER_COUNT, "people", "workers")
        _at_most(sum(firm.count for firm in self.firms), limits.FIRMS, "firms", "firms")

    def _check_names(self) -> None:
        for place, entries in (
            ("workers", [(worker.name, j) for j, worker in enumerate(self.workers)]),
            ("firms", [(firm.name, i) for i, firm in enumerate(self.firms)]),
            ("firms", self.copies),
        ):
            first: dict[str, int] = {}
            for label, at in entries:
                if first.setdefault(label, at) != at:
                    cause = f"{label!r} is already the name of {place}[{first[label]}]"
                    raise InputError(cause, f"{place}[{at}].name")
        firms = {firm.name for firm in self.firms}
        for j, worker in enumerate(self.workers):
            for firm in sorted(worker.preferences.keys() - firms):
                cause = f"there is no firm {firm!r}{suggestion(firm, firms)}"
                raise InputError(cause, f"workers[{j}].preferences")

    def _check_valuation(self, valuation: AnyValuation, checked: set[int]) -> None:
        match valuation:
            case Weighted(values=table) if table is not None and not isinstance(valuation, Homogeneous):
                if worker := self._first_fractional:
                    factor = _common_denominator(other.weight for other in self.workers)
                    raise InputError(
                        f"a table needs whole weights, but {worker.name!r} weighs {worker.weight}; multiply "
                        f"all weights by a number that makes them whole, such as {shown(factor)}, and give a "
                        "value for each new unit, or use exponent or cap",
                        "values",
                    )
            case PerWorker():
                for key in valuation.values:
                    self.position(key, "values")
            case Xor():
                for b, bid in enumerate(valuation.bids):
                    place = f"bids[{b}].workers"
                    for key, wanted in bid.workers.items():
                        have = self.workers[self.position(key, place)].count
                        if wanted > have:
                            cause = f"asks for {wanted} of {key!r}, but the game has {have}"
                            raise InputError(cause, place)
            case Synergy():
                self._check_single()
                for node in valuation.nodes:
                    self.position(node, "edges")
            case Influence(network=network):
                self._check_single()
                if network.file and id(network) not in checked:
                    checked.add(id(network))
                    require_nodes(self.index, network.nodes, os.path.basename(network.file))

    def _check_single(self) -> None:
        if worker := self._first_plural:
            raise InputError(f"workers in a graph have count 1, but {worker.name!r} has {worker.count}")

    # Cached, or many firms times many workers would take hours.
    @cached_property
    def _first_fractional(self) -> Worker | None:
        return next((worker for worker in self.workers if worker.weight % 1), None)

    @cached_property
    def _first_plural(self) -> Worker | None:
        return next((worker for worker in self.workers if worker.count != 1), None)


def _at_most(size: int, most: int, what: str, place: str) -> None:
    if size > most:
        raise TooLargeError(f"there are {size:,} {what}, and the limit is {most:,}", place)


def _common_denominator(weights: Iterable[Number]) -> int:
    """The least number that makes all the weights whole, or the first found that is past any use."""
    factor = 1
    for weight in weights:
        if factor <= limits.TOTAL_WEIGHT:
            factor = math.lcm(factor, exact(weight).denominator)
    return factor


def _graph_nodes(firms: Iterable[Firm]) -> list[str]:
    graphs = [firm.valuation for firm in firms if isinstance(firm.valuation, Synergy)]
    if not graphs:
        raise InputError("is required, unless a synergy graph gives the workers", "workers")
    return list(dict.fromkeys(node for graph in graphs for node in graph.nodes))
