"""Reading outcomes and offers. They are checked against a game later, by the analysis that uses them."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pspe.errors import InputError, within
from pspe.formats.documents import check_version, is_json, parse_document
from pspe.formats.opening import read_source
from pspe.formats.source import PathLike, require_path
from pspe.game import Outcome
from pspe.scalars import read_at, read_by_name, read_keys, read_list, read_name, read_number, read_team
from pspe.validation import Number, shown


def load_outcome(path: PathLike, *, encoding: str | None = None) -> Outcome:
    """Read the teams and the salaries in a result file, or in one that was written by hand.

    Only ``firms[].workers``, ``firms[].name``, ``salaries``, ``entry_fee`` and ``rule_prices`` are read. The outcome
    is held against a game later, by `check` or whichever question it is given to.

    Parameters
    ----------
    path
        The JSON file, or ``"-"`` for standard input.
    encoding
        The code page of a file that is not Unicode, such as ``"cp1251"``.

    Returns
    -------
    Outcome
        A team for each firm, and the salaries if the file has them.

    Raises
    ------
    InputError
        If the file cannot be read, has no ``firms``, or has a key that looks like a slip for one of those above.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("deal.json").write_text('{"firms": [{"workers": ["ann"]}], "salaries": {"ann": 4}}')
    >>> dict(pspe.load_outcome("deal.json").teams[0])
    {'ann': 1}
    """
    require_path(path, "a result at hand has its outcome as result.outcome")
    source = read_source(path, encoding=encoding)
    with source.reading():
        return outcome_from_dict(parse_document(source))


def outcome_from_dict(document: Mapping[str, Any]) -> Outcome:
    """The outcome in a result document, of which only the teams and the prices are read."""
    check_version(document)
    fields = _fields(document, "firms", "salaries", "entry_fee", "rule_prices")
    with within("firms"):
        firms = read_list(fields["firms"], _firm)
    with within("salaries"):
        salaries = read_by_name(fields["salaries"], _salary) if "salaries" in fields else None
    with within("entry_fee"):
        fee = read_number(fields["entry_fee"]) if "entry_fee" in fields else None
    with within("rule_prices"):
        prices = read_by_name(fields.get("rule_prices", {}), read_number)
    return Outcome([team for _, team in firms], salaries, [label for label, _ in firms], fee, prices)


def load_offers(
    path: PathLike, *, sheet: str | None = None, encoding: str | None = None, range: str | None = None
) -> dict[str, dict[str, Number]] | list[list[Number | None]]:
    """Read the salaries that firms offer to workers, for `play`.

    Parameters
    ----------
    path
        A JSON file with the key ``offers``, or a table of firms by workers, in which an empty cell is no offer.
    sheet
        The sheet to read in a workbook with several.
    encoding
        The code page of a file that is not Unicode.
    range
        The cells that hold the table, such as ``"A10:D14"``, or a name that the workbook defines.

    Returns
    -------
    dict or list
        Firm → worker → salary. If the JSON has a matrix, that is returned instead, with None for no offer.

    Raises
    ------
    InputError
        If the file cannot be read, or a cell is no number.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("offers.csv").write_text("firm,ann,bo\\nnorth,4,\\nsouth,3,2\\n")
    >>> pspe.load_offers("offers.csv")
    {'north': {'ann': 4}, 'south': {'ann': 3, 'bo': 2}}
    """
    cells = None if range is None else read_at("range", read_name, range)
    source = read_source(path, sheet=sheet, encoding=encoding, cells=cells)
    if not is_json(source):
        from pspe.formats.tables.declarations import declared
        from pspe.formats.tables.grids import parse_offers

        return parse_offers(declared(replace(source, declared_by="nothing"), {"range": cells}))
    with source.reading():
        if source.text.lstrip().startswith("["):
            raise InputError('is a bare list; write a matrix as {"offers": [[…], …]}')
        document = parse_document(source)
        check_version(document)
        offers = _fields(document, "offers")["offers"]
        with within("offers"):
            if isinstance(offers, list):
                return read_list(offers, lambda row: read_list(row, _offer))
            return read_by_name(offers, _named_offers)


def _fields(document: object, required: str, *optional: str) -> dict[str, Any]:
    """The entries that are read. Results have many more, so only a near miss of an absent key is refused."""
    fields, others = read_keys(document, (required, *optional))
    spellings = {other.lower(): other for other in others}
    # A firm's name only serves as a check, so nothing is lost with a misspelt one.
    for key in (key for key in (required, *optional) if key not in fields and key != "name"):
        # These bounds catch "salary" for "salaries", but no other key of a result.
        alike = (other for other in spellings if abs(len(other) - len(key)) <= 2)
        if close := difflib.get_close_matches(key, alike, n=1, cutoff=0.7):
            raise InputError(f"unknown key {shown(spellings[close[0]])}; did you mean {key!r}?")
    if required not in fields:
        raise InputError("is required", required)
    return fields


def _firm(entry: object) -> tuple[str | None, Any]:
    fields = _fields(entry, "workers", "name")
    with within("name"):
        label = read_name(fields["name"]) if "name" in fields else None
    with within("workers"):
        return label, read_team(fields["workers"])


def _salary(value: object) -> Number | list[Number]:
    return read_list(value, read_number) if isinstance(value, list | tuple) else read_number(value)


def _named_offers(row: object) -> dict[str, Number]:
    return {worker: pay for worker, pay in read_by_name(row, _offer).items() if pay is not None}


def _offer(value: object) -> Number | None:
    return None if value is None else read_number(value)
