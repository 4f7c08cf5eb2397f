"""Finding the games of a batch. They are parsed later, by the workers, so a bad one spoils only its own row."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from pspe import limits
from pspe.answer import abridged
from pspe.errors import InputError, within
from pspe.formats import dumps, loads
from pspe.formats.auctions import is_rate_card
from pspe.formats.bids.cats import is_cats
from pspe.formats.bids.lau_goh import is_lau_goh
from pspe.formats.documents import is_json
from pspe.formats.json.series import check_batch_size, read_series, split_array, split_lines
from pspe.formats.opening import decode, is_workbook, read_bytes, read_source
from pspe.formats.source import PathLike, printable, source_name
from pspe.formats.tables.bid_tables import has_bids
from pspe.game import Game
from pspe.study.rows import DOCUMENT_START, JSON_START
from pspe.study.runner import Task, digest

NOTED_FILES = 5  # Names in a note, so that it stays a line.
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

Games = PathLike | Iterable[Game] | Mapping[str, Game]


@dataclass(frozen=True)
class GameText:
    """A game file's content and the folder that its paths start from; or why there is no content."""

    content: str | bytes | InputError
    base: str = "."
    #: The keyword arguments of `loads`.
    rules: Mapping[str, Any] = field(default_factory=dict)

    def load(self) -> Game:
        """The game."""
        if isinstance(self.content, InputError):
            raise self.content
        return loads(self.content, self.base, **self.rules)


class Finder:
    """Turns a source into tasks. `notes` then says what it passed over."""

    def __init__(
        self, source: Games, output: PathLike | None, rules: Mapping[str, Any] | None = None
    ) -> None:
        self.notes: list[str] = []
        self._output, self._size, self._rules = output, 0, rules or {}
        self._linked: set[str] = set()
        self._linked_digest = cache(self._read_linked)
        if isinstance(source, str | os.PathLike):
            with within(file=source_name(source)):
                self.tasks = self._folder(Path(source)) if _is_folder(source) else self._file(source)
                if not self.tasks:
                    raise InputError("; ".join(["holds no games", *self.notes]))
        else:
            self.tasks = list(self._objects(source))

    def _objects(self, games: Iterable[Game] | Mapping[str, Game]) -> Iterator[Task]:
        if not isinstance(games, Iterable):
            raise InputError(f"must be a path or a collection of games, not {type(games).__name__}", "source")
        numbered = ((f"game {at}", game) for at, game in enumerate(games, 1))
        names = set()
        for key, game in games.items() if isinstance(games, Mapping) else numbered:
            if not isinstance(game, Game):
                raise InputError(f"must be a Game, not {type(game).__name__}", str(key))
            if (name := printable(str(key))) in names:
                raise InputError(f"has the name {name!r} twice", "source")
            names.add(name)
            try:
                text = GameText(dumps(game, "."), os.getcwd())
            except InputError as error:
                text = GameText(error)
            yield self._task(name, text)

    def _file(self, path: PathLike, prefix: str = "") -> list[Task]:
        if os.fspath(path) != "-" and self._is_output(Path(path)):
            raise InputError("is also the output, and would be lost; choose another name")
        content, base = read_series(path), str(Path(path).parent.absolute())
        if is_workbook(content) or (games := split_array(content) or split_lines(content)) is None:
            return [self._task(printable(Path(path).name), GameText(content, base))]
        return self._series(games, base, prefix)

    def _series(self, games: Mapping[str, bytes], base: str, prefix: str) -> list[Task]:
        return [self._task(prefix + place, GameText(text, base)) for place, text in games.items()]

    def _folder(self, folder: Path) -> list[Task]:
        try:
            paths = sorted(folder.iterdir(), key=lambda path: path.name)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        found = {
            p: self._entry(p) for p in paths if not p.name.startswith((".", "~$")) and not self._is_output(p)
        }
        found = {path: tasks for path, tasks in found.items() if os.path.realpath(path) not in self._linked}
        if skipped := [printable(path.name) for path, tasks in found.items() if not tasks]:
            self.notes.append(
                f"passed over, as not games: {abridged(dict.fromkeys(skipped, 1), NOTED_FILES)}"
            )
        return [task for tasks in found.values() for task in tasks]

    def _entry(self, path: Path) -> list[Task]:
        """The games in one file of a folder. A file that could be one but cannot be read gets a row."""
        name, ending = printable(path.name), Path(path.name.lower().removesuffix(".gz")).suffix
        if os.path.exists(path) and not os.path.isfile(path):
            return []
        try:
            if ending in (".jsonl", ".ndjson"):
                return (
                    [] if read_series(path).startswith(JSON_START.encode()) else self._file(path, f"{name}, ")
                )
            if ending == ".json" and read_series(path).startswith(
                (JSON_START.encode(), DOCUMENT_START.encode())
            ):
                return []
            source = read_source(path, sheet=self._rules.get("sheet"), encoding=self._rules.get("encoding"))
            wanted = ending == ".json" or is_json(source) or is_cats(source) or is_lau_goh(source)
            if not (wanted or (ending in _TABLES and (has_bids(source) or is_rate_card(source, None)))):
                return []
            content, base = read_series(path), str(path.parent.absolute())
            if games := split_array(content):
                return self._series(games, base, f"{name}, ")
            text = GameText(content, base)
        except InputError as error:
            check_batch_size(self._size)
            if ending not in (".json", ".jsonl", ".ndjson", ".cats", *_TABLES):
                return []
            text = GameText(InputError(error.cause, error.place))
        return [self._task(name, text)]

    def _is_output(self, path: Path) -> bool:
        with suppress(OSError, ValueError):
            return self._output is not None and path.is_file() and path.samefile(self._output)
        return False

    def _task(self, name: str, text: GameText) -> Task:
        if isinstance(text.content, InputError):
            return Task(name, digest(name), text)
        self._size += len(text.content)
        check_batch_size(self._size)
        files = _named_files(text.content, self._rules.get("encoding"))
        linked = [self._linked_digest(text.base, file) for file in files]
        return Task(name, digest(name, text.content, *linked), replace(text, rules=self._rules))

    def _read_linked(self, base: str, file: str) -> str:
        """Return the digest of a file that a game names, since the game changes when that file does."""
        for path in (Path(base, file), Path(base, file.replace("\\", "/"))):
            with suppress(InputError):
                content = read_bytes(path.absolute(), limits.FILE_BYTES, streams=False)
                self._linked.add(os.path.realpath(path))
                # Without the game's sheet or encoding, the bytes stand for the text.
                with suppress(InputError):
                    return digest(content if is_workbook(content) else decode(content, "").text)
                return digest(content)
        return ""


def _is_folder(path: PathLike) -> bool:
    return os.fspath(path) != "-" and os.path.isdir(path)


def _named_files(content: str | bytes, encoding: str | None) -> list[str]:
    with suppress(ValueError):
        text = "" if is_workbook(content) else decode(content, "", encoding=encoding).text
        found = re.findall(r'(?i)"\W{0,9}file\W{0,9}?"\s*:\s*("(?:[^"\\]|\\.)*+")', text)
        return [json.loads(text) for text in found]
    return []
