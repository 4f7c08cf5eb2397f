"""How many of the machine's cores a call may use. Both pspe's own searches and the solvers ask here."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral

from pspe.errors import InputError

thread_limit = ContextVar[int | None]("threads", default=None)
"""The count of the innermost `threads` block, or None if there is no limit."""


@contextmanager
def threads(count: int | None) -> Iterator[None]:
    """Limit the threads that pspe computes on, within a ``with`` block.

    The limit holds for pspe's own searches, and is passed to Gurobi, CPLEX and Xpress. HiGHS, SCIP, GLPK and
    CBC always run on one thread, so with them the answer is the same for every count. The block affects only
    the calls of the Python thread that entered it. Each process of a `batch` uses one thread in any case.

    Parameters
    ----------
    count : int or None
        The most threads to use. None allows one for each core, as outside any block.

    Raises
    ------
    InputError
        If `count` is not a whole number of 1 or more.

    Examples
    --------
    >>> with pspe.threads(1):
    ...     print(pspe.solve(pspe.example("studios")).status)
    equilibrium
    """
    if count is not None and (isinstance(count, bool) or not isinstance(count, Integral) or count < 1):
        raise InputError(f"must be a whole number, 1 or more, not {count!r}", "threads")
    token = thread_limit.set(count and int(count))
    try:
        yield
    finally:
        thread_limit.reset(token)


def thread_count() -> int:
    """Return how many threads to use now: the limit, but no more than the cores that this process may run on."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(thread_limit.get() or cores, cores)
