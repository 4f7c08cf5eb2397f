"""Offers, checked against a game and turned into what each is worth to its worker."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pspe.analysis.firms import copy_finder
from pspe.errors import InputError
from pspe.game import Game, Worker, least_salary, vocabulary_of
from pspe.validation import Number, exact, name, number

Offers = Mapping[str, Mapping[str, Number | None]] | Sequence[Sequence[Number | None]] | NDArray[Any]
"""Firm → worker → pay, where a firm of the game file stands for all its copies and None or no entry is no offer.

Or a matrix in the game's order, with a row for each copy of a firm, a column a worker, and None for no offer.
"""

Bids = dict[int, Fraction]
"""For one worker: what the offer of each firm (by position among the copies) is worth beyond idling."""


def read_offers(game: Game, offers: Offers) -> list[Bids]:
    """The offers to each worker, checked against the game. Exact numbers make ties exact."""
    words = vocabulary_of(game)
    if not isinstance(offers, Mapping):
        offers = _named(game, offers.tolist() if isinstance(offers, np.ndarray) else offers)
    if not all(isinstance(row, Mapping) for row in offers.values()):
        raise InputError(f"must map each {words.firm}'s name to its offers, by {words.worker} name", "offers")
    if offers and game.index.keys() >= offers.keys() and not any(firm.name in offers for firm in game.firms):
        cause = (
            f"are by {words.worker}, but must be by {words.firm} and then by {words.worker}; transpose them"
        )
        raise InputError(cause, "offers")
    copies_of = copy_finder(game, "offers")
    bids: list[Bids] = [{} for _ in game.workers]
    rows: dict[int, str] = {}
    for key, row in offers.items():
        copies = copies_of(firm := name(key, "offers"))
        for c in copies:
            if rows.setdefault(c, firm) != firm:
                raise InputError(
                    f"{game.copies[c][0]!r} already has the offers of {rows[c]!r}", f"offers.{firm}"
                )
        for worker, pay in row.items():
            j = game.position(name(worker, f"offers.{firm}"), f"offers.{firm}")
            if pay is None:
                continue
            amount = exact(number(pay, f"offers.{firm}.{worker}", signed=True))
            if (floor := game.workers[j].wage_floor) and 0 < amount < exact(floor):
                raise InputError(
                    f"is {pay}, below the {words.wage_floor} of {floor}", f"offers.{firm}.{worker}"
                )
            surplus = amount - least_pay(game, game.workers[j], copies[0])
            bids[j].update(dict.fromkeys(copies, surplus))
    return bids


def _named(game: Game, matrix: Sequence[Sequence[Number | None]]) -> dict[str, dict[str, Number | None]]:
    rows, columns, words = len(game.copies), len(game.workers), vocabulary_of(game)
    if not (_has_length(matrix, rows) and all(_has_length(row, columns) for row in matrix)):
        raise InputError(
            f"must map each {words.firm}'s name to its offers, or be a {rows} × {columns} matrix with a row for "
            f"each {words.firm}, copies included, and a column for each {words.worker}'s name",
            "offers",
        )
    return {
        firm: dict(zip(game.index, row, strict=True))
        for (firm, _), row in zip(game.copies, matrix, strict=True)
    }


def _has_length(entries: object, length: int) -> bool:
    return isinstance(entries, list | tuple | np.ndarray) and len(entries) == length


def least_pay(game: Game, worker: Worker, c: int) -> Fraction:
    """The pay from firm c that leaves the worker as well off as idling, or else the wage floor."""
    liking = worker.preferences.get(game.firms[game.copies[c][1]].name, 0)
    return exact(least_salary(worker)) - exact(liking)
