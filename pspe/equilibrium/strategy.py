"""The order in which evidence is sought, from the cheapest step to the dearest.

A search begins with one of the `openings`, which gives a first partition and often a proof. Most games have an
equilibrium and that partition is often optimal, so LP(G,P) is tried for it next. If that fails, the `NARROWING` steps
bring the partition and its bounds together, until the question is answered.

Each step only offers evidence. So the lists decide how soon the answer comes, and never what it is.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import NamedTuple

from pspe import tolerances
from pspe.equilibrium.awards.diving import dive
from pspe.equilibrium.awards.greedy import best_rates, greedy_award
from pspe.equilibrium.awards.program import (
    LINE_SECONDS,
    line_count,
    quantities,
    relax_menus,
    rule_out_shortfalls,
    solve_loosely,
    solve_menus,
    try_duals,
)
from pspe.equilibrium.bid_ilp import price_bids, solve_bids
from pspe.equilibrium.bid_program import all_bid, only_bids
from pspe.equilibrium.compact_ilp import solve_among, solve_compact
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.greedy import draft, first_partition, round_fractions
from pspe.equilibrium.local_search import anneal, marginal_salaries
from pspe.equilibrium.proportional import stable_unit_pay
from pspe.equilibrium.reduced_cost_ilp import FIRST_LIST, LONGEST_LIST, search_lists
from pspe.equilibrium.relaxation import relax_by_seats, solve_relaxation
from pspe.equilibrium.row_generation import shortlists, written_teams
from pspe.equilibrium.salary_lp import SalarySolver, unsupported
from pspe.equilibrium.seat_ilp import round_seats, search_seats
from pspe.equilibrium.set_packing import search_bids, search_covers, search_dense
from pspe.equilibrium.stopped_auction import swap_bids, unit_prices
from pspe.equilibrium.subset_search import search_subsets
from pspe.run import OutOfTime
from pspe.valuations.oracle import Floats, Shortcut
from pspe.valuations.shortcut import GeneralSteps
from pspe.valuations.table import small_enough

CROWD, FEW_BLOCKS = 4, 8
"""With this many people a type and no more firms, the compact model is small, and teams near demand are many."""

PATIENCE, PATIENCE_A_CELL = 10.0, 0.05
"""CPU seconds for a fine-grained market, and more for each firm type and worker type: several times what most need."""

FLOW_SECONDS = 2e-4
"""A flow seldom takes longer for each pair of a worker type and a firm, but it gives nothing if it is stopped."""

MANY_LINES = 5000
"""With more lines in all menus, a solver's own awards are poor for minutes."""

LAST_SHARE, LAST_SECONDS = 0.05, 3.0
"""The share of a time limit, and the most seconds, that are held back to make the best of a stopped search."""


class Step(NamedTuple):
    """Something to try, and when it applies. Under a time limit it gets only a `share` of the time that is left."""

    run: Callable[[Evidence], object]
    applies: Callable[[Evidence], object]
    share: float = 1.0


def take(steps: Iterable[Step], evidence: Evidence) -> None:
    """Take each step that applies in turn, until the question at hand is answered."""
    for step in steps:
        if evidence.done:
            return
        if step.applies(evidence):
            if step.share < 1:
                with evidence.for_a_while(step.share):
                    step.run(evidence)
            else:
                step.run(evidence)
            evidence.confirm()


# When steps apply.


def always(evidence: Evidence) -> bool:
    """This is for a step that suits every market."""
    return True


def menus(evidence: Evidence) -> bool:
    """The firms have menus: the market is a tender, has divisible goods, or is an auction with rules of its own."""
    return evidence.market.by_menus


def open_menus(evidence: Evidence) -> bool:
    """The firms have menus, and the best partition is not yet proved."""
    return evidence.market.by_menus and not evidence.optimal


def generated_menus(evidence: Evidence) -> bool:
    """The best partition is not yet proved, and some menu is not linear, so LPR(G) needs rounds of generation."""
    return open_menus(evidence) and not all(menu.linear for menu in evidence.market.menus)


def pressed_tender(evidence: Evidence) -> bool:
    """A tender under a time limit has too many bids to count on a solver's awards."""
    market = evidence.market
    limited = market.sign < 0 and evidence.run.deadline < math.inf and not evidence.optimal
    return limited and line_count(market) > MANY_LINES


