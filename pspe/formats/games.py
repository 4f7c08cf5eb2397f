"""Reading a game from whichever format it is in."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pspe.errors import InputError, one_of
from pspe.formats.bids.bid_book import LANGUAGES, Language
from pspe.formats.code_pages import codec
from pspe.formats.documents import is_json, is_sats, parse_document
from pspe.formats.json.game_file import auction_keys, build_game
from pspe.formats.linked import DECLARATIONS, LinkedFiles
from pspe.formats.opening import decode, read_source
from pspe.formats.source import PathLike, Source, require_path
from pspe.game import Auction, Game
from pspe.game.auction import Cover
from pspe.scalars import read_at
from pspe.shapes import FILE_OPTIONS


def load(
    path: PathLike,
    *,
    reverse: bool | None = None,
    cover: Cover | None = None,
    max_winners: int | None = None,
    language: Language | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    rows: Mapping[str, str | None] | None = None,
    range: str | None = None,
) -> Game:
    """Read a game from a game file, or from a file of bids.

    The content decides the format: JSON, a table of bids in CSV or a workbook, or the bids of CATS, SATS or Lau
    and Goh. The file may be gzipped. Whatever was assumed or skipped is in the game's ``notes``, and a note that
    could change the meaning of the answer starts with ``Warning:``.

    Parameters
    ----------
    path
        The file, or ``"-"`` for standard input. The files that a game file names are found relative to it.
    reverse
        True for a tender, which the lowest bids win, and False for a sale. By default the file says which.
    cover
        Whether a tender may buy more than it needs (``"at-least"``) or not (``"exactly"``).
    max_winners
        The most bidders that may win. Like `reverse` and `cover`, it replaces that key of a game file's auction.
    language
        Whether a bidder's rows in a file of bids exclude each other (``"xor"``, the default) or may win
        together (``"or"``). With ``"rates"`` the file is a rate card, whose prices are for one unit.
    sheet
        The sheet to read in a workbook with several. It also serves the workbooks that a game file names
        without one.
    encoding
        The code page of text that is not Unicode, such as ``"cp1251"``. It serves the named files too.
    columns
        A column's own heading → the heading to read it as, such as ``{"Tarif": "cost"}``. An empty one leaves the
        column out, and ``"keep"`` confirms that it is named after a worker or a firm.
    rows
        The same for the headings of rows, such as ``{"Bedarf": "need"}``.
    range
        The cells that hold the table, such as ``"A10:D14"``, or a name that the workbook defines. With a game
        file, this, `columns` and `rows` are about its table of firms, or else about its roster.

    Returns
    -------
    Game
        The game, which is checked and ready to solve.

    Raises
    ------
    InputError
        If the file cannot be read, or could be misread. The message names the file, the place and the cause.
    TooLargeError
        If the input is past one of the limits on size.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("bids.csv").write_text("Haulier,Lanes,Tarif\\nAsh,North + South,12\\nElm,North,5\\nOak,South,6\\n")
    >>> tender = pspe.load("bids.csv", columns={"Tarif": "cost"})
    >>> tender.is_tender, [item.name for item in tender.workers]
    (True, ['North', 'South'])
    """
    require_path(path, "pspe.game_from_dict takes a document, and pspe.loads a text")
    rules = given_rules(reverse, cover, max_winners, language, sheet, encoding)
    return load_with_paths(path, rules | {"columns": columns, "rows": rows, "range": range})[0]


def given_rules(
    reverse: bool | None,
    cover: Cover | None,
    max_winners: int | None,
    language: str | None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """Those of these arguments that were given, by name and checked."""
    Auction(True if reverse is None else reverse, "at-least" if cover is None else cover, max_winners)
    if language is not None:
        one_of(language, LANGUAGES, "language")
    rules = {"reverse": reverse, "cover": cover, "max_winners": max_winners, "language": language}
    if encoding is not None:
        codec(encoding)
    rules |= {"sheet": sheet, "encoding": encoding}
    return {key: rule for key, rule in rules.items() if rule is not None}


def with_checked_declarations(rules: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that were given, with ``range``, ``columns`` and ``rows`` read as a game file's keys are."""
    given = {key: rule for key, rule in rules.items() if rule is not None}
    return given | {
        key: read_at(key, FILE_OPTIONS[key].read, given[key]) for key in DECLARATIONS if key in given
    }


