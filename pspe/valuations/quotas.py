"""Limits on a firm's team: as users state them (`Limit`), and in whole numbers over worker types (`Quota`).

A team is allowed if it meets every limit, or is empty. That is decided in integers, so 0.1 + 0.2 fits within 0.3.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from pspe import shapes
from pspe.errors import InputError, within
from pspe.run import Run
from pspe.shapes import AMOUNT, NAME
from pspe.validation import Number, exact, listed, name, named, number, shown
from pspe.valuations.oracle import Ints, Quota, Team, joined, sparse
from pspe.valuations.rationals import in_units, texts
from pspe.valuations.roster import Roster


@dataclass(frozen=True, kw_only=True)
class Limit:
    """A bound on the team that a firm may hire. A firm hires a team that meets all its limits, or nobody.

    With neither `workers` nor `amounts`, the limit is on the head count of the whole team.

    Parameters
    ----------
    workers : collection of str, optional
        Count only the people of these names.
    amounts : mapping or pandas.Series, optional
        What a person of each name counts for, such as hours. A worker who is left out counts 0. The amounts
        are fixed in advance, so they cannot be the salaries that are being sought.
    min, max : number, optional
        The least and the most that the total may be. At least one is required.

    Raises
    ------
    InputError
        If both `workers` and `amounts` are given, a name is repeated, there is no bound, or `min` is above
        `max`.

    Examples
    --------
    `Firm` takes a limit either as this class or as a mapping with the same keys.

    >>> limits = [pspe.Limit(amounts={"ann": 30, "bo": 25, "cy": 10}, max=40), {"min": 2}]
    >>> diner = pspe.Firm("diner", pspe.Additive({"ann": 5, "bo": 4, "cy": 1}), limits=limits)
    >>> pspe.solve(pspe.Game(["ann", "bo", "cy"], [diner])).firms[0].workers
    {'ann': 1, 'cy': 1}
    """

    workers: Collection[str] | None = None
    amounts: Mapping[str, Number] | None = None
    min: Number | None = None
    max: Number | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.amounts is not None:
            raise InputError("has both workers and amounts; a worker left out of amounts counts 0")
        if self.workers is not None:
            names = tuple(
                name(each, "workers") for each in listed(self.workers, "workers", "a list of names")
            )
            for repeated in [each for each, times in Counter(names).items() if times > 1][:1]:
                cause = (
                    f"has {repeated!r} twice; a name covers all its people, and amounts can count them double"
                )
                raise InputError(cause, "workers")
            object.__setattr__(self, "workers", names)
        if self.amounts is not None:
            object.__setattr__(self, "amounts", named(self.amounts, "amounts", number))
        for key in ("min", "max"):
            if (bound := getattr(self, key)) is not None:
                object.__setattr__(self, key, number(bound, key))
        if self.min is None and self.max is None:
            raise InputError("needs a max, a min or both")
        if self.min is not None and self.max is not None and exact(self.min) > exact(self.max):
            raise InputError(f"the minimum {self.min} is above the maximum {self.max}", "min")

    def __hash__(self) -> int:
        return hash((self.workers, frozenset((self.amounts or {}).items()), self.min, self.max))


LimitLike = Limit | Mapping[str, Any]
"""A limit, or its object in a game file."""


def counted(limit: Limit) -> Mapping[str, Number] | None:
    """What a person of each name counts for; None when everybody counts 1."""
    return limit.amounts if limit.workers is None else dict.fromkeys(limit.workers, 1)


def enough_for_minima(limits: Iterable[Limit], items: Collection[str]) -> dict[str, Fraction]:
    """For each item that a minimum counts, how much of that item alone meets every minimum that counts it."""
    enough: dict[str, Fraction] = {}
    for limit in limits:
        if limit.min:
            each = counted(limit)
            for item, amount in (dict.fromkeys(items, 1) if each is None else each).items():
                if amount:
                    enough[item] = max(enough.get(item, Fraction(0)), exact(limit.min) / exact(amount))
    return enough


def _read_amounts(amounts: object) -> Any:
    if isinstance(amounts, str) and shapes.names_pay(amounts):
        raise InputError(shapes.NO_PAYROLL_CAP)
    return AMOUNT.by_name().read(amounts)


def _written(limit: Limit) -> dict[str, Any]:
    return {key: value for key, value in vars(limit).items() if value is not None}


LIMIT = shapes.record(
    Limit,
    {
        "workers": NAME.listed().about("Count only the people of these names."),
        "amounts": AMOUNT.by_name()
        ._replace(read=_read_amounts)
        .about("Worker name → what each such person counts for, such as hours."),
        "min": AMOUNT,
        "max": AMOUNT,
    },
)
LIMIT = LIMIT._replace(
    write=_written,
    schema=LIMIT.schema
    | {"anyOf": [{"required": ["min"]}, {"required": ["max"]}], "not": {"required": ["workers", "amounts"]}},
)


def as_limits(given: Iterable[LimitLike]) -> tuple[Limit, ...]:
    """A firm's limits, each given as a `Limit` or as its object in a game file."""
    found = []
    for k, limit in enumerate(listed(given, "limits", "a list of limits")):
        with within(f"limits[{k}]"):
            if not isinstance(limit, Limit | Mapping):
                raise InputError(f'must be a Limit or a mapping such as {{"max": 23}}, not {shown(limit)}')
            found.append(limit if isinstance(limit, Limit) else LIMIT.read(limit))
    return tuple(found)


