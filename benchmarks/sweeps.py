"""Fifty scenarios in one ``pspe whatif``, against separate runs of ``pspe solve`` on the baseline."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from benchmarks import labour, leagues, ours
from benchmarks.findings import Finding, Task
from benchmarks.instances import Instance

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
SCENARIOS = 50


def usual(data: Path | None) -> Iterator[tuple[str, Instance, str, str]]:
    """What is swept, its game, and the path with its values."""
    small, large = Instance(EXAMPLES / "labour-market.json"), labour.labour_market(0, "capital")
    yield "Sweep of a wage floor, `labour-market`", small, "workers.labourer.wage_floor", "1:50:1"
    yield "Sweep of a head count, 100,000 workers", large, "workers.skill0.count", "20000:44500:500"
    yield (
        "Sweep of a wage floor, 600 players",
        leagues.league(600, 20, "squad"),
        "workers.*.wage_floor",
        "1:50:1",
    )
    if data is not None:
        nethept = Instance(data / "networks" / "nethept-16.json")
        yield "Sweep of a reservation wage, `nethept-16`", nethept, "workers.*.reservation_wage", "0.5:25:0.5"


def together(path: Path, limit: float, vary: str) -> Task:
    """The whole sweep, with ranges. The finding is the baseline's."""

    def task() -> Finding:
        found, complete = ours.answer("whatif", str(path), "--vary", vary, "--time-limit", str(limit))
        if sum(bool(scenario["result"]) for scenario in found["scenarios"]) != SCENARIOS:
            raise RuntimeError(f"not all of {SCENARIOS} scenarios were solved")
        return ours.finding(found["baseline"], complete)

    return task


def apart(path: Path, limit: float, runs: int) -> Task:
    """So many whole commands, one after another."""
    solve = ours.command(path, limit)
    return lambda: [solve() for _ in range(runs)][-1]