def load_with_paths(path: PathLike, rules: Mapping[str, Any] | None = None) -> tuple[Game, list[str]]:
    """The game, and the paths of the files that it names. `rules` are the keyword arguments of `load`."""
    rules = with_checked_declarations(rules or {})
    how = {key: rules.get(key) for key in ("sheet", "encoding")}
    files = LinkedFiles(Path(path).parent, **how)
    return _parse(read_source(path, streams=True, cells=rules.get("range"), **how), files, rules), files.paths


def loads(
    content: str | bytes,
    base: PathLike = ".",
    name: str = "",
    *,
    reverse: bool | None = None,
    cover: Cover | None = None,
    max_winners: int | None = None,
    language: Language | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    rows: Mapping[str, str | None] | None = None,
    range: str | None = None,
) -> Game:
    """Read a game from the content of a file, as `load` reads it from the file itself.

    Parameters
    ----------
    content
        The text, or the bytes. A workbook or a gzipped file must be given as bytes.
    base
        The folder relative to which the files that a game file names are found.
    name
        What messages and notes call the input.
    reverse, cover, max_winners, language
        The rules of an auction, as for `load`.
    sheet, encoding, columns, rows, range
        Where a table is and what its headings mean, as for `load`.

    Returns
    -------
    Game
        The game, with what was assumed or skipped in its ``notes``.

    Raises
    ------
    InputError
        If the content is no game, or could be misread. The message names the place and the cause.

    Examples
    --------
    >>> sale = pspe.loads("bidder,items,bid\\nAda,north + south,10\\nBo,north,7\\n")
    >>> [bidder.name for bidder in sale.firms]
    ['Ada', 'Bo']
    """
    rules = given_rules(reverse, cover, max_winners, language, sheet, encoding)
    rules = with_checked_declarations(rules | {"columns": columns, "rows": rows, "range": range})
    source = decode(content, name, sheet, encoding, rules.get("range"))
    return _parse(source, LinkedFiles(base, sheet, encoding), rules)


def game_from_dict(document: Mapping[str, Any], base: PathLike = ".") -> Game:
    """Make a game from the document of a game file, such as `json.load` or `game_to_dict` gives.

    Parameters
    ----------
    document
        The keys of a game file: ``firms``, mostly ``workers``, and perhaps ``auction`` and ``description``.
        `game_schema` describes them all.
    base
        The folder relative to which the files that the document names are found.

    Returns
    -------
    Game
        The game, with what was assumed or skipped in its ``notes``.

    Raises
    ------
    InputError
        If a key is unknown or has a wrong value, or a named file cannot be read. The message gives the path of
        the key, such as ``firms[0].valuation.cap``.

    Examples
    --------
    >>> shop = {"name": "shop", "count": 2, "valuation": {"type": "additive", "values": {"ann": 5}}}
    >>> game = pspe.game_from_dict({"workers": ["ann"], "firms": [shop]})
    >>> game.firms[0].copy_names
    ['shop#1', 'shop#2']
    """
    return build_game(document, LinkedFiles(base))


def _parse(source: Source, files: LinkedFiles, rules: Mapping[str, Any]) -> Game:
    """The game in a source, which is a game file if it is JSON and not SATS's, and else a file of bids."""
    with source.reading():
        if is_json(source) and not is_sats(source.text):
            game = build_game(parse_document(source), files, source.notes, rules)
        else:
            from pspe.formats.auctions import parse_auction
            from pspe.formats.tables.declarations import declared

            game = parse_auction(declared(source, rules), auction_keys(rules), rules.get("language"))
        if "sheet" in rules and source.rows is None and not files.used_sheet:
            raise InputError("is for a workbook, and this game has none whose sheet is left open", "sheet")
        return game