def pressed_rates(evidence: Evidence) -> bool:
    """A large tender under a time limit has prices a unit, so asking every firm for its demand may take too long."""
    return pressed_tender(evidence) and quantities(evidence.market)


def worth_a_dive(evidence: Evidence) -> bool:
    """The relaxation is split, and time is short or a solver would take long to find a good set of winners itself."""
    choosy = open_menus(evidence) and evidence.game.max_winners and quantities(evidence.market)
    return bool(evidence.shares and (pressed_tender(evidence) or choosy))


def solvable_menus(evidence: Evidence) -> bool:
    """The best partition among menus is not yet proved, and an integer program over them all may better it in time."""
    if evidence.has_partition and pressed_rates(evidence):
        return evidence.run.remaining > LINE_SECONDS * line_count(evidence.market)
    return open_menus(evidence)


def whole_people(evidence: Evidence) -> bool:
    """The market has no menus, so any part of a team can be hired or left idle."""
    return not evidence.market.by_menus


def beyond_bids(evidence: Evidence) -> bool:
    """The method is auto, there are no menus, and some firm has too many teams to list, as a weighted firm has."""
    return whole_people(evidence) and evidence.method == "auto" and None in shortlists(evidence.market)


def pressed_seats(evidence: Evidence) -> bool:
    """All firms have seats, and the time limit may pass before their flow is found."""
    run, pairs = evidence.run, len(evidence.market.counts) * len(evidence.partition)
    return (
        run.deadline < math.inf and run.remaining < FLOW_SECONDS * pairs and evidence.seat_market is not None
    )


def flowing_seats(evidence: Evidence) -> bool:
    """All firms have seats, and LPR(G) is a flow or one LP over those."""
    return evidence.seat_market is not None and evidence.seat_market.relaxation is not None


def limited_seats(evidence: Evidence) -> bool:
    """All firms have seats, under limits with which the LP over those only bounds LPR(G)."""
    seats = evidence.seat_market
    return seats is not None and not seats.whole and seats.program is not None and bool(seats.program.relax())


def many_seats(evidence: Evidence) -> bool:
    """The LP over the seats is LPR(G), and there are too many teams for a table of their values."""
    seats = evidence.seat_market
    return seats is not None and seats.whole and not small_enough(evidence.market.counts)


def shared_shortcut(evidence: Evidence) -> Shortcut | None:
    """The shortcut that every firm's family offers, or else that of a fine-grained firm, which takes any others."""
    first, *others = oracles = evidence.market.oracles
    if first.shortcut and all(oracle.shortcut == first.shortcut for oracle in others):
        return first.shortcut
    fine = (oracle.gross.shortcut for oracle in oracles if oracle.gross.speed.fine_grained)
    return next(filter(None, fine), None)


def programmed_demand(evidence: Evidence) -> bool:
    """Each round of generation would cost an integer program for some firm, so one for the market comes first."""
    oracles = evidence.market.oracles
    return evidence.method == "auto" and any(o.speed.slow_values or o.gross.speed.programmed for o in oracles)


# Steps that only put others together.


def seat_everybody(evidence: Evidence) -> None:
    """Offer the optimum of the flow over the seats, with its salaries."""
    relax_by_seats(evidence)
    fractions = evidence.fractions.items()
    whole = (column for column, weight in fractions for _ in range(int(weight + tolerances.STABLE)))
    evidence.offer_partition(evidence.market.place(whole))


def choose_seats(evidence: Evidence) -> None:
    """Solve ILP(G) over the seats, or as the compact model if some firms have copies."""
    (search_seats if (evidence.market.firm_counts == 1).all() else solve_compact)(evidence)


def take_shortcut(evidence: Evidence, *, exactly: bool = True) -> None:
    """Let the firms' family start in its own way. It solves an integer program only if asked to work `exactly`.

    For a weighted game, ``shortcut.start`` is `pspe.valuations.weighted.shortcuts.aim_at_loads`.
    """
    shortcut, compact = shared_shortcut(evidence), solve_among if exactly else lambda *_: None
    assert shortcut is not None
    shortcut.start(
        evidence, GeneralSteps(first_partition, relax_and_round, search_subsets, compact, stable_unit_pay)
    )


def start_greedily(evidence: Evidence) -> None:
    """Offer a greedy partition. For the method generate, a family may give that and salaries to try first."""
    if evidence.method == "generate" and (shortcut := shared_shortcut(evidence)) and shortcut.warm_start:
        evidence.guess = shortcut.warm_start(evidence)
    if evidence.guess is None:
        first_partition(evidence)


