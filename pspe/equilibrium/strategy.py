"""The order in which evidence is sought, from cheapest to dearest.

1. A first partition: one transportation problem if all firms have seats, a family's shortcut for the whole market,
   the LP over the bids if all firms bid, or else greedy.
2. LP(G,P) for that partition. If it is feasible, the partition is optimal and the salaries are found.
3. LPR(G) by row generation, and a rounding of it. A large, dense auction has its partition proved before that.
4. ILP(G): a search over tables of values or over the bids, integer programs over the bids or teams of small
   reduced cost, the compact model.

Each step only offers evidence, and a run ends as soon as the evidence answers its question.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from pspe import tolerances
from pspe.equilibrium.bid_ilp import price_bids, solve_bids
from pspe.equilibrium.bid_program import all_bid, only_bids
from pspe.equilibrium.compact_ilp import solve_among, solve_compact
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.greedy import draft, first_partition, round_fractions
from pspe.equilibrium.local_search import anneal, marginal_salaries
from pspe.equilibrium.market import Market
from pspe.equilibrium.proportional import stable_unit_pay
from pspe.equilibrium.reduced_cost_ilp import FIRST_LIST, LONGEST_LIST, search_lists
from pspe.equilibrium.relaxation import relax_by_seats, solve_relaxation
from pspe.equilibrium.row_generation import written_teams
from pspe.equilibrium.salary_lp import SalarySolver, unsupported
from pspe.equilibrium.seat_ilp import round_seats, search_seats
from pspe.equilibrium.set_packing import search_bids, search_dense
from pspe.equilibrium.stopped_auction import swap_bids, unit_prices
from pspe.equilibrium.subset_search import search_subsets
from pspe.run import OutOfTime
from pspe.valuations.capabilities import Forms
from pspe.valuations.oracle import Floats, Oracle
from pspe.valuations.shortcut import GeneralSteps
from pspe.valuations.table import small_enough

CROWD, FEW_BLOCKS = 4, 8
"""With this many people a type and no more firms, the compact model is small, and teams near demand are many."""

PATIENCE, PATIENCE_A_CELL = 10.0, 0.05
"""CPU seconds for a fine-grained market, and more for each firm type and worker type: several times what most need."""

COMPACT_SHARE = 0.6
"""The share of a time limit for a compact model that comes first, so that the relaxation gets its turn."""

FLOW_SECONDS, DRAFT_SHARE = 2e-4, 0.3
"""A flow seldom takes longer for each pair of a worker type and a firm, but gives nothing if it is stopped.
So under a shorter time limit a draft comes first, for at most this share of it."""

LAST_SHARE, LAST_SECONDS = 0.05, 3.0
"""The share of a time limit, and the most seconds, that are held back to make the best of a stopped search."""


def find_verdict(
    evidence: Evidence, salary_solver: SalarySolver, costs: Floats | None = None, *, fully: bool = False
) -> Floats | None:
    """Decide whether there is an equilibrium; `fully` goes on until both optima are proved.

    Returns the stable salaries that minimise `costs` if they came up on the way.
    """
    costs = evidence.market.counts.astype(float) if costs is None else costs
    start(evidence)
    # Most games have an equilibrium and the first partition is often optimal: one LP then does all.
    if (
        _beyond_bids(evidence)
        and not all_bid(evidence)
        and evidence.stable is None
        and (found := salary_solver.cheapest(costs)) is not None
    ):
        return found
    narrow(
        evidence,
        lambda: evidence.verdict != "undecided" and (not fully or (evidence.optimal and evidence.relaxed)),
    )
    if evidence.stable is not None and written_teams(evidence.market) <= LONGEST_LIST:
        # A partition that is only within the tolerance of the best would shift the lowest and highest payroll.
        with evidence.sharpened():
            narrow(evidence, lambda: evidence.optimal)
    if evidence.verdict == "undecided" and evidence.optimal:
        if (found := salary_solver.cheapest(costs)) is not None:
            return found
        _settle_tiny_gap(evidence)
    return None


def _settle_tiny_gap(evidence: Evidence) -> None:
    """No stable salaries were found, and yet no gap beyond the tolerance."""
    with evidence.sharpened():
        narrow(evidence, lambda: evidence.verdict != "undecided")
    if evidence.verdict == "undecided" and evidence.upper - evidence.welfare < evidence.value_step:
        # No partition is better by any amount, so any equilibrium's salaries would support this one.
        evidence.refuted = unsupported(evidence)


def find_partition(evidence: Evidence) -> None:
    """Solve ILP(G)."""
    start(evidence)
    improve_partition(evidence, lambda: evidence.optimal)


def improve_partition(evidence: Evidence, done: Callable[[], bool]) -> None:
    """Like `narrow`, where only the partition and its bound matter. The program over the bids needs no LPR(G)."""
    if all_bid(evidence) and not done():
        if evidence.best is None:
            price_bids(evidence)
        solve_bids(evidence, done)
    elif only_bids(evidence):
        for step in (partial(search_dense, done=done), _relax_and_round, partial(search_bids, done=done)):
            if not (done() or evidence.optimal):
                step(evidence)
    narrow(evidence, done)


def find_relaxation(evidence: Evidence) -> None:
    """Solve LPR(G)."""
    start(evidence, exactly=False)
    solve_relaxation(evidence)


def start(evidence: Evidence, *, exactly: bool = True) -> None:
    """Find a first partition and, with the method auto, whatever proof a shortcut that all firms share can give.

    Unless the partition is wanted `exactly`, a shortcut solves no integer program.
    """
    evidence.run.report("finding a first partition")
    first, *others = evidence.market.oracles
    shared = first.shortcut if all(oracle.shortcut == first.shortcut for oracle in others) else None
    shared = shared or next(filter(None, (o.gross.shortcut for o in _fine_grained(evidence.market))), None)
    run, pairs = evidence.run, len(evidence.market.counts) * len(evidence.partition)
    if run.deadline < math.inf and run.remaining < FLOW_SECONDS * pairs and evidence.seat_market is not None:
        with evidence.for_a_while(DRAFT_SHARE):
            draft(evidence)
    if relax_by_seats(evidence):
        whole = (
            c for c, weight in evidence.fractions.items() for _ in range(int(weight + tolerances.STABLE))
        )
        evidence.offer_partition(evidence.market.place(whole))
    elif round_seats(evidence):
        with evidence.for_a_while(COMPACT_SHARE):
            if (evidence.market.firm_counts == 1).all():
                search_seats(evidence, lambda: False)
            else:
                solve_compact(evidence, lambda: False)
    elif shared and evidence.method == "auto":
        compact = solve_among if exactly else lambda *_: None
        shared.start(
            evidence,
            GeneralSteps(first_partition, _relax_and_round, search_subsets, compact, stable_unit_pay),
        )
    elif all_bid(evidence):
        price_bids(evidence)
    else:
        if evidence.method == "generate" and shared and shared.warm_start:
            evidence.guess = shared.warm_start(evidence)
        if evidence.guess is None:
            first_partition(evidence)
        if evidence.method == "auto" and any(
            o.speed.slow_values or o.gross.speed.programmed for o in evidence.market.oracles
        ):
            # Each round of generation costs an integer program a firm, so one for the whole market comes first.
            with evidence.for_a_while(COMPACT_SHARE):
                solve_compact(evidence, lambda: False)
    evidence.confirm()


def narrow(evidence: Evidence, done: Callable[[], bool]) -> None:
    """Bring the partition and its bound together, from the relaxation down, until `done`."""
    steps: list[Callable[[Evidence], None]] = [partial(search_dense, done=done), solve_relaxation]
    if not small_enough(evidence.market.counts) and evidence.seat_market and evidence.seat_market.whole:
        steps.append(partial(search_seats, done=done))
    steps.append(round_fractions)
    if _beyond_bids(evidence):
        steps.append(partial(search_subsets, done=done))
    steps.append(partial(_integer_programs, done=done))
    for step in steps:
        if done() or (evidence.optimal and evidence.relaxed and evidence.verdict != "undecided"):
            return
        step(evidence)
        evidence.confirm()


def _integer_programs(evidence: Evidence, done: Callable[[], bool]) -> None:
    """Search ever further below the relaxation until `done`, or until no method is left."""
    market = evidence.market
    if all_bid(evidence):
        solve_bids(evidence, done)
        if done() or evidence.optimal:
            return
    blocks = sum(Forms.of(market.oracles[i]).shortlist() is None for i in market.firm_types)
    crowds = market.counts.mean() >= CROWD and 0 < blocks <= FEW_BLOCKS and evidence.method != "enumerate"
    listed = search_lists(evidence, done, FIRST_LIST if crowds else LONGEST_LIST)
    modelled = solve_compact(evidence, done)
    if not done() and (crowds or not (listed or modelled)):
        search_lists(evidence, done, LONGEST_LIST, by_demand=not modelled)


def _relax_and_round(evidence: Evidence) -> None:
    solve_relaxation(evidence)
    round_fractions(evidence)


def _beyond_bids(evidence: Evidence) -> bool:
    """Whether the method is auto and some firm has no short list of teams."""
    return evidence.method == "auto" and any(
        Forms.of(oracle).shortlist() is None for oracle in evidence.market.oracles
    )


def _fine_grained(market: Market) -> list[Oracle]:
    return [oracle for oracle in market.oracles if oracle.gross.speed.fine_grained]


@contextmanager
def until_time_is_up(evidence: Evidence) -> Iterator[None]:
    """End the steps inside quietly at the time limit: what the evidence holds by then is still true.

    Without a limit, steps on a fine-grained market get one: its last hair of a gap may take forever to close.
    So do those on a market with an oracle that states its `patience`.
    """
    market = evidence.market
    patience = max(oracle.gross.speed.patience or 0 for oracle in market.oracles)
    if _fine_grained(market):
        patience += PATIENCE + PATIENCE_A_CELL * len(market.oracles) * len(market.counts)
    try:
        with evidence.run.patience(patience or math.inf):
            yield
    except OutOfTime:
        evidence.timed_out = True
        with suppress(OutOfTime):
            evidence.confirm()


@contextmanager
def best_in_time(evidence: Evidence) -> Iterator[None]:
    """`until_time_is_up` for steps that seek a partition. If they are stopped, a local search improves on theirs."""
    held = (
        LAST_SHARE
        if LAST_SHARE * (seconds := evidence.run.remaining) < LAST_SECONDS
        else LAST_SECONDS / seconds
    )
    with evidence.for_a_while(1 - held), until_time_is_up(evidence):
        yield
    if evidence.timed_out and evidence.run.deadline < math.inf and not evidence.optimal:
        with evidence.for_a_while(0.3):
            evidence.report("improving the partition")
            (round_fractions if evidence.fractions else first_partition)(evidence)
        with evidence.for_a_while(0.7):
            (swap_bids if only_bids(evidence) else anneal)(evidence)
        with until_time_is_up(evidence):
            if not evidence.relaxed:
                evidence.dual_point((unit_prices if only_bids(evidence) else marginal_salaries)(evidence))
            evidence.confirm()
