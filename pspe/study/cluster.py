"""Tasks on a Dask cluster that is already running.

Only a limited number are submitted at a time, and one more follows each that finishes.
"""

from __future__ import annotations

import logging
from asyncio import CancelledError
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

from pspe.errors import InputError
from pspe.processes import Finished, Work, attempt_alone

CONNECT_SECONDS = 10.0  # Long enough for a scheduler that is starting, and a wrong address still fails soon.

SUBMITTED = 1_000
"""Tasks that the scheduler holds at a time: enough to fill a large cluster, and quick to cancel."""


def on_cluster(work: Work, arguments: Sequence[Any], address: str) -> Generator[Finished]:
    """Do `work` for each argument on the cluster, and yield each task's position and fields as it finishes.

    Closing the generator cancels the tasks that have not begun.
    """
    with _without_tracebacks(), _connect(address) as client:
        suspects = []
        for position, fields in _results(client, work, enumerate(arguments)):
            if fields is None:
                suspects.append(position)
            else:
                yield position, fields
        # Dask blames a death on every task that the worker held. Alone, only the guilty one fails.
        for position in suspects:
            ((_, fields),) = _results(client, work, [(position, arguments[position])])
            yield position, fields or {"error": "every Dask worker that took this game died"}


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Hide the traceback that Dask logs when it loses the scheduler. That is reported here in one line."""
    log = logging.getLogger("distributed.client")
    log.addFilter(plain := lambda record: not record.exc_info)
    try:
        yield
    finally:
        log.removeFilter(plain)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "needs Dask. Install it with: pip install 'dask[distributed]'", "scheduler"
        ) from None
    if not address.strip():
        raise InputError("must be an address such as tcp://HOST:8786", "scheduler")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot connect to {address}: {error}", "scheduler") from None


def _results(
    client: Any, work: Work, tasks: Iterable[tuple[int, Any]]
) -> Iterator[tuple[int, dict[str, Any] | None]]:
    """The fields of each task as it finishes, or None when Dask gave it up because workers died."""
    from distributed import KilledWorker, as_completed

    waiting, positions, finishing = iter(tasks), {}, as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for position, argument in islice(waiting, count):
            future = client.submit(attempt_alone, work, argument, pure=False)
            positions[future.key] = position
            finishing.add(future)

    try:
        submit(SUBMITTED)
        for future in finishing:
            try:
                fields = future.result()
            except KilledWorker:
                fields = None
            yield positions.pop(future.key), fields
            submit(1)
    except (Exception, CancelledError) as error:
        # `attempt` reports a game's own errors as fields, so this one is the cluster's.
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        advice = "The scheduler and its workers must be running, with this version of pspe installed"
        raise InputError(f"the cluster failed ({cause}). {advice}", "scheduler") from None
