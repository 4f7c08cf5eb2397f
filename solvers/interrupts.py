"""Keeping a solver that runs in this process open to Ctrl-C, and to its time limit."""

from __future__ import annotations

import threading
from collections.abc import Callable

GRACE_SECONDS = 0.5
"""How long a solver may overrun its limit, and then how long it has to stop."""


def run_interruptibly(work: Callable[[], object], stop: Callable[[], object], seconds: float) -> bool:
    """Work in a thread, so that this one stays free for Ctrl-C. False if the work overran and was stopped."""
    done, errors = threading.Event(), []

    def run() -> None:
        try:
            work()
        except Exception as error:
            errors.append(error)
        finally:
            done.set()

    try:
        threading.Thread(target=run, name="solver", daemon=True).start()
        finished = done.wait(min(seconds + GRACE_SECONDS, threading.TIMEOUT_MAX))
    finally:
        if not done.is_set():
            stop()
            done.wait(GRACE_SECONDS)
    if errors:
        raise errors[0]
    return finished
