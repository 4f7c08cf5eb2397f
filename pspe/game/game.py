"""A game: the workers, the firms, and the checks that tie them together."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from pspe import limits
from pspe.answer import warnings_first
from pspe.errors import InputError, TooLargeError, suggestion, within
from pspe.game.auction import Auction, as_auction
from pspe.game.rules import INCUMBENT, Attribute, Rule, attribute, selected
from pspe.validation import (
    Number,
    Quantity,
    by_names,
    exact,
    is_frame,
    listed,
    name,
    named,
    number,
    read_frame,
    shown,
    whole,
)
from pspe.valuations import Family, Roster, Valuation, family_of
from pspe.valuations.base import described
from pspe.valuations.quotas import Limit, LimitLike, as_limits, check_limits, limit_marks
from pspe.vocabulary import LABOUR, SALE, TENDER, Vocabulary


@dataclass(frozen=True)
class Worker:
    """A worker, or several interchangeable people under one name. In an auction, an item.

    Parameters
    ----------
    name : str
        The name by which valuations and results refer to the worker.
    weight : number, default 1
        What each of these people adds to a team's total weight, which a `Weighted` valuation goes by.
    count : int, default 1
        How many such people there are. In a tender, how many units are needed.
    reservation_wage : number, default 0
        What each of them has when idle. Nobody works for less.
    preferences : mapping of str to number, optional
        For a firm's name, what working there is worth to the worker on top of the pay. It may be negative.
    wage_floor : number, default 0
        A legal minimum salary. It cannot be combined with `preferences`.
    reserve : number, optional
        In a sale, the least price of the item, which means the same as `reservation_wage`. In a tender, what it
        costs the buyer to go without one unit. An item of a tender that has no reserve must be supplied.
    divisible : bool, default False
        Whether teams may hold any real amount, as of tonnes, megawatts or a person's time. The `count` may then be any
        positive number.
    incumbent : str, optional
        In a tender, the supplier who has the item now. It need not be among the bidders.
    baseline_rate : number, optional
        In a tender, what a unit costs now. The saving is measured against it.
    attributes : mapping of str to str or number, optional
        The user's own columns, such as a region. Rules select by them, and an award shows them.

    Raises
    ------
    InputError
        If a number is out of range, or two arguments contradict each other.

    Examples
    --------
    >>> cooks = pspe.Worker("cook", count=3, reservation_wage=12)
    >>> cooks.count, cooks.reservation_wage
    (3, 12)
    """

    name: str
    weight: Number = 1
    count: Quantity = 1
    reservation_wage: Number = 0
    preferences: Mapping[str, Number] = field(default_factory=dict, hash=False)
    wage_floor: Number = 0
    reserve: Number | None = None
    divisible: bool = False
    incumbent: str | None = None
    baseline_rate: Number | None = None
    attributes: Mapping[str, Attribute] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", name(self.name, "name"))
        object.__setattr__(self, "weight", number(self.weight, "weight"))
        if not isinstance(self.divisible, bool):
            raise InputError(f"must be true or false, not {shown(self.divisible)}", "divisible")
        object.__setattr__(self, "count", _count(self.count, divisible=self.divisible))
        object.__setattr__(self, "reservation_wage", number(self.reservation_wage, "reservation_wage"))
        preferences = named(self.preferences, "preferences", partial(number, signed=True))
        object.__setattr__(self, "preferences", preferences)
        object.__setattr__(self, "wage_floor", number(self.wage_floor, "wage_floor"))
        if self.reserve is not None:
            object.__setattr__(self, "reserve", number(self.reserve, "reserve"))
            if self.reservation_wage:
                raise InputError("cannot be combined with reservation_wage, which means the same", "reserve")
        if self.incumbent is not None:
            object.__setattr__(self, "incumbent", name(self.incumbent, "incumbent"))
        if self.baseline_rate is not None:
            object.__setattr__(self, "baseline_rate", number(self.baseline_rate, "baseline_rate"))
        if self.attributes != {}:
            object.__setattr__(self, "attributes", named(self.attributes, "attributes", attribute))
        if self.wage_floor and any(preferences.values()):
            raise InputError(
                "cannot be combined with preferences: each firm then pays this worker a different amount, so the "
                "floor would bind at some firms and not at others, and one salary could not clear the market",
                "wage_floor",
            )


def _count(given: object, *, divisible: bool) -> Quantity:
    count = number(given, "count", signed=True)
    if count > 0 and count % 1 and count < limits.WORKER_COUNT:
        if divisible:
            return float(count)
        cause = f"must be a whole number of at least 1, not {count}; set divisible to true to allow parts"
        raise InputError(cause, "count")
    if divisible and count <= 0:
        raise InputError(f"must be above 0, not {count}", "count")
    return whole(count, "count", most=limits.WORKER_COUNT)


def outside_option(worker: Worker) -> Number:
    """What an idle worker, or an unsold item, is worth."""
    return worker.reserve or worker.reservation_wage


def least_salary(worker: Worker) -> Number:
    """The lowest salary that this worker can have, which is also the salary when idle.

    To the firms, a wage floor acts just like a reservation wage.
    """
    return max(outside_option(worker), worker.wage_floor)


@dataclass(frozen=True)
class Firm:
    """A firm, or several firms with the same valuation. In an auction, a bidder.

    Parameters
    ----------
    name : str
        The name that results use. Copies are called ``name#1``, ``name#2`` and so on.
    valuation : object
        What each team is worth to the firm, or what it costs a supplier in a tender. It is one of pspe's valuations,
        such as `Additive` or `Xor`, an object that follows the `Valuation` protocol, or a plain function of a team.
    count : int, default 1
        How many such firms there are.
    limits : sequence of Limit, optional
        The firm hires a team that meets all of these, or else nobody.
    attributes : mapping of str to str or number, optional
        The user's own columns, such as a kind of carrier. Rules select by them, and an award shows them.

    Raises
    ------
    InputError
        If the valuation is none of these things, or the count or a limit is not valid.

    Examples
    --------
    >>> diner = pspe.Firm("diner", pspe.Additive({"cook": 20, "waiter": 15}), count=2)
    >>> diner.copy_names
    ['diner#1', 'diner#2']
    """

    name: str
    valuation: Any
    count: int = 1
    limits: Sequence[Limit] = ()
    attributes: Mapping[str, Attribute] = field(default_factory=dict, hash=False)

    if TYPE_CHECKING:  # It takes limits in more forms than it keeps them in.

        def __init__(
            self,
            name: str,
            valuation: Any,
            count: int = 1,
            limits: Iterable[LimitLike] = (),
            attributes: Mapping[str, Attribute] = ...,
        ): ...

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", name(self.name, "name"))
        object.__setattr__(self, "count", whole(self.count, "count", most=limits.FIRMS))
        object.__setattr__(self, "limits", as_limits(self.limits))
        if self.attributes != {}:
            object.__setattr__(self, "attributes", named(self.attributes, "attributes", attribute))
        registered = described(self.valuation).describes is not object
        if not (registered or isinstance(self.valuation, Valuation) or callable(self.valuation)):
            cause = "must be a pspe valuation, an object with value and demand, or a function of a team"
            raise InputError(f"{cause}, not {shown(self.valuation)}", "valuation")

    @property
    def copy_names(self) -> list[str]:
        """The names that results use: ``studio`` alone, or ``studio#1``, ``studio#2`` for copies."""
        return [self.name] if self.count == 1 else [f"{self.name}#{i + 1}" for i in range(self.count)]


