"""The order in which evidence is sought, from cheapest to dearest."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pspe.equilibrium import shortcuts
from pspe.equilibrium.compact_ilp import solve_compact
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.greedy import round_fractions
from pspe.equilibrium.reduced_cost_ilp import FIRST_LIST, LONGEST_LIST, search_lists
from pspe.equilibrium.relaxation import solve_relaxation
from pspe.equilibrium.salary_lp import SalarySolver
from pspe.equilibrium.subset_search import search_subsets
from pspe.run import OutOfTime
from pspe.valuations.oracle import Floats

CROWD, FEW_BLOCKS = 4, 8
"""With this many people a type and no more firms, the compact model is small, and teams near demand are many."""


@contextmanager
def until_time_is_up(evidence: Evidence) -> Iterator[None]:
    """End the steps inside quietly at the time limit: what the search holds by then is still true."""
    try:
        yield
    except OutOfTime:
        evidence.timed_out = True
        with suppress(OutOfTime):
            evidence.confirm()


def narrow(evidence: Evidence, done: Callable[[], bool]) -> None:
    """Bring the partition and its bound together, from the relaxation down, until `done`."""
    steps: list[Callable[[Evidence], None]] = [solve_relaxation, round_fractions]
    if evidence.method == "auto" and any(oracle.shortlist() is None for oracle in evidence.market.oracles):
        steps.append(search_subsets)
    steps.append(lambda _: close_gap(evidence, done))
    for step in steps:
        if done() or (evidence.optimal and evidence.relaxed and evidence.verdict != "undecided"):
            return
        step(evidence)
        evidence.confirm()


def close_gap(evidence: Evidence, done: Callable[[], bool]) -> None:
    """Search ever further below the relaxation until `done`, or until no method is left."""
    market = evidence.market
    blocks = sum(market.oracles[i].shortlist() is None for i in market.firm_types)
    crowds = market.counts.mean() >= CROWD and 0 < blocks <= FEW_BLOCKS and evidence.method != "enumerate"
    listed = search_lists(evidence, done, FIRST_LIST if crowds else LONGEST_LIST)
    modelled = solve_compact(evidence, done)
    if not done() and (crowds or not (listed or modelled)):
        search_lists(evidence, done, LONGEST_LIST, by_demand=not modelled)


def find_partition(evidence: Evidence) -> None:
    """Solve ILP(G)."""
    shortcuts.start(evidence)
    narrow(evidence, lambda: evidence.optimal)


def find_relaxation(evidence: Evidence) -> None:
    """Solve LPR(G)."""
    shortcuts.start(evidence)
    solve_relaxation(evidence)


def find_verdict(
    evidence: Evidence, salary_solver: SalarySolver, costs: Floats | None = None, *, fully: bool = False
) -> Floats | None:
    """Decide whether there is an equilibrium; `fully` goes on until both optima are proved.

    Returns the stable salaries that minimise `costs` if they came up on the way.
    """
    shortcuts.start(evidence)
    guessed = evidence.method == "auto" and any(
        oracle.shortlist() is None for oracle in evidence.market.oracles
    )
    if guessed and evidence.stable is None:
        # Most games have an equilibrium and the first partition is often optimal: one LP then does all.
        salaries = salary_solver.cheapest(evidence.market.counts.astype(float) if costs is None else costs)
        if salaries is not None:
            return salaries
    narrow(
        evidence,
        lambda: evidence.verdict != "undecided" and (not fully or (evidence.optimal and evidence.relaxed)),
    )
    if evidence.verdict == "undecided" and evidence.optimal:
        return salary_solver.cheapest(evidence.market.counts.astype(float) if costs is None else costs)
    return None
