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
    """The document of a game file, ready for `json.dumps`. Fractions become ``"p/q"``.

    With `base`, the folder that the document is for, an influence network that came from a
    file is named by its path from there. Otherwise its arcs are written out.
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
    return _plain(
        {
            "version": VERSION,
            **description,
            **_auction(game),
            "workers": [*map(_worker, game.workers)],
            "firms": firms,
        }
    )


def dumps(game: Game, base: PathLike | None = None) -> str:
    """The text of a game file, with a worker, a bid or an edge a line."""
    return _layout(game_to_dict(game, base), "", spread=True) + "\n"


def save(game: Game, path: PathLike) -> None:
    """Write a game file, whole or not at all."""
    require_path(path, "the game comes first, and then the path")
    form_of(path, ["json"])
    write_atomically(path, dumps(game, None if is_stream(path) else Path(path).parent))


def _auction(game: Game) -> dict[str, object]:
    """A plain sale among XOR bidders goes without the key, so that every reader of the format takes the file."""
    if game.auction is None:
        return {}
    rules = AUCTION.write(game.auction)
    plain = not rules and all(family_of(firm.valuation).name == "xor" for firm in game.firms)
    return {} if plain else {"auction": rules}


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
    return {"name": firm.name, **count, "valuation": valuation, **limited}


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