@dataclass(frozen=True, init=False)
class Game:
    """Firms that compete for workers, or the bidders and items of an auction.

    A game is checked when it is built and never changes. `dataclasses.replace` makes a changed one.

    Parameters
    ----------
    workers : iterable of Worker or str, data frame, or None
        A bare name stands for one worker of weight 1, and a data frame is read as a roster. With synergy graphs
        it may be None, and the workers are then the graphs' nodes.
    firms : iterable of Firm
        The firms, in the order in which results list them.
    description : str, optional
        A sentence about the game, which is the title of its web page.
    notes : iterable of str, optional
        Remarks on how the input was read. Every result repeats them.
    auction : Auction or mapping, optional
        Makes the firms bidders and the workers items, and states the rules. A sale without rules has the same
        answers as the game without an auction, and compares equal to it. Only the words of its reports differ.

    Raises
    ------
    InputError
        If a name is used twice, or a valuation, limit or preference names somebody who is not in the game.
    TooLargeError
        If there are more workers or firms than `pspe.limits` allows.

    Examples
    --------
    >>> game = pspe.Game(
    ...     ["ann", "bo"],
    ...     [
    ...         pspe.Firm("north", pspe.Additive({"ann": 5, "bo": 2})),
    ...         pspe.Firm("south", pspe.Additive({"ann": 3, "bo": 4})),
    ...     ],
    ... )
    >>> pspe.solve(game).salaries
    {'ann': 3.0, 'bo': 2.0}
    """

    workers: tuple[Worker, ...]
    firms: tuple[Firm, ...]
    description: str
    notes: tuple[str, ...] = field(compare=False)
    auction: Auction | None = field(compare=False, repr=False)
    #: The `auction`, or a plain sale.
    _rules: Auction = field(init=False, repr=False)

    def __init__(
        self,
        workers: Iterable[Worker | str | int] | None,
        firms: Iterable[Firm],
        description: str = "",
        notes: Iterable[str] = (),
        auction: Auction | Mapping[str, Any] | None = None,
    ) -> None:
        firms = tuple(listed(firms, "firms", "a list of firms"))
        for i, firm in enumerate(firms):
            if not isinstance(firm, Firm):
                raise InputError(f"must be a Firm, not {shown(firm)}", f"firms[{i}]")
        if is_frame(workers) or by_names(workers):
            workers, remarks = read_frame("workers", workers, (as_auction(auction) or Auction()).reverse)
            notes = [*notes, *remarks]
        workers = (
            _implied_workers(firms)
            if workers is None
            else tuple(listed(workers, "workers", "a list of workers"))
        )
        _at_most(len(workers), limits.WORKER_ENTRIES, "named workers", "workers")
        people = tuple(
            worker if isinstance(worker, Worker) else Worker(name(worker, f"workers[{j}]"))
            for j, worker in enumerate(workers)
        )
        object.__setattr__(self, "workers", people)
        object.__setattr__(self, "firms", firms)
        object.__setattr__(self, "description", description)
        object.__setattr__(self, "notes", tuple(warnings_first([*notes])))
        object.__setattr__(self, "auction", as_auction(auction))
        object.__setattr__(self, "_rules", self.auction or Auction())
        self._check()

    def _check(self) -> None:
        people, firms = self.workers, self.firms
        self._check_tender()
        self._check_sizes()
        self._check_names()
        self._check_divisible()
        for k, rule in enumerate(self._rules.rules):
            with within(f"auction.rules[{k}]"):
                rule_scope(self, rule)
        words = vocabulary_of(self)
        roster, checked = Roster(people, words=words), set()
        # A supplier may offer more than is needed.
        offered = (
            Roster([replace(w, count=limits.WORKER_COUNT) for w in people], words=words)
            if self.is_tender
            else roster
        )
        for family in families(self):
            if id(family.valuation) not in checked:
                checked.add(id(family.valuation))
                with within(family.place):
                    family.check(offered)
        for i, firm in enumerate(firms):
            if firm.limits:
                with within(f"firms[{i}]"):
                    check_limits(firm.limits, roster)

    @cached_property
    def index(self) -> Mapping[str, int]:
        """The position in `workers` of each worker's name."""
        return {worker.name: j for j, worker in enumerate(self.workers)}

    @cached_property
    def copies(self) -> tuple[tuple[str, int], ...]:
        """The firms as results list them, with one entry for each copy: its name and its position in `firms`."""
        return tuple((copy, i) for i, firm in enumerate(self.firms) for copy in firm.copy_names)

    @cached_property
    def has_preferences(self) -> bool:
        """Whether any worker has a reservation wage or a wage floor, or cares which firm hires them."""
        if self.is_tender:
            return False  # Its reserves are penalties, and no reservation wages.
        return any(least_salary(worker) or any(worker.preferences.values()) for worker in self.workers)

    @cached_property
    def has_limits(self) -> bool:
        """Whether any firm has limits on its team."""
        return any(firm.limits for firm in self.firms)

    @property
    def is_tender(self) -> bool:
        """Whether the bids are costs."""
        return self._rules.reverse

    @property
    def max_winners(self) -> int | None:
        """The most firms that may hire anybody, if that is limited."""
        return self._rules.max_winners

    def position(self, worker: str, place: str = "") -> int:
        """The position of the worker of this name, or an `InputError` at `place`."""
        if worker not in self.index:
            raise InputError(
                f"there is no {vocabulary_of(self).worker} {worker!r}{suggestion(worker, self.index)}", place
            )
        return self.index[worker]

    def _check_tender(self) -> None:
        for j, worker in enumerate(self.workers if self.is_tender else ()):
            for key in ("reservation_wage", "wage_floor", "preferences"):
                if getattr(worker, key):
                    cause = (
                        "has no meaning in a tender; an item's reserve is the cost a unit of doing without"
                    )
                    raise InputError(cause, f"workers[{j}].{key}")

    def _check_divisible(self) -> None:
        """Refuse a valuation that needs whole people. Bids are taken if they name no divisible worker."""
        divisible = [worker.name for worker in self.workers if worker.divisible]
        for family in families(self) if divisible else ():
            bids = None if family.divides else family.quotations()
            named = (
                divisible if bids is None else [j for j in divisible if any(j in bid.items for bid in bids)]
            )
            if named and not family.divides:
                kind = f"the type {family.name}" if family.name else "this valuation"
                raise InputError(
                    f"{named[0]!r} is divisible, but {kind} needs whole {vocabulary_of(self).people}; "
                    "additive, assignment, rates and Formulated take real amounts",
                    family.place,
                )

    def _check_sizes(self) -> None:
        words = vocabulary_of(self)
        if not self.firms:
            raise InputError(f"a game needs at least one {words.firm}", "firms")
        if not self.workers:
            raise InputError(f"a game needs at least one {words.worker}", "workers")
        _at_most(sum(worker.count for worker in self.workers), limits.WORKER_COUNT, words.people, "workers")
        _at_most(sum(firm.count for firm in self.firms), limits.FIRMS, words.firms, "firms")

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
                cause = f"there is no {vocabulary_of(self).firm} {firm!r}{suggestion(firm, firms)}"
                raise InputError(cause, f"workers[{j}].preferences")


