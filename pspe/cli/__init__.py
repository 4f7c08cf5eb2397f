"""The command line. Its modules import the library only inside commands, so that help is instant."""

from __future__ import annotations

import gc
import io
import logging
import os
import signal
import sys
import threading
import traceback
from contextlib import suppress
from typing import NoReturn

INTERNAL_ERROR = 70
"""Python's own status for an uncaught error is 1, which a script would take for ``check`` saying no."""

YOUNG_OBJECTS = 20_000
"""New objects between two searches for garbage. At Python's 700, a tenth of start-up goes to searching the modules."""


def main() -> NoReturn:
    """Run the command in ``sys.argv`` and exit with its status."""
    _leave_ascii_locale()
    gc.set_threshold(YOUNG_OBJECTS)
    # The matrices here are small, and idle BLAS threads only cost start-up time and address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loky's helper processes would otherwise import from the working folder, which may hold anything.
    os.environ.setdefault("PYTHONSAFEPATH", "1")
    # Unless the root logger has a handler, Pyomo logs to standard output, for instance on Ctrl-C.
    logging.getLogger().addHandler(logging.NullHandler())
    _prepare_streams()
    received = _catch_signals()
    try:
        from pspe.cli.program import run

        status = run(sys.argv[1:])
    except BaseException as error:
        # An interrupted import or extension module raises an error of its own instead.
        if received or isinstance(error, KeyboardInterrupt):
            status = 128 + (received[0] if received else signal.SIGINT)
            _say("Interrupted.")
        else:
            status = INTERNAL_ERROR
            _say(f"{traceback.format_exc()}Error: this is a fault in pspe itself; please report it.")
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _flush_streams()
    if any(not thread.daemon for thread in threading.enumerate() if thread is not threading.current_thread()):
        # Python would wait for these threads before it exits. They do work that nobody needs any more, such as
        # a solver that is slow to stop, a kernel that is being compiled, or a reader that waits for input.
        os._exit(status)
    gc.freeze()  # Files are closed by now, and shutdown would search every object for garbage again.
    sys.exit(status)


def _leave_ascii_locale() -> None:
    """Start again in Python's UTF-8 mode, without which a name such as Łukasz is no argument and no path."""
    if sys.getfilesystemencoding() == "ascii" and os.environ.get("PYTHONUTF8") != "1":
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {"PYTHONUTF8": "1"})


def _catch_signals() -> list[int]:
    """Make each request to stop unwind the stack, so that clean-ups run. The list gets those that came."""
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        # Windows has no SIGHUP, and under nohup it stays ignored.
        if hasattr(signal, name) and signal.getsignal(signal.Signals[name]) != signal.SIG_IGN:
            signal.signal(signal.Signals[name], stop)
    return received


def _prepare_streams() -> None:
    """Stand in for closed streams, and write UTF-8 whatever the locale."""
    if sys.stdout is None:
        # Opened for reading, so that printing an answer fails rather than loses it.
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if sys.stderr is None:
        sys.stderr = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def _flush_streams() -> None:
    """Python flushes both again at exit, where one that has failed would fail aloud and change the status."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _say(message: str) -> None:
    with suppress(OSError):
        print(message, file=sys.stderr)
