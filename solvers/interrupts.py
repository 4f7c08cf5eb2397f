"""Keeping a solver that runs in this process open to Ctrl-C, and to its time limit."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

GRACE_SECONDS = 0.5
"""How long a solver may overrun its limit, and then how long it has to stop."""


def run_interruptibly(work: Callable[[], object], stop: Callable[[], object], seconds: float) -> bool:
    """Do `work` on another thread, so that this one stays free for Ctrl-C, and return whether it ended in time.

    On Ctrl-C, or when the work overruns, `stop` asks the solver to end. If it is slow to do so, it is left running.
    """
    done, errors = threading.Event(), []

    def run() -> None:
        try:
            work()
        except Exception as error:
            errors.append(error)
        finally:
            done.set()

    try:
        # Python must wait for this thread at exit. If it shut down around a running solver, the process would
        # abort as soon as the solver called back or returned.
        threading.Thread(target=run, name="solver", daemon=False).start()
        finished = done.wait(min(seconds + GRACE_SECONDS, threading.TIMEOUT_MAX))
    finally:
        # The request is repeated, because SCIP forgets one that comes before it has begun.
        for _ in range(10):
            if not done.is_set():
                stop()
                done.wait(GRACE_SECONDS / 10)
    if errors:
        raise errors[0]
    return finished


@contextmanager
def interrupt_kept() -> Iterator[None]:
    """Raise again an interrupt that a solver swallows, and put back the handler that a solver replaces."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    raised = []

    def note(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            raised.append(error)
            raise

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if raised:
            raise raised[0] from None
