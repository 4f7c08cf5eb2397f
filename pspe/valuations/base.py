"""What a family of valuations provides, and the registry of families.

A valuation is a frozen description, such as `Additive`. Its `Family` holds all that pspe knows of it, and
the rest of the package reaches that through `family_of`, never by asking which class it has.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from pspe import shapes
from pspe.models.menus import Line, Menu, Origin
from pspe.run import Run
from pspe.shapes import Shape
from pspe.validation import Number
from pspe.valuations.diagram import RationalValues, Steps
from pspe.valuations.oracle import Oracle, Quota
from pspe.valuations.roster import Roster

V = TypeVar("V")
F = TypeVar("F", bound="type[Family[Any]]")


@dataclass
class FileContext:
    """What lies around a valuation in a game file that is being read or written."""

    #: Reads the files that the game names: a `pspe.formats.linked.LinkedFiles`.
    files: Any
    #: The folder that a written game is for. Without one, it may name no file.
    folder: str | Path | None = None
    #: The listed workers, and the remarks for the user, in order.
    names: dict[str, None] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)
    #: What valuations of one game may share.
    shared: dict[Hashable, Any] = field(default_factory=dict)


class Quotation(NamedTuple):
    """A bid in a tender. At most one with each label in `groups` wins. One that `repeats` is a cost a unit."""

    items: Mapping[str, int]
    cost: Number
    groups: tuple[str, ...] = ()
    repeats: bool = False
    id: str | None = None


class Goods(NamedTuple):
    """The goods of a market whose firms have menus, as a family needs them to write its own."""

    #: Each good's position by name. The other lists are in that order.
    positions: Mapping[str, int]
    counts: Sequence[float]
    divisible: Sequence[bool]
    #: Whether the market buys the goods from the firms, as a tender does, and whether it then takes more than it needs.
    bought: bool
    may_exceed: bool
    roster: Roster
    #: How much of each good a price a unit stands for, if it states no maximum. That depends on the firm's limits, so
    #: `menu_of` fills it in for each firm.
    reach: Sequence[float] = ()

    def cost(self, amount: Number) -> float:
        """An amount that a valuation states, as a cost. It is a cost already in a tender, and a value elsewhere."""
        return float(amount) if self.bought else 0.0 - float(amount)

    def line(self, j: int, amount: Number, label: Origin | str | None = None) -> Line:
        """The line for any quantity of good j up to its count, at this amount a unit."""
        return Line([(j, 1)], self.cost(amount), self.counts[j], not self.divisible[j], label)


class Family(ABC, Generic[V]):
    """One valuation, with what its family can do. The abstract methods have no safe default."""

    #: The class of the description.
    describes: ClassVar[type]
    #: Its ``type`` in a game file, or nothing if only Python can state it, and what a team is worth.
    name: ClassVar[str] = ""
    about: ClassVar[str] = ""
    #: Its keys in a game file, which are also its arguments and attributes, and those of which it needs just one.
    keys: ClassVar[Mapping[str, Shape]] = {}
    exactly_one: ClassVar[tuple[str, ...]] = ()
    #: Whether a team's value is a curve of nothing but its total weight, or of its head count.
    measure: ClassVar[Literal["weight", "heads"] | None] = None
    #: Whether it can value a part of a person, or a real amount of a good. It must then have `quotations` or a `menu`.
    divides: ClassVar[bool] = False

    def __init__(self, valuation: V, place: str = "") -> None:
        #: `place` is for errors that come up later, while its oracle or its rational values are in use.
        self.valuation, self.place = valuation, place

    @classmethod
    def shape(cls) -> Shape:
        """The shape of its object in a game file, which reads as the family and the arguments for `read`."""
        needed = (
            () if cls.exactly_one else [key for key in cls.keys if key not in shapes.defaults(cls.describes)]
        )
        keys = {"type": shapes.choice(cls.name), **cls.keys}
        record = shapes.record(lambda type, **given: (cls, given), keys, ("type", *needed), cls.exactly_one)
        return record.about(cls.about)

    @classmethod
    def read(cls, given: dict[str, Any], context: FileContext) -> V:
        """The valuation of these keys."""
        return cls.describes(**given)

    def write(self, context: FileContext) -> dict[str, Any]:
        """The reverse of `read`."""
        return shapes.written(self.describes, self.keys, self.valuation)

    @property
    def key(self) -> Hashable:
        """A value that is equal for two valuations of the same form and numbers. Such firms share one oracle."""
        return self.valuation

    def implied_workers(self) -> Iterable[str] | None:
        """The workers of a game that lists none, if the valuation can supply them."""
        return None

    @abstractmethod
    def check(self, roster: Roster) -> None:
        """Refuse, with the place inside the valuation, whatever does not fit these workers."""

    def language(self) -> str:
        """For a list of several bids, the end of a sentence on whether they can win together."""
        return ""

    def detached(self) -> Any:
        """An equal valuation to keep in a result. Where large caches live as long as the original does, it
        is a copy.
        """
        return self.valuation

    def remarks(self, firm: str, roster: Roster) -> Iterable[tuple[str, str]]:
        """Notes for the user on how the valuation was understood.

        Each is a pair: the start of a sentence, and an item for the list that ends it. Firms that have the
        same start share one sentence.
        """
        return ()

    @abstractmethod
    def marks(self) -> Mapping[str, Hashable] | None:
        """For each worker, what the valuation knows of them besides `measure`.

        Workers who have equal marks in every firm, or no mark at all, are merged into one type. None means
        that the valuation may treat everybody differently, so that nobody is merged.
        """

    @abstractmethod
    def fingerprint(self, roster: Roster, run: Run) -> list[Any]:
        """All that defines its values, as plain data. Stored certificates hold a digest of it: never change it."""

    def announce(self, roster: Roster) -> None:
        """Prepare work that several firms can share.

        `Market` calls this for every firm before it asks any of them for an `oracle`. A family may leave
        notes in ``roster.shared``, as influence does so that one pass over the samples serves many firms.
        """
        return None

    @abstractmethod
    def oracle(self, roster: Roster, run: Run) -> Oracle:
        """Its values, demand, formulation and traits in floating point, over these worker types."""

    @abstractmethod
    def rational(self, roster: Roster, run: Run) -> Steps | RationalValues:
        """Its values in rational arithmetic, which must not lean on the oracle. May raise `Irrational`."""

    def rational_limited(self, roster: Roster, quotas: Sequence[Quota], run: Run) -> RationalValues | None:
        """Rational values under these limits, if the family does better than `LimitedValues`."""
        return None

    def among(self, counts: Mapping[str, int], *, spare: bool) -> V | None:
        """The valuation in a game that has only ``counts[name]`` people of each name, or None if it cannot be cut down.

        A bid that needs people who are gone is dropped. With `spare`, as in a tender that may buy too much,
        the bid keeps its price and goes without them.
        """
        return None

    def caveat(self, roster: Roster, run: Run) -> str | None:
        """A sentence for an exact result, where the rational values are not plainly those that the user wrote."""
        return None

    def positions(self, team: Mapping[str, int]) -> dict[str, dict[str, int]] | None:
        """Who of an allowed team does what, for a valuation with named positions."""
        return None

    def quotations(self) -> list[Quotation] | None:
        """The valuation read as a supplier's bids, if a tender can take it."""
        return None

    def menu(self, goods: Goods, run: Run) -> Menu | None:
        """The valuation as a menu, for a family that has no `quotations` and yet suits a tender or divisible goods."""
        return None

    def sparsity(self, roster: Roster) -> int | None:
        """For a valuation on a graph, the most workers that can reach one node or share one edge."""
        return None


FAMILIES: dict[type, type[Family[Any]]] = {}
"""Each description's family. That of `object` takes whatever users write themselves."""


def register(family: F) -> F:
    """A class decorator, after which the family's valuations load, save and work in every command."""
    FAMILIES[family.describes] = family
    return family


def described(valuation: object, place: str = "") -> Family[Any]:
    """The valuation in the family of its nearest registered class."""
    return next(FAMILIES[kind] for kind in type(valuation).__mro__ if kind in FAMILIES)(valuation, place)


def family_of(valuation: object, place: str = "") -> Family[Any]:
    """The valuation in its family. A `value` or `demand` of its own makes it a user's, whatever it inherits."""
    overrides = hasattr(valuation, "value") or hasattr(valuation, "demand")
    return FAMILIES[object](valuation, place) if overrides else described(valuation, place)