def vocabulary_of(game: Game) -> Vocabulary:
    """The terms in which to speak of this game."""
    if game.auction is None:
        return LABOUR
    return TENDER if game.is_tender else SALE


def families(game: Game) -> list[Family[Any]]:
    """Each firm's valuation, wrapped in the `Family` that knows how to check and solve it."""
    return [family_of(firm.valuation, f"firms[{i}].valuation") for i, firm in enumerate(game.firms)]


def floor_premium(game: Game, teams: Iterable[Mapping[str, int]]) -> Fraction:
    """The amount by which the wage floors of these people exceed their reservation wages.

    Firms must pay it, but it is only a transfer to the workers. So it is added back to the welfare.
    """
    hired = ((game.workers[game.index[name]], n) for team in teams for name, n in team.items())
    return sum(
        (n * (exact(least_salary(w)) - exact(outside_option(w))) for w, n in hired if w.wage_floor),
        Fraction(0),
    )


def rule_scope(
    game: Game, rule: Rule
) -> tuple[dict[int, None], dict[int, None], Mapping[int, Sequence[int]] | None]:
    """The firms (copies expanded) and the workers that a rule selects, each by position and in order.

    For a rule about incumbents, the third part has each item's own among the firms. Where that rule holds for each item
    apart, the items whose incumbent does not bid are left out.
    """
    if rule.measure == "cost" and not game.is_tender:
        raise InputError(
            "is cost, which only a tender has; a sale's rules count quantity or winners", "measure"
        )
    with within("workers"):
        own = {
            w.name: {INCUMBENT: w.incumbent, **w.attributes} if w.incumbent else w.attributes
            for w in game.workers
        }
        items = selected(rule.workers, own, "item")
    if rule.firms != INCUMBENT:
        with within("firms"):
            entries = set(selected(rule.firms, {firm.name: firm.attributes for firm in game.firms}, "bidder"))
        return {c: None for c, (_, i) in enumerate(game.copies) if i in entries}, dict.fromkeys(items), None
    copies: dict[str | None, list[int]] = {}
    for c, (_, i) in enumerate(game.copies):
        copies.setdefault(game.firms[i].name, []).append(c)
    incumbents = {j: copies.get(game.workers[j].incumbent, []) for j in items}
    if not any(incumbents.values()):
        raise InputError("selects no bidder, since none is the incumbent of any of these items", "firms")
    items = [j for j in items if incumbents[j] or rule.each not in ("worker", "pair")]
    return (
        dict.fromkeys(sorted({c for own in incumbents.values() for c in own})),
        dict.fromkeys(items),
        incumbents,
    )


