"""Changing a game by paths such as ``workers.cook.wage_floor``, which follow the game file.

Every key of a file is an attribute and an argument of a frozen dataclass, so one walk serves all families.
What no path touches stays the same object, and so keeps whatever was computed for it, such as its samples.
"""

from __future__ import annotations

import dataclasses
import difflib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from pspe.errors import InputError, TooLargeError, within
from pspe.formats.headings import has_role
from pspe.game import Auction, Firm, Game, Worker
from pspe.scalars import read_number
from pspe.study.rule_changes import changed_rules, is_rule_path, rules_without
from pspe.validation import Number, exact, number, shown
from pspe.valuations import family_of
from pspe.valuations.quotas import Limit, counted

MOST_SCENARIOS = 10_000
"""All results are held at once, and more is likelier a slip in a step than a wish."""

_WORDS = {"true": True, "false": False, "null": None}


class _New(NamedTuple):
    """The new value at the end of a path, in the tree of changes."""

    value: Any


def read_value(text: str) -> Any:
    """Read a value from the command line: a number, true, false, null, or else a word."""
    with suppress(InputError):
        return read_number(text)
    return _WORDS.get(text.strip().lower(), text.strip())


def read_values(text: str) -> list[Any]:
    """Read a list with commas, or ``start:stop:step`` with both ends included."""
    if ":" not in text:
        if not all(parts := [part.strip() for part in text.split(",")]):
            raise InputError(f"{shown(text)} has an empty value")
        return [read_value(part) for part in parts]
    if text.count(":") != 2:
        raise InputError(f"must be a list with commas or start:stop:step, not {shown(text)}")
    start, stop, step = (exact(read_number(part)) for part in text.split(":"))
    if not step or (stop - start) / step < 0:
        raise InputError(f"a step of {number(step, '', signed=True)} never leads from the start to the stop")
    if (steps := (stop - start) // step) >= MOST_SCENARIOS:
        raise TooLargeError(f"makes more than {MOST_SCENARIOS:,} scenarios; take a longer step")
    return [number(start + k * step, "", signed=True) for k in range(steps + 1)]


def _parts(thing: Any) -> dict[str, Any]:
    """What lies one step further along a path. The entries of a list go by their names, or else by position."""
    if isinstance(thing, Game):
        return {"workers": thing.workers, "firms": thing.firms, "auction": thing.auction or Auction()}
    if dataclasses.is_dataclass(thing):
        return {field.name: getattr(thing, field.name) for field in dataclasses.fields(thing) if field.init}
    if isinstance(thing, Mapping):
        return dict(thing)
    if isinstance(thing, tuple | list):
        return {getattr(item, "name", None) or str(position): item for position, item in enumerate(thing)}
    return {}


def locate(thing: Any, path: str, before: str = "") -> list[tuple[str, ...]]:
    """The steps to each value that the path means. A name may hold dots, so the longest that fits is taken."""
    parts, words = _parts(thing), path.split(".")
    for size in range(len(words), 0, -1):
        head, rest = ".".join(words[:size]), ".".join(words[size:])
        if keys := [head] if head in parts else list(parts) if head == "*" else []:
            if rest:
                return [
                    (key, *steps) for key in keys for steps in locate(parts[key], rest, f"{before}{key}.")
                ]
            if inner := next((_parts(parts[key]) for key in keys if _parts(parts[key])), None):
                raise InputError(f"is no single value; go on, as in {before}{keys[0]}.{next(iter(inner))}")
            return [(key,) for key in keys]
    if isinstance(thing, Worker) and has_role(path, "need|volume|supply"):
        return [("count",)]
    if isinstance(thing, Mapping) and "*" not in words:
        return [(path,)]  # A worker or firm that it leaves out so far. The game checks the name.
    close = difflib.get_close_matches(words[0], parts, n=1)
    hint = close and f"; did you mean {before}{'.'.join([*close, *words[1:]])}?"
    known = f"; it has {', '.join(list(parts)[:8])}{', …' * (len(parts) > 8)}" if parts else ""
    raise InputError(f"{before[:-1] or 'a game'} has no {words[0]!r}{hint or known}")


def changed(game: Game, changes: Mapping[str, Any]) -> Game:
    """The game with these values. Where paths overlap the later wins, and a count of 0 removes a firm or worker."""
    tree: dict[str, Any] = {}
    for path, value in changes.items():
        for *steps, last in () if is_rule_path(path) else locate(game, path):
            branch = tree
            for step in steps:
                branch = branch.setdefault(step, {})
            branch[last] = _New(value)
    entries: dict[str, list[Any]] = {}
    for side in ("workers", "firms"):
        edits = tree.get(side, {})
        kept = [entry for entry in getattr(game, side) if edits.get(entry.name, {}).get("count") != _New(0)]
        with within(side):
            entries[side] = list(
                _rebuilt(kept, {entry.name: edits[entry.name] for entry in kept if entry.name in edits})
            )
    auction = _rebuilt(game.auction or Auction(), tree["auction"]) if "auction" in tree else game.auction
    if edits := {path: value for path, value in changes.items() if is_rule_path(path)}:
        auction = auction or Auction()
        auction = dataclasses.replace(auction, rules=changed_rules(auction.rules, edits))
    gone = [
        {old.name for old in getattr(game, side)} - {new.name for new in kept}
        for side, kept in entries.items()
    ]
    if auction and auction.rules and any(gone):
        auction = dataclasses.replace(auction, rules=[*rules_without(game, auction.rules, gone[1], gone[0])])
    workers, firms = _consistent(game, entries["workers"], entries["firms"], auction)
    return Game(workers, firms, game.description, game.notes, auction)


def _rebuilt(thing: Any, edits: Any) -> Any:
    """A copy of the thing with a tree of edits applied. Whatever the edits do not reach is shared, not copied."""
    if isinstance(edits, _New):
        return edits.value
    parts, new = _parts(thing), {}
    for key, edit in edits.items():
        with within(key):
            new[key] = _rebuilt(parts.get(key), edit)
    if isinstance(thing, Mapping):
        return parts | new
    if isinstance(thing, Worker) and (new.get("reserve") is not None or new.get("reservation_wage")):
        # In a sale the two mean the same, and a roster may have given either.
        new = {"reserve": None, "reservation_wage": 0} | new
    return (
        list((parts | new).values()) if isinstance(thing, tuple | list) else dataclasses.replace(thing, **new)
    )


def _consistent(
    game: Game, workers: list[Worker], firms: list[Firm], auction: Auction | None
) -> tuple[Iterable[Worker], Iterable[Firm]]:
    """Take the people and the firms that are gone out of whatever still names them."""
    if gone := {firm.name for firm in game.firms} - {firm.name for firm in firms}:
        likes = (
            {firm: x for firm, x in worker.preferences.items() if firm not in gone} for worker in workers
        )
        workers = [
            dataclasses.replace(worker, preferences=own) for worker, own in zip(workers, likes, strict=True)
        ]
    counts = {worker.name: worker.count for worker in workers}
    if all(counts.get(worker.name, 0) >= worker.count for worker in game.workers):
        return workers, firms
    spare = auction is not None and auction.reverse and auction.cover == "at-least"
    valuations = [family_of(firm.valuation).among(counts, spare=spare) for firm in firms]
    absent = [worker for worker in game.workers if worker.name not in counts]
    if any(valuation is None for valuation in valuations):
        # A valuation that cannot forget a worker keeps the name, and nobody may hire it.
        ban = [Limit(workers=[worker.name for worker in absent], max=0)] if absent else []
        return [*workers, *absent], [dataclasses.replace(firm, limits=[*firm.limits, *ban]) for firm in firms]
    return workers, [
        dataclasses.replace(
            firm, valuation=valuation, limits=[_among(limit, counts) for limit in firm.limits]
        )
        for firm, valuation in zip(firms, valuations, strict=True)
    ]


def _among(limit: Limit, counts: Mapping[str, Number]) -> Limit:
    if (amounts := counted(limit)) is None:
        return limit
    return Limit(amounts={j: x for j, x in amounts.items() if j in counts}, min=limit.min, max=limit.max)
