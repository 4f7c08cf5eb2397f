"""Kernels on several threads, while the calling thread watches the deadline and Ctrl-C."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pspe.kernels.compiling import LOADING, compiling
from pspe.run import Run, charge

T = TypeVar("T")
R = TypeVar("R")

Stop = NDArray[np.int64]
"""A flag of one element. A long kernel asks `stopped(stop)` every few milliseconds, and returns if so."""

WATCH_SECONDS = 0.02
"""How often the calling thread looks at the clock."""

GRACE_SECONDS = 0.5
"""How long stopped tasks get to return. One that takes longer is still compiling, and is left behind."""


def side_by_side(
    run: Run, work: Callable[[T, Stop], R], tasks: Sequence[T], *, patient: bool = True
) -> list[R | None]:
    """Call ``work(task, stop)`` for each task on the run's threads, and return the results in the order of the tasks.

    When time is up, the flag `stop` is raised. Tasks that are running then return what they have, and those that
    have not begun give None. Unless `patient` is true, the flag is also raised as soon as a kernel turns out not
    to be cached. Its compilation then goes on in the background.
    """
    stop = np.zeros(1, dtype=np.int64)
    pool = ThreadPoolExecutor(run.threads, thread_name_prefix="kernel")
    try:
        spent = _elsewhere()
        futures = [pool.submit(work, task, stop) for task in tasks] if run.remaining else []
        while run.remaining and (patient or not compiling()):
            loading = LOADING.locked()
            done, waiting = wait(futures, min(WATCH_SECONDS, run.remaining), FIRST_EXCEPTION)
            before, spent = spent, _elsewhere()
            if not (loading or LOADING.locked()):
                charge(spent - before)
            if not waiting or any(future.exception() for future in done):
                break
    finally:
        stop[0] = 1
        pool.shutdown(wait=False, cancel_futures=True)
    done, late = wait([future for future in futures if not future.cancelled()], GRACE_SECONDS)
    pool.shutdown(wait=not late)
    return [future.result() if future in done else None for future in futures] or [None] * len(tasks)


def _elsewhere() -> float:
    """CPU seconds of the other threads."""
    return time.process_time() - time.thread_time()
