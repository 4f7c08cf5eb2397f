"""Is an outcome an equilibrium? One exact demand query a firm type decides it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from pspe import tolerances
from pspe.analysis.conditions import Books, examine
from pspe.analysis.individual_salaries import Demands, Payroll, by_name
from pspe.analysis.stability import TITLES, WITHIN_LIMITS, Check, Condition, Deviation, Status
from pspe.equilibrium.assembly import NO_TIME
from pspe.equilibrium.disaggregation import breaches, notes_on
from pspe.equilibrium.evidence import checked
from pspe.equilibrium.market import Market
from pspe.equilibrium.placement import FirmResult, Placement, as_outcome
from pspe.equilibrium.sampling_error import sampling_notes
from pspe.errors import InputError
from pspe.game import Game, Outcome, floor_premium
from pspe.run import Callback, OutOfTime, Run
from pspe.valuations.oracle import Demand, Team

DEMAND_SHARE = 0.9
"""The share of a time limit for the demand queries. The rest is for simple deviations, if those fail."""


def require_salaries(outcome: Outcome) -> None:
    """Refuse teams alone, and say what answers the question that they pose."""
    if outcome.salaries is None:
        raise InputError(
            "are missing, so there is nothing to check (a result without an equilibrium has none). "
            "Add them, or use prices to look for salaries that make these teams stable",
            "salaries",
        )


def check(
    game: Game,
    outcome: Outcome | Placement,
    solver: str = "highs",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Check:
    """Whether the outcome is an equilibrium, and if not, who deviates, to which team and for what gain.

    It is one when each team is within its firm's limits, no salary is negative, the idle are unpaid, and no
    firm gains more than 1e-9 of the welfare by hiring another team at these salaries.
    `outcome` may be a result of `solve`.
    """
    run, outcome = checked(Run(solver, time_limit, progress)), as_outcome(outcome, game)
    require_salaries(outcome)
    pay = Payroll(game, outcome)
    try:
        market = Market(game, run, pay.labels())
        books = Books(market, pay, outcome.teams, run)
    except OutOfTime:
        return _nothing_known()
    demands = _demands(market, pay, run.share(DEMAND_SHARE))
    bounds = [
        demands[i].bound - profit if i in demands else math.inf
        for i, profit in zip(market.firm_types, books.profits, strict=True)
    ]
    suspects = [c for c, bound in enumerate(bounds) if bound > books.tolerance]
    tests = (
        books.paid_idle(),
        books.negative(),
        books.losses(),
        books.envy(suspects),
        books.unfair(),
        books.beyond_margins(suspects),
    )
    conditions = dict(zip(TITLES, map(examine, tests), strict=True))
    if game.has_limits:
        conditions[WITHIN_LIMITS] = examine(breaches(game, outcome.teams))
    moves: list[Deviation] = []
    unstaffed: dict[int, Deviation] = {}  # Copies that hire nobody all have the same best move.
    for c, i in enumerate(market.firm_types):
        if not outcome.teams[c] and i in unstaffed:
            moves.append(replace(unstaffed[i], firm=books.names[c]))
            continue
        teams = [demands[i].team] if i in demands else []
        if not teams or demands[i].bound > books.profit(i, teams[0]):
            teams += [(), *books.leads.get(c, ())]
        moves.append(_best_move(books, c, teams, outcome.teams[c]))
        if not outcome.teams[c]:
            unstaffed[i] = moves[-1]
    return _verdict(books, moves, max(bounds), conditions)


def _demands(market: Market, pay: Payroll, run: Run) -> dict[int, Demand]:
    """The demand of each firm type, as far as there is time."""
    found = {}
    with suppress(OutOfTime):
        run.report("finding each firm's best team")
        demands = Demands(market, pay, run)
        for i in range(len(market.oracles)):
            found[i] = demands.best(i)
    return found


def _best_move(books: Books, c: int, teams: Iterable[Team], current: Mapping[str, int]) -> Deviation:
    market, i = books.market, books.market.firm_types[c]
    profit, team = max((books.profit(i, team), team) for team in teams)
    gain = profit - books.profits[c]
    if gain <= tolerances.ROUNDING * abs(books.welfare):
        return Deviation(books.names[c], current, books.values[c], books.profits[c], 0.0)
    value = market.oracles[i].gross.value(team)
    return Deviation(books.names[c], by_name(market, team, current), value, profit, gain)


def _verdict(books: Books, moves: list[Deviation], bound: float, conditions: dict[str, Condition]) -> Check:
    tolerance, epsilon = books.tolerance, max(move.gain for move in moves)
    gainers = [c for c, move in enumerate(moves) if move.gain > tolerance]
    status: Status = "equilibrium" if bound <= tolerance else "undecided"
    required = {"idle_unpaid", "non_negative", WITHIN_LIMITS} & conditions.keys()
    if gainers or not all(conditions[name].holds for name in required):
        status = "not-equilibrium"
    rounding = tolerances.ROUNDING * (epsilon + float(books.market.least_salaries @ books.market.counts))
    proved = bound - epsilon <= max(tolerance, rounding) and status != "undecided"
    relative = relative_gain(((moves[c].gain, books.profits[c]) for c in gainers), tolerance)
    notes = notes_on(books.market.game) + sampling_notes(books.market)
    if not proved:
        notes += ("The time limit passed, so there may be larger gains than those found.",)
    if short := [name.replace("_", " ") for name, entry in conditions.items() if not entry.exhaustive]:
        notes += (
            f"The search for offenders was cut short, so some may be missing under: {', '.join(short)}.",
        )
    return Check(
        status=status,
        epsilon=epsilon,
        epsilon_bound=epsilon if proved else bound if bound < math.inf else None,
        relative_epsilon=relative if relative < math.inf else None,
        tolerance=tolerance,
        welfare=books.welfare + float(floor_premium(books.market.game, books.hires)),
        deviations=tuple(sorted((moves[c] for c in gainers), key=lambda move: -move.gain)),
        conditions=conditions,
        notes=notes,
        _won=tuple(
            FirmResult(*each)
            for each in zip(books.names, books.hires, books.values, books.profits, strict=True)
            if each[1] and books.market.game.auction is not None
        ),
    )


def relative_gain(firms: Iterable[tuple[float, float]], tolerance: float) -> float:
    """The largest share of its profit that a firm gains, from pairs (gain, profit). It may be infinite."""
    shares = (gain / profit if profit > tolerance else math.inf for gain, profit in firms if gain > tolerance)
    return max(shares, default=0.0)


def _nothing_known() -> Check:
    return Check(
        status="undecided",
        epsilon=0.0,
        epsilon_bound=None,
        relative_epsilon=None,
        tolerance=0.0,
        welfare=None,
        deviations=(),
        conditions=dict.fromkeys(TITLES, Condition(None, exhaustive=False)),
        notes=NO_TIME,
    )
