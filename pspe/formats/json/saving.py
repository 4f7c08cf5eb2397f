"""Writing a game as a version-1 game file."""

from __future__ import annotations

import json
from fractions import Fraction
from pathlib import Path
from typing import Any

from pspe import limits
from pspe.errors import InputError, TooLargeError, within
from pspe.formats.atomic import is_stream, write_atomically
from pspe.formats.documents import VERSION
from pspe.formats.endings import form_of
from pspe.formats.json.schema import WORKER
from pspe.formats.linked import LinkedFiles
from pspe.formats.source import PathLike, require_path
from pspe.game import Firm, Game, Worker
from pspe.game.auction import AUCTION
from pspe.valuations import (
    FileContext,
    family_of,
)
from pspe.valuations.quotas import LIMIT

_LINE = 100
"""Characters past which a top-level list is spread over lines."""


def game_to_dict(game: Game, base: PathLike | None = None) -> dict[str, Any]:
    """Turn a game into the document of a game file, ready for `json.dumps`.

    Parameters
    ----------
    game : Game
        The game. Its fractions become strings such as ``"1/3"``, and keys at their defaults are left out.
    base : str or path-like, optional
        The folder that the document is meant for. If it is given, an influence network that came from a file
        is named by its path from there, provided the file has not changed. Otherwise its arcs are written out.

    Returns
    -------
    dict
        Plain data, from which `game_from_dict` makes an equal game.

    Raises
    ------
    InputError
        If a valuation is Python code, such as a function or `Formulated`, which a file cannot hold.

    Examples
    --------
    >>> game = pspe.Game(["ann"], [pspe.Firm("shop", pspe.Additive({"ann": 3}))])
    >>> pspe.game_to_dict(game)["firms"]
    [{'name': 'shop', 'valuation': {'type': 'additive', 'values': {'ann': 3}}}]
    """
    if not isinstance(game, Game):
        cause = f"must be a Game, not {type(game).__name__}"
        raise InputError(
            f"{cause}; pspe.save_result writes a result, and its to_dict gives the document", "game"
        )
    context, firms = FileContext(LinkedFiles("."), None if base is None else Path(base)), []
    for i, firm in enumerate(game.firms):
        with within(f"firms[{i}].valuation"):
            firms.append(_firm(firm, context))
    description = {"description": game.description} if game.description else {}
    # A plain sale has no rules to write, but the empty key still makes the firms bidders and the workers items.
    auction = {} if game.auction is None else {"auction": AUCTION.write(game.auction)}
    return _plain(
        {
            "version": VERSION,
            **description,
            **auction,
            "workers": [*map(_worker, game.workers)],
            "firms": firms,
        }
    )


def dumps(game: Game, base: PathLike | None = None) -> str:
    """Write a game as the text of a game file, with one worker, bid or edge on each line.

    Parameters
    ----------
    game : Game
        The game.
    base : str or path-like, optional
        The folder that the text is meant for, as in `game_to_dict`.

    Returns
    -------
    str
        JSON, from which `loads` makes an equal game.

    Raises
    ------
    InputError
        If a valuation is Python code, which a file cannot hold.

    Examples
    --------
    >>> game = pspe.example("studios")
    >>> pspe.loads(pspe.dumps(game)) == game
    True
    """
    return _layout(game_to_dict(game, base), "", spread=True) + "\n"


def save(game: Game, path: PathLike) -> None:
    """Write a game to a game file, whole or not at all.

    Tables that the game was read from are written out in full. An influence network that came from a file is
    named by its path, unless that file has changed since.

    Parameters
    ----------
    game : Game
        The game. To write a result, use `save_result`.
    path : str or path-like
        The file, usually ending in ``.json``. If it exists, it is replaced only once the new one is complete.

    Raises
    ------
    InputError
        If a valuation is Python code, the ending is that of another format, or the file cannot be written.

    Examples
    --------
    >>> pspe.save(pspe.example("studios"), "studios.json")
    >>> pspe.load("studios.json") == pspe.example("studios")
    True
    """
    require_path(path, "the game comes first, and then the path")
    form_of(path, ["json"])
    write_atomically(path, dumps(game, None if is_stream(path) else Path(path).parent))


def _worker(worker: Worker) -> object:
    fields = WORKER.write(worker)
    return fields if len(fields) > 1 else worker.name


def _firm(firm: Firm, context: FileContext) -> dict[str, object]:
    family = family_of(firm.valuation)
    if not family.name:
        kind = getattr(firm.valuation, "__name__", type(firm.valuation).__name__)
        raise InputError(
            f"{firm.name!r} values teams with the Python code {kind}, which a game file cannot hold"
        )
    count = {"count": firm.count} if firm.count > 1 else {}
    valuation = {"type": family.name, **family.write(context)}
    limited = {"limits": [*map(LIMIT.write, firm.limits)]} if firm.limits else {}
    return {"name": firm.name, **count, "valuation": valuation, **limited} | (
        {"attributes": dict(firm.attributes)} if firm.attributes else {}
    )


def _plain(value: object) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Fraction):
        if max(abs(value.numerator), value.denominator) >= 10 ** (limits.DIGITS - 1):
            raise TooLargeError(f"a fraction near {float(value):g} has more digits than a game file may hold")
        return str(value)
    return value


def _layout(value: object, indent: str, *, spread: bool = False) -> str:
    """JSON with a line for each item of `value`, if it is asked for or it holds a list of entries."""
    inner = indent + "  "
    if isinstance(value, dict) and (spread or _holds_entries(value)):
        lines = [
            f"{_flat(key)}: {_layout(item, inner, spread=spread and len(_flat(item)) > _LINE)}"
            for key, item in value.items()
        ]
        brackets = "{}"
    elif isinstance(value, list) and (spread or _holds_entries(value)):
        lines, brackets = [_layout(item, inner) for item in value], "[]"
    else:
        return _flat(value)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"


def _holds_entries(value: object) -> bool:
    if isinstance(value, dict):
        return any(map(_holds_entries, value.values()))
    return isinstance(value, list) and any(isinstance(item, list | dict) for item in value)


def _flat(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
