"""Playing the salary-adjustment process to its end, with a record of bounded size.

The number of rounds is not known beforehand, so a full record drops every second round and doubles its stride.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from pspe.bargaining.adjustment import NOBODY, Process
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.strategy import until_time_is_up

TRACED_ROUNDS = 1_000
"""The most rounds in a trace: enough to plot, and few enough to keep a result small."""

TRACED_NAMES = 50
"""The most workers and firms together for which a trace names teams and salaries, which it does every round."""


@dataclass(frozen=True)
class Round:
    """The new offers and the rejections of one round, and the offers that are held after it."""

    round: int
    offers: int
    rejections: int
    hired: int
    mean_salary: float
    teams: Mapping[str, Mapping[str, int]] | None
    salaries: Mapping[str, float] | None


def _snapshot(process: Process) -> Round:
    game, hired = process.market.game, process.holder != NOBODY
    wages = process.step * process.held + process.market.least_salaries[process.employers[0].types]
    small = len(game.workers) + len(game.copies) <= TRACED_NAMES
    return Round(
        round=process.rounds,
        offers=process.offers,
        rejections=process.rejections,
        hired=int(hired.sum()),
        mean_salary=float(wages[hired].mean()) if hired.any() else 0.0,
        teams=dict(zip((name for name, _ in game.copies), process.teams(), strict=True)) if small else None,
        salaries=process.named(process.salaries()) if small else None,
    )


def play(process: Process, evidence: Evidence, max_rounds: int) -> tuple[Round, ...]:
    """Play until no offer is rejected, or the rounds or the time run out, and return the rounds that were recorded."""
    trace: list[Round] = []
    stride = 1
    with until_time_is_up(evidence):
        while process.waiting and process.rounds < max_rounds:
            process.advance()
            if (process.rounds - 1) % stride == 0:
                trace.append(_snapshot(process))
                if len(trace) == TRACED_ROUNDS:
                    trace, stride = trace[::2], 2 * stride
                process.run.report(f"round {process.rounds:,}: {process.rejections:,} rejections")
    if trace and trace[-1].round < process.rounds:
        trace.append(_snapshot(process))
    return tuple(trace)