def check_limits(limits: Sequence[Limit], roster: Roster) -> None:
    """Refuse a name that is no worker's."""
    for k, limit in enumerate(limits):
        key = "amounts" if limit.workers is None else "workers"
        roster.require(counted(limit) or (), f"limits[{k}].{key}")


def _total(limit: Limit, team: Mapping[str, int]) -> Fraction:
    each = counted(limit)
    return sum((n * exact(1 if each is None else each.get(j, 0)) for j, n in team.items()), Fraction(0))


def places_by_name(limits: Sequence[Limit], team: Mapping[str, int], worker: str, wanted: int) -> int:
    """How many of the `wanted` people of one name can join a team, given by name, before it passes a maximum."""
    for limit in limits:
        if limit.max is not None and (each := _total(limit, {worker: 1})):
            wanted = min(wanted, (exact(limit.max) - _total(limit, team)) // each)
    return max(0, wanted)


def broken(limits: Sequence[Limit], team: Mapping[str, int]) -> Iterator[tuple[int, Fraction, str, Number]]:
    """Each limit that the named team breaks: its position, the team's total, min or max, and that bound."""
    for k, limit in enumerate(limits) if any(team.values()) else ():
        total = _total(limit, team)
        if limit.min is not None and total < exact(limit.min):
            yield k, total, "min", limit.min
        if limit.max is not None and total > exact(limit.max):
            yield k, total, "max", limit.max


def limit_marks(limits: Sequence[Limit]) -> Iterable[tuple[str, int, Hashable]]:
    """What tells workers apart: a name, the position of a limit, and what the name counts for in it."""
    for k, limit in enumerate(limits):
        yield from ((worker, k, amount) for worker, amount in (counted(limit) or {}).items() if amount)


def limits_fingerprint(limits: Sequence[Limit]) -> list[Any]:
    """The limits as plain data. Stored certificates hold a digest of it: never change it."""
    return [
        [
            None
            if (each := counted(limit)) is None
            else sorted((j, *texts(a)) for j, a in each.items() if a),
            *texts(limit.min, limit.max),
        ]
        for limit in limits
    ]


def quotas_of(limits: Sequence[Limit], roster: Roster, run: Run | None = None) -> tuple[Quota, ...]:
    """The limits over these worker types, without those that every team meets. Equal limits share one quota."""
    run, keys = run or Run(), [repr(limits_fingerprint([limit])) for limit in limits]
    known: dict[str, Quota | None] = roster.shared("quotas", dict)
    if new := {key: limit for key, limit in zip(keys, limits, strict=True) if key not in known}:
        roster.make_room(len(new), run)
        known |= {key: _quota(limit, roster) for key, limit in new.items()}
    return tuple(quota for key in keys if (quota := known[key]) is not None)


def _quota(limit: Limit, roster: Roster) -> Quota | None:
    """The limit in whole numbers without a common factor, or None if every team meets it."""
    if (each := counted(limit)) is None:
        amounts, unit = np.ones(len(roster.names), np.int64), Fraction(1)
    else:
        whole, unit = in_units([amount if worker in roster.places else 0 for worker, amount in each.items()])
        kind = np.int64 if max(whole, default=0) * int(roster.counts.sum()) < 2**63 else object
        amounts = roster.amounts(dict(zip(each, whole, strict=True)), kind)
    everyone, least = int(amounts @ roster.counts), amounts.min()
    low = min(everyone + 1, math.ceil(exact(limit.min or 0) / unit))
    high = everyone if limit.max is None else min(everyone, math.floor(exact(limit.max) / unit))
    if high == everyone and low <= least:
        return None
    # A minimum that any one person meets rules out no team.
    return Quota(
        amounts.astype(np.int64 if everyone < 2**53 else object, copy=False), low if low > least else 0, high
    )


def maxima_only(quotas: Sequence[Quota]) -> bool:
    """Whether every part of an allowed team is allowed."""
    return not any(quota.low for quota in quotas)


def nesting(quotas: Sequence[Quota]) -> tuple[list[Quota], list[Quota]]:
    """Head counts whose groups are disjoint or nested, from the largest down; and the quotas that do not fit in.

    A group fits in with larger ones exactly when all its members have the same innermost group among them.
    """
    nested: list[Quota] = []
    others: list[Quota] = []
    innermost = np.zeros(len(quotas[0].amounts) if quotas else 0, np.int64)
    for quota in sorted(quotas, key=lambda quota: -quota.amounts.sum()):
        homes = innermost[members := quota.amounts > 0]
        if quota.heads and (homes == homes[:1]).all():
            nested.append(quota)
            innermost[members] = len(nested)
        else:
            others.append(quota)
    return nested, others


def laminar(quotas: Sequence[Quota]) -> bool:
    """Whether all are head counts, of groups of which any two are disjoint or nested."""
    return not nesting(quotas)[1]


def crossing(quotas: Sequence[Quota]) -> tuple[list[Quota], list[Quota]] | None:
    """Split head counts into nested groups, and groups that cut across those but not across each other.

    Returns None if the quotas do not split in this way.
    """
    nested, across = nesting(quotas)
    return (nested, across) if np.max(sum(quota.amounts for quota in across)) <= 1 else None


class Tally:
    """Gives a team's totals in the quotas that count any of its members, without a look at the other quotas."""

    def __init__(self, quotas: Sequence[Quota], first: int = 0) -> None:
        self._rows: dict[int, list[tuple[int, int]]] = {}
        for r, quota in enumerate(quotas, first):
            for j, amount in sparse(quota.amounts):
                self._rows.setdefault(j, []).append((r, amount))

    def __call__(self, team: Team) -> Sequence[tuple[int, int]]:
        """Pairs of a quota's number, which counts from `first`, and the team's total in it."""
        return joined((r, amount * n) for j, n in team for r, amount in self._rows.get(j, ()))


def places_left(quotas: Sequence[Quota], team: Team, j: int, wanted: int) -> int:
    """How many of the `wanted` people of type j can join the team before it passes a maximum."""
    left = ((q.high - q.total(team)) // int(q.amounts[j]) for q in quotas if q.amounts[j])
    return max(0, min(wanted, min(left, default=wanted)))


def most_hires(quotas: Sequence[Quota], counts: Ints) -> Ints:
    """How many of each type the maxima leave room for."""
    most = counts.copy()
    for amounts, _, high in quotas:
        counted = amounts > 0
        most[counted] = np.minimum(most[counted], high // amounts[counted])
    return most
