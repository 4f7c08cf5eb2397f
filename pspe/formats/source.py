"""From a path or bytes to text: the one place that opens, unzips and decodes input."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import stat
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

from pspe import limits
from pspe.errors import InputError, TooLargeError, within
from pspe.validation import UNPRINTABLE

PathLike = str | os.PathLike[str]

_GZIP = b"\x1f\x8b"

FENCE = re.compile(r"(?m)^```\w*+[ \r]*+$")
"""The line around a block of code, which comes along when the block is pasted."""

# The mark of little-endian UTF-32 starts with that of UTF-16, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "is a workbook or a zip archive; save the sheet as CSV, or unzip it",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook; save the sheet as CSV",
    b"\xfd7zXZ": "is compressed with xz; unpack it, or use gzip",
    b"BZh91AY": "is compressed with bzip2; unpack it, or use gzip",
}

# An accented letter, a dash or quote, or a word in another script. In Windows-1252 these are Ã©, â€“, Ð´Ð°.
_SURELY_UTF8 = re.compile(rb"\xc3[\xa0-\xbf]|\xe2\x80[\x90-\xa6]|(?:[\xc4-\xdf][\x80-\xbf]){3}")


@dataclass(frozen=True)
class Source:
    """The text of an input, with lines ended by ``\\n``, and the remarks made while reading it."""

    text: str
    name: str
    notes: list[str] = field(default_factory=list)

    def note(self, remark: str) -> None:
        """Record something that was assumed, skipped or repaired."""
        self.notes.append(f"{self.name}: {remark}" if self.name else remark)

    def lines(self, comments: str) -> Iterator[tuple[int, str]]:
        """The number and trimmed text of each line that is not blank and starts with none of `comments`."""
        for at, line in enumerate(self.text.split("\n"), 1):
            line = line.strip()
            if line and line[0] not in comments:
                yield at, line


def printable(path: PathLike) -> str:
    """A path as messages show it."""
    return UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], os.fspath(path))


def source_name(path: PathLike) -> str:
    """The same for an input, which may be ``-``."""
    return "standard input" if os.fspath(path) == "-" else printable(path)


def require_path(path: object, advice: str) -> None:
    """Refuse what is no path, and say what to do instead."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"must be a path, not {type(path).__name__}; {advice}", "path")


def at_most(count: int, limit: int, what: str, place: str = "") -> None:
    """Refuse a count that is past its limit."""
    if count > limit:
        raise TooLargeError(f"has more than {limit:,} {what}, which is the limit", place)


def read_source(path: PathLike, *, streams: bool = True) -> Source:
    """The text of a file. With `streams`, a pipe will do, and ``-`` is standard input."""
    name = source_name(path) if streams else printable(path)
    with within(file=name):
        return decode(read_bytes(path, limits.FILE_BYTES, streams=streams), name)


def read_bytes(path: PathLike, most: int, *, streams: bool = True) -> bytes:
    """The bytes of a file, cut short once they are more than `most`."""
    try:
        if streams and os.fspath(path) == "-":
            if sys.stdin is None or sys.stdin.closed:
                raise InputError("is closed")
            if not hasattr(sys.stdin, "buffer"):
                return sys.stdin.read(most + 1).encode(errors="replace")
            return _head(sys.stdin.buffer, most)
        try:
            mode = os.stat(path).st_mode
        except ValueError:
            raise InputError("is not a possible file name") from None
        if stat.S_ISDIR(mode):
            raise InputError("is a folder, not a file")
        if not (stat.S_ISREG(mode) or (streams and stat.S_ISFIFO(mode))):
            raise InputError("is a device or a pipe, not a file")
        with open(path, "rb") as stream:
            return _head(stream, most)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None


def unzipped(data: bytes, most: int) -> bytes:
    """The same for bytes that may be gzipped."""
    try:
        return _head(gzip.GzipFile(fileobj=io.BytesIO(data)), most) if data.startswith(_GZIP) else data
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"is a damaged gzip file: {error}") from None


def _head(stream: IO[bytes] | gzip.GzipFile, most: int) -> bytes:
    # One read of `most` bytes would reserve them all at once.
    content = bytearray()
    while len(content) <= most and (chunk := stream.read(2**20)):
        content += chunk
    return bytes(content)


def decode(content: str | bytes, name: str) -> Source:
    """The text in `content`, unzipped and decoded if it is bytes."""
    remark = ""
    with within(file=name):
        _check_size(content, "")
        if not isinstance(content, str):
            content = unzipped(content, limits.FILE_BYTES)
            _check_size(content, " once unzipped")
            content, remark = _text(content)
        # Files that were joined keep a byte-order mark in the middle; DOS programs end one with Ctrl-Z.
        text = content.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
        if text.startswith("```"):
            text = FENCE.sub("", text)
        if "\0" in text:
            raise InputError("is not a text file: it holds a NUL byte", _line_at(text, text.index("\0")))
        if not text.strip():
            raise InputError("is empty")
        at_most(text.count("\n"), limits.FILE_ENTRIES, "lines")
    source = Source(text, name)
    if remark:
        source.note(remark)
    return source


def _check_size(content: str | bytes, when: str) -> None:
    if len(content) > limits.FILE_BYTES:
        raise TooLargeError(f"is larger than {limits.FILE_BYTES / 2**20:g} MiB{when}, which is the limit")


def _text(data: bytes) -> tuple[str, str]:
    """The text, and a remark if its encoding had to be assumed."""
    for magic, cause in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(cause)
    encoding = marked_encoding(data)
    try:
        return data.decode(encoding or "UTF-8"), ""
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"is not valid {encoding}; save it as UTF-8", f"byte {error.start}") from None
        line = _line_at(data.decode("latin-1"), error.start)
    except (LookupError, ValueError):
        raise InputError(f"declares the unknown encoding {encoding!r}; save it as UTF-8") from None
    if _SURELY_UTF8.search(data):
        raise InputError("is not UTF-8, though other text in the file is; retype its accented letters", line)
    try:
        return data.decode("cp1252"), f"{line} is not UTF-8, so the file was read as Windows-1252"
    except UnicodeDecodeError:
        raise InputError("is neither UTF-8 nor Windows-1252 text; save it as UTF-8", line) from None


def marked_encoding(data: bytes) -> str | None:
    """The encoding that the first bytes show or declare, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Every format is rich in ASCII, which UTF-16 pads with a zero byte on one side.
    # So of the first 400 bytes an eighth are zeros on that side, and far fewer on the other.
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + min(len(data), 400) // 8:
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    declared = re.match(rb"""<\?xml[^>]{0,80}encoding=["']([\w-]{1,30})["']""", data)
    # An editor that saves in another encoding leaves the declaration, so a claim of UTF is not trusted.
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _line_at(text: str, offset: int) -> str:
    breaks = text.count("\n", 0, offset)
    return f"line {breaks + 1}"
