"""What every step of one call shares: the solver, the deadline, the threads and where progress goes."""

from __future__ import annotations

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pspe.cores import thread_count
from pspe.errors import InputError
from pspe.vocabulary import LABOUR, Vocabulary

logger = logging.getLogger("pspe")


@dataclass(frozen=True)
class Progress:
    """A report from a running call, which is passed to its `progress` callback.

    The callback is called when a step begins or advances. If it raises, the call ends with that error.

    Attributes
    ----------
    step : str
        What is being done, in words that may change between releases.
    lower, upper : float or None
        The bounds on the best welfare so far, where there are any.

    Examples
    --------
    >>> reports = []
    >>> result = pspe.solve(pspe.example("studios"), progress=reports.append)
    >>> all(report.lower is None or report.lower <= result.welfare for report in reports)
    True
    """

    step: str
    lower: float | None = None
    upper: float | None = None


Callback = Callable[[Progress], None] | None


class OutOfTime(TimeoutError):
    """The time limit passed before there was anything to report."""


class _Clock(threading.local):
    """The CPU time of one thread, plus what has been charged to it."""

    charged = 0.0

    def read(self) -> float:
        return time.thread_time() + self.charged


_cpu = _Clock()


def charge(seconds: float) -> None:
    """Count CPU time against the calling thread's `Run.patience`.

    Work that other threads did for this one is charged. A negative amount gives time back, as for compiling a kernel.
    """
    _cpu.charged += seconds


class Run:
    """The solver, deadline and progress callback of one call, and the `words` for its steps and errors."""

    #: Whether sampled values may rest on the samples drawn in time, as the answer will say so.
    fewer_samples = False

    def __init__(
        self,
        solver: str = "highs",
        time_limit: float | None = None,
        progress: Callback = None,
        words: Vocabulary = LABOUR,
    ) -> None:
        if time_limit is not None and not time_limit >= 0:
            raise InputError(f"must be zero or more seconds, not {time_limit!r}", "time_limit")
        self.solver = solver
        self.progress = progress
        self.words = words
        self.started = time.monotonic()
        self.deadline = math.inf if time_limit is None else self.started + time_limit
        self._cpu_deadline = math.inf

    @property
    def threads(self) -> int:
        """How many threads a search may use: what `threads` allows, and no more than there are cores."""
        return thread_count()

    @contextmanager
    def patience(self, seconds: float) -> Iterator[None]:
        """Limit a block to so many seconds, if the run has no time limit of its own.

        This ends searches that might otherwise never end. It counts CPU time, so a busy machine gives the same answer.
        """
        before = self._cpu_deadline
        if self.deadline == math.inf:
            self._cpu_deadline = min(before, _cpu.read() + seconds)
        try:
            yield
        finally:
            self._cpu_deadline = before

    @property
    def remaining(self) -> float:
        """Seconds left; infinite without a limit."""
        if self._cpu_deadline < math.inf:
            return max(0.0, self._cpu_deadline - _cpu.read())
        return max(0.0, self.deadline - time.monotonic())

    def check(self) -> None:
        """Raise `OutOfTime` once the deadline has passed."""
        if not self.remaining:
            raise OutOfTime("the time limit passed before the answer was found")

    def share(self, fraction: float) -> Run:
        """A run for one step, which may use only this share of the time that is left."""
        return Run(self.solver, self.remaining * fraction, self.progress, self.words)

    def report(self, step: str, lower: float | None = None, upper: float | None = None) -> None:
        """Tell the callback and the log how far the work has come."""
        logger.debug("%s: welfare from %s to %s", step, lower, upper)
        if self.progress is not None:
            self.progress(Progress(step, lower, upper))
