"""A file of many games, cut into the text of each. A bad game spoils only itself, or an array
that it makes invalid JSON.
"""

from __future__ import annotations

import codecs
import json
import re

from pspe.errors import TooLargeError
from pspe.formats.code_pages import marked_encoding
from pspe.formats.documents import is_sats
from pspe.formats.opening import FENCE, decode, read_bytes, unzipped
from pspe.formats.source import PathLike

BATCH_BYTES = 2**30
"""Size of all the games of a batch, which are held in memory."""

# An array, or the document of ``generate --json`` up to its array.
_VERSION = r'"version"\s*+:\s*+1\s*+'
_OPENING = re.compile(rf'(?i)\s*+(\{{\s*+(?:{_VERSION},\s*+)?"games"\s*+:\s*+)?\[\s*+(?=\{{|null)')
_CLOSING = re.compile(rf"(?i)(?:,\s*+{_VERSION})?\}}")
_BETWEEN = re.compile(r"\s*+([,\]])\s*+")
_SKIPPER = json.JSONDecoder(parse_int=len, parse_float=len, strict=False)


def read_series(path: PathLike) -> bytes:
    """The bytes of a file, unzipped. A series of games may be far larger than one game may be."""
    check_batch_size(len(content := read_bytes(path, BATCH_BYTES)))
    check_batch_size(len(content := unzipped(content, BATCH_BYTES)))
    # PowerShell writes redirected output as UTF-16, whose lines cannot be split as bytes.
    wide = (marked_encoding(content) or "").startswith(("UTF-16", "UTF-32"))
    return decode(content, "").text.encode() if wide else content


def split_array(content: bytes) -> dict[str, bytes] | None:
    """The entries of a JSON array of games, as ``game 1`` and so on. None if the content is not one."""
    # Latin-1 keeps each byte as it is, so a game's own encoding is still judged when it is read.
    text = FENCE.sub("", content.removeprefix(codecs.BOM_UTF8).decode("latin-1"))
    if is_sats(text) or not (opening := _OPENING.match(text)):
        return None
    games: dict[str, bytes] = {}
    start = opening.end()
    while True:
        try:
            _, end = _SKIPPER.raw_decode(text, start)
        except (ValueError, RecursionError):
            return None
        games[f"game {len(games) + 1}"] = text[start:end].encode("latin-1")
        if not (between := _BETWEEN.match(text, end)):
            return None
        start = between.end()
        if between[1] == "]":
            rest = text[start:].rstrip()
            return games if (_CLOSING.fullmatch(rest) if opening[1] else not rest) else None


def split_lines(content: bytes) -> dict[str, bytes] | None:
    """The entries of JSON Lines, as ``line 1`` and so on. None if the content is one game on many lines."""
    lines = {f"line {at}": line.strip() for at, line in enumerate(content.splitlines(), 1)}
    bare = {key: line.removeprefix(codecs.BOM_UTF8) for key, line in lines.items()}
    bare = {key: line for key, line in bare.items() if line and not line.startswith(b"```")}
    if len(bare) > 1 and _is_one_game(content, list(bare.values())):
        return None
    return {key: lines[key] for key in bare}


def check_batch_size(size: int) -> None:
    """Refuse more bytes of games than a batch may hold."""
    if size > BATCH_BYTES:
        raise TooLargeError(
            f"has more than {BATCH_BYTES / 2**30:g} GiB of games, which is the limit; split it"
        )


def _is_one_game(content: bytes, lines: list[bytes]) -> bool:
    """Whether it is bids, or one JSON document. A broken one would otherwise give an error for each line."""
    objects = [line for line in lines if line.startswith(b"{")]
    if not objects or (lines[0] == b"{" and not any(b"firms" in line.lower() for line in objects)):
        return True
    if lines[0] == b"[" or (lines[0].startswith(b"[") and lines[0].endswith(b",")):
        return True
    try:
        _SKIPPER.decode(decode(content, "").text)
    except (ValueError, RecursionError):
        return False
    return True