def has_menus(game: Game) -> bool:
    """Whether the firms choose from menus, as in a tender, with divisible goods or under an auction's own rules."""
    return game.is_tender or bool(game._rules.rules) or any(worker.divisible for worker in game.workers)


def require_whole_sale(game: Game, what: str = "this question") -> None:
    """Refuse a tender or divisible goods, for a question that is about firms that hire whole people."""
    others = (
        "the commands that take this game are solve, exists, partition, relax, prices, check, ranges, payments, "
        "stabilize, export, report, batch and whatif"
    )
    if game.is_tender:
        cause = f"this is a tender, whose bids are costs, and {what} is not available for one; {others}"
        raise InputError(cause, "auction.reverse")
    if game._rules.rules:
        raise InputError(f"{what} is not available under rules; {others}", "auction.rules")
    for j, worker in enumerate(game.workers):
        if worker.divisible:
            cause = (
                f"{worker.name!r} is divisible, and {what} needs whole {vocabulary_of(game).people}; {others}"
            )
            raise InputError(cause, f"workers[{j}].divisible")


def require_plain_sale(game: Game, what: str = "this question") -> None:
    """Refuse a limit on the winners as well, for a question that would answer as if it were not there."""
    require_whole_sale(game, what)
    if game.max_winners is not None:
        raise InputError(f"{what} is not available with a limit on the winners", "auction.max_winners")