def relax_and_round(evidence: Evidence) -> None:
    """Solve LPR(G), and offer a rounding of it."""
    solve_relaxation(evidence)
    round_fractions(evidence)


def search_teams(evidence: Evidence) -> None:
    """Solve ILP(G) over the teams near demand, and then as the compact model. In a crowd that comes sooner."""
    market, lists = evidence.market, shortlists(evidence.market)
    blocks = sum(lists[i] is None for i in market.firm_types)
    crowds = market.counts.mean() >= CROWD and 0 < blocks <= FEW_BLOCKS and evidence.method != "enumerate"
    listed = search_lists(evidence, FIRST_LIST if crowds else LONGEST_LIST)
    modelled = solve_compact(evidence)
    if not evidence.done and (crowds or not (listed or modelled)):
        search_lists(evidence, LONGEST_LIST, by_demand=not modelled)


def openings(*, exactly: bool = True) -> list[tuple[Callable[[Evidence], object], list[Step]]]:
    """The ways to begin, each with the markets that it is for. The first that fits is taken."""
    return [
        (
            menus,
            [
                Step(rule_out_shortfalls, always),
                Step(greedy_award, pressed_tender, share=0.5),
                Step(lambda evidence: evidence.dual_point(best_rates(evidence.market)), pressed_tender),
                Step(relax_menus, always, share=0.7),
                Step(try_duals, lambda evidence: evidence.guess is not None and not pressed_rates(evidence)),
            ],
        ),
        (flowing_seats, [Step(seat_everybody, always)]),
        (limited_seats, [Step(round_seats, always), Step(choose_seats, always, share=0.6)]),
        (
            lambda evidence: evidence.method == "auto" and shared_shortcut(evidence),
            [Step(partial(take_shortcut, exactly=exactly), always)],
        ),
        (all_bid, [Step(price_bids, always)]),
        (always, [Step(start_greedily, always), Step(solve_compact, programmed_demand, share=0.6)]),
    ]


AWARDING = [
    Step(search_covers, open_menus, share=0.8),
    Step(dive, worth_a_dive, share=0.8),
    Step(solve_loosely, lambda evidence: solvable_menus(evidence) and quantities(evidence.market), share=0.8),
]
"""The quick ways to a good award, which come before the integer program over all menus."""

PARTITIONING = [
    *AWARDING,
    Step(solve_menus, solvable_menus),
    Step(price_bids, lambda evidence: evidence.best is None and all_bid(evidence)),
    Step(solve_bids, all_bid),
    Step(search_dense, only_bids),
    Step(relax_and_round, lambda evidence: not evidence.optimal and only_bids(evidence)),
    Step(search_bids, lambda evidence: not evidence.optimal and only_bids(evidence)),
]
"""The steps that come first where only the partition matters. Programs over the bids need no LPR(G)."""

NARROWING = [
    *AWARDING,
    Step(try_duals, lambda evidence: menus(evidence) and evidence.guess is not None, share=0.5),
    Step(solve_menus, lambda evidence: generated_menus(evidence) and solvable_menus(evidence), share=0.8),
    Step(solve_relaxation, lambda evidence: generated_menus(evidence) and evidence.has_partition),
    Step(solve_menus, solvable_menus),
    Step(search_dense, only_bids),
    Step(solve_relaxation, lambda evidence: evidence.has_partition),
    Step(search_seats, many_seats),
    Step(round_fractions, whole_people),
    Step(search_subsets, beyond_bids),
    Step(solve_bids, all_bid),
    Step(
        search_teams, lambda evidence: whole_people(evidence) and not (evidence.optimal and all_bid(evidence))
    ),
]
"""The steps that bring the partition and its bounds together: first LPR(G), and then ILP(G) below it."""


def start(evidence: Evidence, *, exactly: bool = True) -> None:
    """Find a first partition, and whatever proof comes with it. Unless `exactly`, shortcuts solve no ILP."""
    evidence.run.report(f"finding a first {evidence.market.words.partition}")
    take([Step(draft, pressed_seats, share=0.3)], evidence)
    take(next(steps for fits, steps in openings(exactly=exactly) if fits(evidence)), evidence)


