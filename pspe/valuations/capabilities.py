"""What an oracle may offer beyond its values and its demand, in five protocols.

None of this is needed for a right answer. It lets the algorithms take quicker routes.

- `Forms`: the valuation restated as a list of teams, as bids, as seats or as a table.
- `Search`: good teams other than the best one.
- `Formulation`: a compact Pyomo model.
- `Likeness`: comparisons of firms, and of workers, that need no table of all teams.
- `Variants`: the family's own oracles for the valuation under limits, or over finer types.

An oracle offers a protocol by inheriting it, and overrides the methods that it can answer. The others keep
their defaults, which all say "not known". To use one, write for example ``Forms.of(oracle).table()``.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Self

from pspe.run import Run
from pspe.valuations.bids.bidding import Bidding
from pspe.valuations.oracle import Floats, Ints, Oracle, Quota, Team

SwapTest = Callable[[int, int], bool]
"""Says whether workers of two types can replace each other in any team."""


class Seating(NamedTuple):
    """A team is worth its best seating, where a person of type j is worth ``values[j, p]`` in one of ``seats[p]``."""

    values: Floats
    seats: Sequence[int]


class Exchange(NamedTuple):
    """A small change to a team, and what it adds to the team's value and profit.

    `change` lists the hires, with dismissals as negative numbers. `pivot` is the one that it was built around.
    """

    pivot: tuple[int, int]
    change: Team
    value: float
    profit: float


class Capability:
    """The base of the protocols. They are plain classes, since `isinstance` is slow on a `typing.Protocol`."""

    @classmethod
    def of(cls, oracle: Oracle) -> Self:
        """The oracle itself if it offers this protocol, and otherwise a stand-in that knows nothing."""
        return oracle if isinstance(oracle, cls) else cls()


class Forms(Capability):
    """The valuation in a form that some algorithm is made for. None means that it does not have that form."""

    def shortlist(self) -> list[Team] | None:
        """A short list of teams such that, at any salaries, one of them or the empty team is demanded."""
        return None

    def bidding(self) -> Bidding | None:
        """The valuation as bids that may win together, provided that no hire is wanted outside a bid."""
        return None

    def seating(self) -> Seating | None:
        """The values as positions with seats. The oracle's `quotas` and `costs` are not part of it."""
        return None

    def table(self, *, large: bool = False) -> Floats | None:
        """The value of every team, in the order of `pspe.valuations.table.TeamIndex`, if that is cheap.

        With `large`, the caller will wait a second or so for it, and asks only once.
        """
        return None

    def tabulate(self, run: Run) -> bool:
        """Work out a table that is too dear for `table` to make unasked. Return whether this call made one."""
        return False

    def amounts(self) -> Floats | None:
        """Numbers such that every value is a sum of whole multiples of them. Bounds are rounded by these."""
        return None


class Search(Capability):
    """Ways to find good teams besides the one that `Oracle.demand` returns."""

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        """A few good teams, found quickly and with no guarantee. The teams in `starts` were good a moment ago."""
        return []

    def exchanges(self, team: Team, salaries: Floats, least: float) -> Iterable[Exchange]:
        """Small changes to the team that add more than `least` to its profit, where they are quick to find."""
        return ()

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        """Every team with a profit of at least `floor`, or None if there are over `limit` or they are not known.

        A team may be left out when a listed part of it is worth as much.
        """
        return None


class Formulation(Capability):
    """The valuation as a compact mixed-integer model, which is exact or is refined as it is used."""

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any | None:
        """Add the model to a Pyomo block, and return the value of `hires` as a linear expression.

        The expression may fall short of the value, as long as maximising it reaches the value.
        None means that there is no such model.
        """
        return None

    def outline(self, block: Any, hires: Sequence[Any]) -> Any | None:
        """Like `formulate`, but the expression may exceed the value of teams that were not given to `pin`."""
        return self.formulate(block, hires)

    def pin(self, team: Team) -> bool:
        """Make later outlines exact for this team. Return False if they already are."""
        return False


class Likeness(Capability):
    """Comparisons that follow from the valuation's form. None means that only a table of all teams can tell."""

    def same_values(self, other: Oracle) -> bool | None:
        """Whether the two oracles value every team alike."""
        return None

    def swap_test(self, spend: Callable[[int], None]) -> SwapTest | None:
        """A test of whether two types are interchangeable. It reports its work to `spend`, which may raise."""
        return None


class Variants(Capability):
    """The family's own oracles for variants of the valuation. None leaves the variant to a general method."""

    def limited(self, quotas: Sequence[Quota], run: Run) -> Oracle | None:
        """The valuation under these limits, in an oracle that is faster than the general `LimitedOracle`."""
        return None

    def refined(self, types: Ints, sizes: Ints) -> Oracle | None:
        """The same valuation over finer types, of which the k-th is ``sizes[k]`` people of ``types[k]``."""
        return None


class Wrapper(Oracle, Forms, Search, Formulation):
    """An oracle that changes the values of another, `own`, as limits, wages or a fee do.

    It forwards what no such change can spoil. A subclass states in `adapted` how the change enters a model,
    and overrides the other methods of `Forms` and `Search` that it can translate.
    """

    def __init__(self, own: Oracle) -> None:
        super().__init__(own.counts)
        self.own, self.quotas, self.speed = own, own.quotas, own.speed

    def adapted(self, value: Any, block: Any, hires: Sequence[Any]) -> Any:
        """Add the change to a block in which `own` is worth `value`, and return what the hires are worth now."""
        raise NotImplementedError

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any | None:
        value = Formulation.of(self.own).formulate(block, hires[: len(self.own.counts)])
        return None if value is None else self.adapted(value, block, hires)

    def outline(self, block: Any, hires: Sequence[Any]) -> Any | None:
        value = Formulation.of(self.own).outline(block, hires[: len(self.own.counts)])
        return None if value is None else self.adapted(value, block, hires)

    def pin(self, team: Team) -> bool:
        return Formulation.of(self.own).pin(team)

    def tabulate(self, run: Run) -> bool:
        return Forms.of(self.own).tabulate(run)