def require_plain_pay(game: Game, place: str, what: str = "") -> None:
    """Refuse a game in which a hire costs more than the salary, or a salary cannot fall to 0."""
    if game.has_preferences:
        raise InputError(
            f"{what} cannot be combined with reservation_wage, wage_floor or preferences".lstrip(), place
        )


def interchangeable(game: Game, people: Sequence[Worker], labels: Iterable[Hashable]) -> list[list[int]]:
    """Group the positions of the people whom the very form of every valuation treats alike.

    People with different `labels` are kept apart. Stored certificates rely on these groups and on their order.
    """
    marks: dict[str, list[Hashable]] = {worker.name: [] for worker in people}
    weighed = False
    for i, family in enumerate(families(game)):
        if (own := family.marks()) is None:
            return [[j] for j in range(len(people))]
        weighed |= family.measure == "weight"
        for worker, mark in own.items():
            marks[worker].append((i, _as_written(mark)))
        for worker, k, mark in limit_marks(game.firms[i].limits):
            marks[worker].append((i, k, _as_written(mark)))
        # The first few firms of a large market mostly tell everybody apart.
        if i & (i + 1) == 0 and len({*map(tuple, marks.values())}) == len(people):
            return [[j] for j in range(len(people))]
    groups: dict[Hashable, list[int]] = {}
    for j, (w, label) in enumerate(zip(people, labels, strict=True)):
        likes = frozenset((firm, _as_written(liking)) for firm, liking in w.preferences.items() if liking)
        key = (
            label,
            _as_written(w.weight) if weighed else 0,
            _as_written(outside_option(w)),
            _as_written(least_salary(w)),
            likes,
            *marks[w.name],
        )
        groups.setdefault(key, []).append(j)
    return list(groups.values())


def _as_written(mark: Hashable) -> Hashable:
    """A float stands for its shortest decimal, so it must not be taken for the fraction that it is in binary."""
    if isinstance(mark, tuple):
        return tuple(map(_as_written, mark))
    if isinstance(mark, float):
        return (mark, float) if mark % 1 else exact(mark)
    return mark


def _at_most(size: int, most: int, what: str, place: str) -> None:
    if size > most:
        raise TooLargeError(f"there are {size:,} {what}, and the limit is {most:,}", place)


def _implied_workers(firms: Iterable[Firm]) -> list[str]:
    lists = [names for firm in firms if (names := family_of(firm.valuation).implied_workers()) is not None]
    if not lists:
        raise InputError("is required, unless a synergy graph gives the workers", "workers")
    return list(dict.fromkeys(worker for names in lists for worker in names))
