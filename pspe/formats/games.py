"""Reading a game from whichever format it is in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pspe.errors import within
from pspe.formats.documents import is_json, parse_document
from pspe.formats.game_file import build_game
from pspe.formats.linked import LinkedFiles
from pspe.formats.source import PathLike, Source, decode, read_source, require_path
from pspe.game import Auction, Game


def load(path: PathLike) -> Game:
    """The game in a game file, a CATS file or a CSV of bids, gzipped or not; ``-`` is standard input."""
    require_path(path, "pspe.game_from_dict takes a document, and pspe.loads a text")
    return load_with_paths(path)[0]


def load_with_paths(path: PathLike, rules: Mapping[str, Any] | None = None) -> tuple[Game, list[str]]:
    """The game, and the paths of the files that it names. `rules` take the place of those keys of its auction."""
    files = LinkedFiles(Path(path).parent)
    return _parse(read_source(path), files, rules), files.paths


def loads(content: str | bytes, base: PathLike = ".", name: str = "") -> Game:
    """Like `load`, from a file's content. Files that it names are relative to `base`; messages use `name`."""
    return _parse(decode(content, name), LinkedFiles(base))


def game_from_dict(document: Mapping[str, Any], base: PathLike = ".") -> Game:
    """The game that the document of a game file describes."""
    return build_game(document, LinkedFiles(base))


def _parse(source: Source, files: LinkedFiles, rules: Mapping[str, Any] | None = None) -> Game:
    with within(file=source.name):
        if is_json(source):
            return build_game(parse_document(source), files, source.notes, rules)
        from pspe.formats.auctions import parse_auction

        game = parse_auction(source)
        return replace(game, auction=replace(game.auction or Auction(), **rules)) if rules else game
