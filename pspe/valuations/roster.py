"""The workers of a game as a valuation sees them: names, weights and counts, numbered from 0."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pspe import limits
from pspe.errors import InputError, TooLargeError, suggestion
from pspe.run import Run
from pspe.validation import Number, listed, name, named, quantity, whole
from pspe.valuations.oracle import Team
from pspe.vocabulary import LABOUR, Vocabulary

T = TypeVar("T")

QUICK_CELLS = 10**6
"""So many cells are set up whatever the time, so that even a run without time has a first partition to report."""

TeamLike = Mapping[str, int] | Iterable[str]
"""A team: worker name → how many, or names with repeats."""


def as_team(team: TeamLike, place: str = "", *, parts: bool = False) -> Counter[str]:
    """The team as worker name → how many, without zero entries. With `parts`, the amounts need not be whole."""
    if isinstance(team, Mapping):
        return +Counter(named(team, place, quantity if parts else partial(whole, least=0)))
    members = listed(team, place, "a list of names or a mapping from name to count")
    return Counter([name(member, place) for member in members])


class Roster:
    """The workers of a game or, given the positions of their `members`, its worker types.

    Each type goes by the name and weight of its first member. One name may span several types, cheapest first.
    `words` are the terms in which errors and remarks speak of the game.
    """

    def __init__(
        self,
        workers: Sequence[Any],
        members: Sequence[Sequence[int]] | None = None,
        words: Vocabulary = LABOUR,
    ) -> None:
        self.words = words
        self._workers, self._members = workers, members or [(j,) for j in range(len(workers))]
        self.names: list[str] = [workers[group[0]].name for group in self._members]
        self.weights: list[Number] = [workers[group[0]].weight for group in self._members]
        self.counts = np.array([math.ceil(sum(workers[j].count for j in g)) for g in self._members], np.int64)
        self._shared: dict[Hashable, Any] = {}
        self._cells = 0

    @cached_property
    def places(self) -> Mapping[str, Sequence[tuple[int, int]]]:
        """For each name, its types with how many of its people each holds."""
        places: dict[str, list[tuple[int, int]]] = {}
        for j, t in sorted((j, t) for t, group in enumerate(self._members) for j in group):
            places.setdefault(self._workers[j].name, []).append((t, self._workers[j].count))
        return places

    @property
    def entries(self) -> int:
        """How many workers the types hold. That is more than there are names if a name spans several."""
        return len(self._workers)

    @cached_property
    def _named(self) -> Mapping[str, Sequence[int]]:
        """The types that go by each name."""
        named: dict[str, list[int]] = {}
        for t, worker in enumerate(self.names):
            named.setdefault(worker, []).append(t)
        return named

    def amounts(self, values: Mapping[str, Number], kind: Any = np.float64) -> NDArray[Any]:
        """A row with the value of each type, where a worker left out is worth 0. Only those named take time."""
        if len(values) == len(self.names) and list(values) == self.names:
            return np.fromiter(values.values(), kind, len(values))
        row = np.zeros(len(self.names), kind)
        for worker, value in values.items():
            for t in self._named.get(worker, ()):
                row[t] = value
        return row

    def make_room(self, rows: int, run: Run) -> None:
        """Account for so many more rows with a number for each type, before they are made.

        Thousands of firms, limits or positions times thousands of types take both memory and time. So this
        raises `TooLargeError` once all such rows would not fit, and `OutOfTime` once the deadline has passed.
        """
        self._cells += rows * len(self.names)
        if self._cells > limits.TYPE_CELLS:
            raise TooLargeError(
                f"the game needs a number for each of its {len(self.names):,} different {self.words.workers} in "
                f"each different valuation, limit and position, and there is room for {limits.TYPE_CELLS:,} in all"
            )
        if self._cells > QUICK_CELLS:
            run.check()

    def require(self, names: Iterable[str], place: str = "") -> None:
        """Refuse a name that is no worker's."""
        for worker in names:
            if worker not in self.places:
                raise InputError(
                    f"there is no {self.words.worker} {worker!r}{suggestion(worker, self.places)}", place
                )

    def team(self, members: Mapping[str, int], place: str = "") -> Team:
        """The team of these named workers, or an `InputError` when the game does not have them."""
        self.require(members, place)
        hires: dict[int, int] = {}
        for worker, wanted in members.items():
            left = wanted
            for t, have in self.places[worker]:
                if taken := min(left, have):
                    hires[t], left = hires.get(t, 0) + taken, left - taken
            if left:
                raise InputError(f"asks for {wanted} of {worker!r}, but the game has {wanted - left}", place)
        return tuple(sorted(hires.items()))

    def shared(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return what `make` gives, and keep it under `key` for the other firms, so that it is made only once."""
        if key not in self._shared:
            self._shared[key] = make()
        return self._shared[key]