def narrow(evidence: Evidence, goal: Callable[[], bool]) -> None:
    """Take the narrowing steps until the goal is reached, or until nothing is left to find out."""

    def nothing_left() -> bool:
        return goal() or (evidence.optimal and evidence.relaxed and evidence.verdict != "undecided")

    # If the opening has reached the goal already, no step is taken.
    with evidence.seeking(nothing_left):
        take(NARROWING, evidence)


def find_verdict(
    evidence: Evidence, salary_solver: SalarySolver, costs: Floats | None = None, *, fully: bool = False
) -> Floats | None:
    """Decide whether there is an equilibrium, and leave the answer in ``evidence.verdict``.

    With `fully`, go on until ILP(G) and LPR(G) are both proved.
    Returns the stable salaries that minimise `costs` if they came up on the way.
    """
    market = evidence.market
    costs = market.counts.astype(float) if costs is None else costs
    start(evidence)
    # Most games have an equilibrium and the first partition is often optimal: one LP then does all.
    hopeful = beyond_bids(evidence) and not all_bid(evidence) and evidence.stable is None
    if hopeful and (found := salary_solver.cheapest(costs)) is not None:
        return found
    narrow(
        evidence,
        lambda: evidence.verdict != "undecided" and (not fully or (evidence.optimal and evidence.relaxed)),
    )
    if evidence.stable is not None and whole_people(evidence) and written_teams(market) <= LONGEST_LIST:
        # A partition that is only within the tolerance of the best would shift the lowest and highest payroll.
        with evidence.sharpened():
            narrow(evidence, lambda: evidence.optimal)
    if evidence.verdict == "undecided" and evidence.optimal:
        if menus(evidence):
            # Any salaries will do here, since the objective may have no end.
            salary_solver.cheapest(0 * costs)
        elif (found := salary_solver.cheapest(costs)) is not None:
            return found
        else:
            _settle_tiny_gap(evidence)
    return None


def _settle_tiny_gap(evidence: Evidence) -> None:
    """No stable salaries were found, and yet no gap beyond the tolerance."""
    with evidence.sharpened():
        narrow(evidence, lambda: evidence.verdict != "undecided")
    if evidence.verdict == "undecided" and evidence.upper - evidence.welfare < evidence.market.value_step:
        # No partition is better by any amount, so any equilibrium's salaries would support this one.
        evidence.refuted = unsupported(evidence)


def find_partition(evidence: Evidence) -> None:
    """Solve ILP(G)."""
    start(evidence)
    improve_partition(evidence, lambda: evidence.optimal)


def improve_partition(evidence: Evidence, goal: Callable[[], bool]) -> None:
    """Like `narrow`, where only the partition and its bound matter."""
    with evidence.seeking(goal):
        take(PARTITIONING, evidence)
    if whole_people(evidence):
        narrow(evidence, goal)


def find_relaxation(evidence: Evidence) -> None:
    """Solve LPR(G)."""
    start(evidence, exactly=False)
    solve_relaxation(evidence)


@contextmanager
def until_time_is_up(evidence: Evidence) -> Iterator[None]:
    """End the steps inside quietly at the time limit: what the evidence holds by then is still true.

    Without a limit, steps on a fine-grained market get one: its last hair of a gap may take forever to close.
    So do those on a market with an oracle that states its `patience`.
    """
    market, speeds = evidence.market, [oracle.gross.speed for oracle in evidence.market.oracles]
    patience = max(speed.patience or 0 for speed in speeds)
    if any(speed.fine_grained for speed in speeds):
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
    seconds = evidence.run.remaining
    # This share of the time limit is held back for the local search, which menus do not have.
    held = LAST_SHARE if LAST_SHARE * seconds < LAST_SECONDS else LAST_SECONDS / seconds
    held *= whole_people(evidence)
    with evidence.for_a_while(1 - held), until_time_is_up(evidence):
        yield
    if evidence.timed_out and evidence.run.deadline < math.inf and held and not evidence.optimal:
        with evidence.for_a_while(0.3):
            evidence.report(f"improving the {evidence.market.words.partition}")
            (round_fractions if evidence.fractions else first_partition)(evidence)
        with evidence.for_a_while(0.7):
            (swap_bids if only_bids(evidence) else anneal)(evidence)
        with until_time_is_up(evidence):
            if not evidence.relaxed:
                evidence.dual_point((unit_prices if only_bids(evidence) else marginal_salaries)(evidence))
            evidence.confirm()
