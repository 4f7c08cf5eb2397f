"""Reading a game from whichever format it is in."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pspe.errors import InputError, one_of
from pspe.formats.bids.bid_book import LANGUAGES
from pspe.formats.code_pages import codec
from pspe.formats.documents import is_json, is_sats, parse_document
from pspe.formats.json.game_file import build_game
from pspe.formats.linked import LinkedFiles
from pspe.formats.opening import decode, read_source
from pspe.formats.source import PathLike, Source, require_path
from pspe.game import Auction, Game
from pspe.game.auction import Cover
from pspe.scalars import read_at
from pspe.shapes import COLUMNS, FILE_OPTIONS


def load(
    path: PathLike,
    *,
    reverse: bool | None = None,
    cover: Cover | None = None,
    max_winners: int | None = None,
    language: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str | None] | None = None,
) -> Game:
    """The game in a game file or a file of bids, gzipped or not; ``-`` is standard input.

    `reverse`, `cover` and `max_winners` take the place of those keys of its `Auction`; ``reverse=False`` says
    that it is a sale. In the `language` ``or`` a bidder's rows may win together, and in ``xor`` they may not.
    `sheet` names the sheet of a workbook, and `encoding` the code page of a text that is not Unicode. Both also
    serve the files that a game file names without them. `columns` maps the headings of a table of bids to those
    that they mean, as in ``{"Haulier": "carrier"}``; an empty one leaves the column out.
    """
    require_path(path, "pspe.game_from_dict takes a document, and pspe.loads a text")
    rules = given_rules(reverse, cover, max_winners, language, sheet, encoding)
    return load_with_paths(path, rules | {"columns": columns})[0]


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


def load_with_paths(path: PathLike, rules: Mapping[str, Any] | None = None) -> tuple[Game, list[str]]:
    """The game, and the paths of the files that it names. `rules` are the keyword arguments of `load`."""
    rules = dict(rules or {})
    how = {key: rules.get(key) for key in ("sheet", "encoding")}
    files = LinkedFiles(Path(path).parent, **how)
    return _parse(read_source(path, streams=True, **how), files, rules), files.paths


def loads(
    content: str | bytes,
    base: PathLike = ".",
    name: str = "",
    *,
    reverse: bool | None = None,
    cover: Cover | None = None,
    max_winners: int | None = None,
    language: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str | None] | None = None,
) -> Game:
    """Like `load`, from a file's content. Files that it names are relative to `base`; messages use `name`."""
    rules = given_rules(reverse, cover, max_winners, language, sheet, encoding) | {"columns": columns}
    return _parse(decode(content, name, sheet, encoding), LinkedFiles(base, sheet, encoding), rules)


def game_from_dict(document: Mapping[str, Any], base: PathLike = ".") -> Game:
    """The game that the document of a game file describes."""
    return build_game(document, LinkedFiles(base))


def _parse(source: Source, files: LinkedFiles, rules: Mapping[str, Any]) -> Game:
    auction = {key: rule for key, rule in rules.items() if key not in ("language", *FILE_OPTIONS)}
    columns = {} if rules.get("columns") is None else read_at("columns", COLUMNS.read, rules["columns"])
    with source.reading():
        if is_json(source) and not is_sats(source.text):
            if columns:
                raise InputError(
                    'is for a table of bids; in a game file, put "columns" beside "file"', "columns"
                )
            game = build_game(parse_document(source), files, source.notes, auction, rules.get("language"))
        else:
            from pspe.formats.auctions import parse_auction
            from pspe.formats.tables.columns import with_columns

            game = parse_auction(with_columns(source, columns), auction, rules.get("language"))
        if "sheet" in rules and source.rows is None and not files.used_sheet:
            raise InputError("is for a workbook, and this game has none whose sheet is left open", "sheet")
        return game
