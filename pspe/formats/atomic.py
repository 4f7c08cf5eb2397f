"""Writing a file whole or not at all."""

from __future__ import annotations

import errno
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from pspe.errors import InputError
from pspe.formats.source import PathLike, printable

_STANDARD = {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace a file with `content`, as UTF-8 if it is text. See `atomic_writer`."""
    with atomic_writer(path, binary=not isinstance(content, str)) as stream:
        stream.write(content)


@contextmanager
def atomic_writer(path: PathLike, *, binary: bool = False) -> Iterator[IO[Any]]:
    """A stream whose content becomes the file at `path` when the block ends without an error.

    On any failure the old file stays as it was, and nothing else is left behind. The old file's
    mode is kept and links are followed. A device, a pipe and ``-`` (standard output) cannot be
    replaced, so they are written directly. An `OSError` becomes an `InputError` with the path.
    """
    refuse_zipped(path)
    with writing(path):
        if is_stream(path):
            descriptor = _descriptor(path)
            with _open(path if descriptor is None else os.dup(descriptor), "w", binary) as stream:
                yield stream
        else:
            with _replacement(path, binary) as stream:
                yield stream


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn an `OSError` into an `InputError` that names this output."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", file=printable(path)) from error


def refuse_zipped(path: PathLike) -> None:
    """Refuse a name that promises a compressed file, which other programs could then not open."""
    if os.fspath(path).lower().endswith(".gz"):
        raise InputError(
            "pspe writes plain files; leave off .gz, and compress it afterwards", file=printable(path)
        )


def is_stream(path: PathLike) -> bool:
    """Whether `path` names something other than a file to be replaced."""
    return _descriptor(path) is not None or (os.path.exists(path) and not os.path.isfile(path))


def _descriptor(path: PathLike) -> int | None:
    """The open descriptor that `path` names. Reopening it would empty a file that the shell appends to."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]{1,9})", os.fspath(path))
    return int(numbered[1]) if numbered else _STANDARD.get(os.fspath(path))


def _open(file: PathLike | int, mode: str, binary: bool) -> IO[Any]:
    if binary:
        return open(file, mode + "b")
    return open(file, mode, encoding="utf-8", errors="backslashreplace", newline="")


@contextmanager
def _replacement(path: PathLike, binary: bool) -> Iterator[IO[Any]]:
    if "\0" in os.fspath(path) or not os.path.basename(path):
        raise OSError(errno.EINVAL, "it is not the name of a file")
    target = os.path.realpath(path)
    mode = None
    with suppress(FileNotFoundError):
        mode = stat.S_IMODE(os.stat(target).st_mode)
    # Renaming needs only the folder's permission, and would replace a file that is protected.
    if mode is not None and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    draft = os.path.join(os.path.dirname(target), f".pspe-{os.urandom(8).hex()}.tmp")
    try:
        with _open(draft, "x", binary) as stream:
            if mode is not None:
                os.chmod(draft, mode)
            yield stream
            stream.flush()
            # A full disk may only be reported here.
            os.fsync(stream.fileno())
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            os.unlink(draft)
