"""From a path or bytes to a `Source`: the one place that opens, unzips and decodes input."""

from __future__ import annotations

import gzip
import io
import os
import re
import stat
import sys
import zlib
from typing import IO

from pspe import limits
from pspe.errors import InputError, TooLargeError, within
from pspe.formats.code_pages import codec, decoded
from pspe.formats.source import PathLike, Source, at_most, printable, source_name

_GZIP = b"\x1f\x8b"

FENCE = re.compile(r"(?m)^```\w*+[ \r]*+$")
"""The line around a block of code, which comes along when the block is pasted."""

_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NOT_TEXT = {
    b"\xfd7zXZ": "is compressed with xz; unpack it, or use gzip",
    b"BZh91AY": "is compressed with bzip2; unpack it, or use gzip",
}


def read_source(
    path: PathLike,
    *,
    streams: bool = True,
    sheet: str | None = None,
    encoding: str | None = None,
    cells: str | None = None,
) -> Source:
    """What a file holds. With `streams`, a pipe will do, and ``-`` is standard input. See `decode` for the rest."""
    name = source_name(path) if streams else printable(path)
    with within(file=name):
        return decode(read_bytes(path, limits.FILE_BYTES, streams=streams), name, sheet, encoding, cells)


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
    """The bytes, unzipped if they are gzipped, and cut short once they are more than `most`."""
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


def is_workbook(content: str | bytes) -> bool:
    """Whether the bytes start as those of a workbook do."""
    return isinstance(content, bytes) and content.startswith(_WORKBOOKS)


def decode(
    content: str | bytes,
    name: str,
    sheet: str | None = None,
    encoding: str | None = None,
    cells: str | None = None,
) -> Source:
    """What `content` holds.

    `sheet` and the range `cells` are for a workbook, and `encoding` is for text that is not Unicode.
    """
    remark = ""
    if encoding is not None:
        codec(encoding)
    with within(file=name):
        _check_size(content, "")
        if not isinstance(content, str):
            content = unzipped(content, limits.FILE_BYTES)
            _check_size(content, " once unzipped")
            if is_workbook(content):
                from pspe.formats.tables.workbooks import read_workbook

                return read_workbook(content, name, None if sheet is None else str(sheet), cells)
            for magic, cause in _NOT_TEXT.items():
                if content.startswith(magic):
                    raise InputError(cause)
            content, remark = decoded(content, encoding)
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


def _line_at(text: str, offset: int) -> str:
    breaks = text.count("\n", 0, offset)
    return f"line {breaks + 1}"
