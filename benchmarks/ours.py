"""pspe as a contender, in process or as a command."""

from __future__ import annotations

import json
import math
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.findings import Finding, Task


def finding(document: dict[str, Any], finished: bool) -> Finding:
    if "lower_bound" in document:
        return Finding(document["lower_bound"], document["upper_bound"] or math.inf, finished)
    return Finding(
        document["welfare"], document["welfare_bound"] or math.inf, finished, document.get("status")
    )


def call(path: Path, limit: float, function: str = "solve", **options: Any) -> Task:
    """A function of the library, on a game that is already loaded."""
    import pspe

    game, work = pspe.load(path), getattr(pspe, function)

    def task() -> Finding:
        try:
            result = work(game, time_limit=limit, **options)
        except pspe.TooLargeError:
            return Finding(0, math.inf, False)
        return finding(result.to_dict(), result.complete)

    return task


def command(path: Path, limit: float, words: tuple[str, ...] = ("solve",)) -> Task:
    """A whole command, with start-up and reading."""
    return lambda: finding(*answer(*words, str(path), "--time-limit", str(limit)))


def answer(*words: str) -> tuple[dict[str, Any], bool]:
    """The JSON of a command, and whether all of it is proved."""
    done = _pspe(*words, "--json")
    if done.returncode not in (0, 3):
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout), done.returncode == 0


def show_help(path: Path, limit: float) -> Task:
    """``pspe --help``, which finds nothing."""
    return lambda: Finding(0, math.inf, _pspe("--help").returncode == 0)


def _pspe(*words: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.executable, "-m", "pspe", *words], capture_output=True, text=True)
