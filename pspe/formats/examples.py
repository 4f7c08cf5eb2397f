"""The example games that ship with the package."""

from __future__ import annotations

import json
from importlib import resources

from pspe.errors import InputError, suggestion
from pspe.formats.games import loads
from pspe.formats.json.saving import dumps
from pspe.game import Game


def _files() -> dict[str, str]:
    """Each example's name → the text of its game file."""
    entries = sorted(
        resources.files("pspe.examples").iterdir(), key=lambda entry: entry.name.removesuffix(".json")
    )
    return {e.name.removesuffix(".json"): e.read_text("utf-8") for e in entries if e.name.endswith(".json")}


def list_examples() -> dict[str, str]:
    """List the example games that ship with pspe.

    Returns
    -------
    dict
        The name that `example` takes → a description of the game, in alphabetical order.

    Examples
    --------
    >>> "studios" in pspe.list_examples()
    True
    """
    return {name: json.loads(text).get("description", "") for name, text in _files().items()}


def example_text(name: str, *, table: bool = False) -> str:
    """The game file of an example, which needs no other file; or the `table` of bids that it is made from."""
    files, key = _files(), name.lower().removesuffix(".json").removesuffix(".csv")
    if key not in files:
        raise InputError(
            f"there is no example {name!r}{suggestion(key, files) or '; pspe example lists them'}"
        )
    folder = resources.files("pspe.examples")
    if not (bids := folder / f"{key}.csv").is_file():
        if table:
            raise InputError(f"the example {key!r} has no table; give a name that ends in .json")
        return files[key]
    return bids.read_text("utf-8") if table else dumps(loads(files[key], str(folder)))


def example(name: str) -> Game:
    """Give one of the example games that ship with pspe.

    Parameters
    ----------
    name
        One of the names in `list_examples`, in any letter case.

    Returns
    -------
    Game
        The game, ready to solve.

    Raises
    ------
    InputError
        If there is no such example. The message suggests the closest name.

    Examples
    --------
    >>> pspe.solve(pspe.example("studios")).status
    'equilibrium'
    """
    return loads(example_text(name))
