"""Whether an outcome is an equilibrium.

One exact demand query for each firm type decides it: the outcome is stable if no firm's best team earns more than its
own, and if the salaries of what is left over are at their ends. The paper's simpler conditions are tested as well,
since they say in plainer terms what is wrong, and since they still give deviations if time runs out.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pspe import tolerances
from pspe.analysis.conditions import Books, examine
from pspe.analysis.individual_salaries import Demands, Payroll, by_name
from pspe.analysis.stability import TITLES, WITHIN_LIMITS, Check, Condition, Deviation, Status
from pspe.equilibrium.assembly import fee_notes, no_time
from pspe.equilibrium.disaggregation import breaches, firm_results, notes_on, with_profit
from pspe.equilibrium.evidence import checked, run_for
from pspe.equilibrium.market import Market, Partition
from pspe.equilibrium.placement import Placement, as_outcome
from pspe.equilibrium.salary_lp import least_fee
from pspe.equilibrium.sampling_error import sampling_notes
from pspe.errors import InputError, suggestion
from pspe.game import Game, Outcome, floor_premium, subject_of, vocabulary_of
from pspe.run import Callback, OutOfTime, Run
from pspe.valuations.oracle import Demand, Floats, Team

DEMAND_SHARE = 0.9
"""The share of a time limit for the demand queries. The rest is for simple deviations, if those fail."""


def require_salaries(outcome: Outcome, game: Game) -> None:
    """Refuse teams alone, and say what answers the question that they pose."""
    if outcome.salaries is None:
        words = vocabulary_of(game)
        raise InputError(
            "are missing, so there is nothing to check (a result without an equilibrium has none). "
            f"Add them, or use prices to look for {words.salaries} that make these {words.teams} stable",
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
    """Decide whether an outcome is an equilibrium, and if not, who deviates to which team and for what gain.

    It is one when each team is within its firm's limits, no salary is negative, the idle are unpaid, and no firm gains
    more than 1e-9 of the welfare by hiring another team at these salaries. In a tender the award must meet the needs,
    an item in excess must be free, and an unfilled one must be at its reserve.

    Parameters
    ----------
    game, solver, time_limit, progress
        As in `solve`.
    outcome : Outcome or result
        The teams and the salaries. Under a limit on the winners, one without an entry fee gets the least that keeps
        the losers out.

    Returns
    -------
    Check
        The verdict, with each firm's best deviation.

    Raises
    ------
    InputError
        If the outcome does not fit the game, or has no salaries.

    Examples
    --------
    >>> bidders = [pspe.Firm("Ada", pspe.Xor([(["lane"], 5)])), pspe.Firm("Bo", pspe.Xor([(["lane"], 8)]))]
    >>> verdict = pspe.check(pspe.Game(["lane"], bidders), pspe.Outcome([[], ["lane"]], {"lane": 4}))
    >>> verdict.status, verdict.deviations[0].firm, verdict.epsilon
    ('not-equilibrium', 'Ada', 1.0)
    """
    run, outcome = checked(run_for(game, solver, time_limit, progress)), as_outcome(outcome, game)
    require_salaries(outcome, game)
    pay = Payroll(game, outcome)
    try:
        market = Market(game, run, pay.labels())
        teams, fault = market.partition_of(outcome.teams, run)
        if fault and (game.is_tender or (game.auction and game.auction.rules)):
            return _unexamined(game, "not-equilibrium", faults=(fault,), fault=fault, notes=game.notes)
        books = Books(market, pay, outcome.teams, teams, _salaries(market, pay, outcome, teams, run), run)
    except OutOfTime:
        return _unexamined(game, "undecided", notes=no_time(game))
    demands = _demands(books, run.share(DEMAND_SHARE))
    bounds = [
        demands[i].bound - profit if i in demands else math.inf
        for i, profit in zip(market.firm_types, books.profits, strict=True)
    ]
    conditions = _conditions(books, [c for c, bound in enumerate(bounds) if bound > books.tolerance])
    moves: list[Deviation] = []
    unstaffed: dict[int, Deviation] = {}  # Copies that hire nobody all have the same best move.
    for c, i in enumerate(market.firm_types):
        if not teams[c] and i in unstaffed:
            moves.append(replace(unstaffed[i], firm=books.names[c]))
            continue
        wanted = [demands[i].team] if i in demands else []
        if not wanted or demands[i].bound > books.profit(i, wanted[0]):
            wanted += [(), *books.leads.get(c, ())]
        moves.append(_best_move(books, c, wanted))
        if not teams[c]:
            unstaffed[i] = moves[-1]
    faults = (fault,) if fault else tuple(books.misprices())
    return _verdict(books, moves, max(bounds), conditions, faults)


def _salaries(market: Market, pay: Payroll, outcome: Outcome, teams: Partition, run: Run) -> Floats:
    """The lowest salary on each row. An entry fee that is not given is the least that keeps the losers out."""
    known = [row.name for row in market.rules]
    for name in outcome.rule_prices.keys() - known:
        raise InputError(
            f"the rule {name!r} has no price in this game{suggestion(name, known)}", "rule_prices"
        )
    salaries = market.surpluses(pay.lowest(), float(outcome.entry_fee or 0), outcome.rule_prices)
    if outcome.entry_fee is None and market.game.max_winners:
        free = Demands(market, pay, salaries[market.goods :], run)
        salaries[market.goods] = least_fee(market, teams, lambda i: free.best(i).bound)
    return salaries


def _demands(books: Books, run: Run) -> dict[int, Demand]:
    """The demand of each firm type, as far as there is time."""
    found = {}
    with suppress(OutOfTime):
        run.report(f"finding each {run.words.firm}'s best {run.words.team}")
        demands = Demands(books.market, books.pay, books.salaries[books.market.goods :], run)
        for i in range(len(books.market.oracles)):
            found[i] = demands.best(i)
    return found


def _conditions(books: Books, suspects: list[int]) -> dict[str, Condition]:
    """The paper's conditions. They are for firms that buy, and the last three are about whole people."""
    game = books.market.game
    if game.is_tender:
        return {}
    tests = [books.paid_idle(), books.negative(), books.losses()]
    if not books.market.by_menus:
        tests += [books.envy(suspects), books.unfair(), books.beyond_margins(suspects)]
    conditions = dict.fromkeys(TITLES, Condition(None)) | dict(zip(TITLES, map(examine, tests), strict=False))
    if game.has_limits:
        conditions[WITHIN_LIMITS] = examine(breaches(game, books.hires))
    return conditions


