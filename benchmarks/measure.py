"""One contender on one instance, in a fresh process so that its peak memory is its own."""

from __future__ import annotations

import gc
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from benchmarks.findings import Contender, Finding

REPEAT_BELOW = 1.0
"""Work that takes fewer seconds is run again, and the second time counts: the first pays for late imports."""

HEAVY, COLD_BELOW = {"numba", "pyomo.core"}, 6.0
"""The same for work that imported one of these, and may have compiled its kernels."""


@dataclass(frozen=True)
class Measurement:
    """A finding with its wall time and the peak memory of its process."""

    finding: Finding
    seconds: float
    megabytes: float


def measure(contender: Contender, path: Path, limit: float) -> Measurement:
    """Run the contender and wait for it."""
    # A spawned process would start with this one's peak memory as its own.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_measure_here, contender, path, limit).result()


def _measure_here(contender: Contender, path: Path, limit: float) -> Measurement:
    for _ in range(2):
        task, cold = contender(path, limit), HEAVY - sys.modules.keys()
        gc.collect()  # The first run's game would still hold its samples.
        start = time.perf_counter()
        finding = task()
        seconds = time.perf_counter() - start
        if seconds >= (COLD_BELOW if cold & sys.modules.keys() else REPEAT_BELOW):
            break
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return Measurement(finding, seconds, peak / (1e6 if sys.platform == "darwin" else 1e3))