def _best_move(books: Books, c: int, teams: Iterable[Team]) -> Deviation:
    market, i = books.market, books.market.firm_types[c]
    profit, team = max((books.profit(i, team), team) for team in teams)
    gain = profit - books.profits[c]
    if gain <= tolerances.ROUNDING * abs(books.welfare):
        return Deviation(books.names[c], books.hires[c], books.values[c], books.profits[c], 0.0)
    value = market.sign * market.oracles[i].gross.value(team) + 0.0
    return Deviation(books.names[c], by_name(market, team, books.hires[c]), value, profit, gain)


def _verdict(
    books: Books,
    moves: list[Deviation],
    bound: float,
    conditions: dict[str, Condition],
    faults: tuple[str, ...],
) -> Check:
    market, game = books.market, books.market.game
    tolerance, epsilon = books.tolerance, max(move.gain for move in moves)
    gainers = [c for c, move in enumerate(moves) if move.gain > tolerance]
    status: Status = "equilibrium" if bound <= tolerance else "undecided"
    required = {"idle_unpaid", "non_negative", WITHIN_LIMITS} & conditions.keys()
    if gainers or faults or not all(conditions[name].holds for name in required):
        status = "not-equilibrium"
    rounding = tolerances.ROUNDING * (epsilon + float(market.least_salaries @ market.counts))
    proved = bound - epsilon <= max(tolerance, rounding) and status != "undecided"
    relative = relative_gain(((moves[c].gain, books.profits[c]) for c in gainers), tolerance)
    notes = fee_notes(game, market.entry_fee(books.salaries)) + notes_on(game) + sampling_notes(market)
    if not proved:
        notes += ("The time limit passed, so there may be larger gains than those found.",)
    if short := [name.replace("_", " ") for name, entry in conditions.items() if not entry.exhaustive]:
        notes += (
            f"The search for offenders was cut short, so some may be missing under: {', '.join(short)}.",
        )
    welfare = books.welfare + market.unavoidable + float(floor_premium(game, books.hires))
    firms = () if game.auction is None else firm_results(market, books.teams, None, books.hires)
    return Check(
        status=status,
        epsilon=epsilon,
        epsilon_bound=epsilon if proved else bound if bound < math.inf else None,
        relative_epsilon=relative if relative < math.inf else None,
        tolerance=tolerance,
        welfare=welfare,
        cost=0.0 - welfare if game.is_tender else None,
        entry_fee=market.entry_fee(books.salaries),
        deviations=tuple(sorted((moves[c] for c in gainers), key=lambda move: -move.gain)),
        conditions=conditions,
        faults=faults,
        fault=next(iter(faults), None),
        notes=notes,
        _won=tuple(with_profit(*each) for each in zip(firms, books.profits, strict=False) if each[0].workers),
        _subject=subject_of(game),
    )


def relative_gain(firms: Iterable[tuple[float, float]], tolerance: float) -> float:
    """The largest share of its profit that a firm gains, from pairs (gain, profit). It may be infinite."""
    shares = (gain / profit if profit > tolerance else math.inf for gain, profit in firms if gain > tolerance)
    return max(shares, default=0.0)


def _unexamined(game: Game, status: Status, **known: Any) -> Check:
    """The answer when no firm's demand was asked, for want of time or since the teams are no award."""
    result = Check(status=status, **known, _subject=subject_of(game))
    conditions = dict.fromkeys(TITLES, Condition(None, exhaustive=False))
    return result if game.is_tender else replace(result, epsilon=0.0, tolerance=0.0, conditions=conditions)
