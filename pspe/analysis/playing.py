"""The two-step game itself: firms post offers, and then each worker takes the best one.

The workers' choices follow from the offers directly. To win a worker, a firm must beat the best offer of the other
firms, and idling. So against the others' offers it faces a fixed price for each worker, and its best response is one
demand query at those prices. The offers are an equilibrium if no such query beats the firm's present profit.

Offers are compared in exact arithmetic, so that a tie in the input is a tie here. The cost is one demand query for
each firm that leads the bidding for somebody, and one for each type of the other firms.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, Literal

import numpy as np

from pspe.analysis.firms import plain_market
from pspe.analysis.individual_salaries import by_name
from pspe.analysis.offers import Bids, Offers, least_pay, read_offers
from pspe.analysis.stability import Deviation, Status, verdict_words
from pspe.answer import Table, show
from pspe.equilibrium.disaggregation import breaches, left_over, notes_on
from pspe.equilibrium.firm_result import FirmResult
from pspe.equilibrium.market import Market, require_game
from pspe.equilibrium.placement import Placement, as_outcome, breach_words
from pspe.equilibrium.sampling_error import sampling_notes
from pspe.game import Game, Outcome, floor_premium, subject_of, vocabulary_of
from pspe.run import Callback, OutOfTime, Run
from pspe.valuations.oracle import Floats
from pspe.valuations.quotas import places_by_name
from pspe.vocabulary import Vocabulary


@dataclass(frozen=True)
class Response(Deviation):
    """A firm's best team against the others' offers, which it gets by offering just above `offers`."""

    offers: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Play(Placement):
    """What happens under given offers, and whether any firm would change its own.

    Attributes
    ----------
    status : {"equilibrium", "not-equilibrium", "undecided"}
        Whether the offers are an equilibrium.
    tie_rule : {"first", "outcome"}
        Whether a tie went to the first firm, or as in the outcome that was given as `ties`.
    welfare : float
        The welfare of the teams that form.
    firms : tuple of FirmResult
        Each firm's team, with its value, the pay and the profit.
    idle : mapping of str to int
        The workers who take no offer.
    salaries : mapping of str to float
        What the best offer is worth to each worker.
    best_responses : tuple of Response or None
        Each firm's best team against the others' offers, with its gain and the offers that it must just exceed.
        An entry is None if time ran out first.
    notes : tuple of str
        Remarks on the input and on the limits of the answer.
    """

    status: Status
    tie_rule: Literal["first", "outcome"]
    welfare: float
    firms: tuple[FirmResult, ...]
    idle: Mapping[str, int]
    salaries: Mapping[str, float]
    best_responses: tuple[Response | None, ...]
    notes: tuple[str, ...] = ()
    _derived = ("equilibrium",)

    @property
    def equilibrium(self) -> bool:
        """Whether the offers are proved to be an equilibrium."""
        return self.status == "equilibrium"

    @property
    def complete(self) -> bool:
        return None not in self.best_responses

    def _salaries(self) -> tuple[Mapping[str, float] | None, float | None]:
        return self.salaries, None

    def _sentences(self) -> list[str]:
        gainers = tuple(response for response in self.best_responses if response and response.gain)
        words = self._words
        verdict = verdict_words(self.status, gainers, "offering just enough to get {}", self._words)
        if self.tie_rule == "first":
            rather = words.choose("work rather than idleness", "a sale rather than none")
            ties = f"A tie goes to the first {words.firm} in the game, and to {rather}."
        else:
            ties = (
                f"A tie goes as in the given outcome where it can, and otherwise to the first {words.firm}."
            )
        return [verdict, f"The welfare is {show(self.welfare)}. {ties}"]

    def tables(self) -> list[Table]:
        choices = [(f.name, f.workers, f.value, f._paid, f.profit) for f in self.firms]
        best = [
            (r.firm, r.workers, math.fsum(r.offers[j] * n for j, n in r.workers.items()), r.profit, r.gain)
            for r in self.best_responses
            if r is not None
        ]
        return [
            Table("Choices", ("firm", "team", "value", "payroll", "profit"), choices),
            Table("Best responses", ("firm", "team", "payroll", "profit", "gain"), best),
            Table("Idle", ("worker", "count"), list(self.idle.items())),
        ]


def play(
    game: Game,
    offers: Offers,
    time_limit: float | None = None,
    *,
    ties: Outcome | Placement | None = None,
    progress: Callback = None,
) -> Play:
    """Let each worker take the best offer, and find each firm's best response to the others' offers.

    A worker stays idle rather than take less than the reservation wage. The offers are an equilibrium when no firm
    gains more than 1e-9 of the welfare by changing its own.

    Parameters
    ----------
    game : Game
        A labour market, or a sale without a limit on the winners.
    offers : mapping or matrix
        For each firm's name, a mapping from a worker's name to the pay offered. A firm's name stands for all its
        copies. Or a matrix in the game's order, with a row for each copy of a firm and a column for each worker.
        None, or a missing entry, is no offer.
    time_limit : float, optional
        Seconds for the whole call. By default there is no limit.
    ties : Outcome or result, optional
        A tie goes as in these teams where it can. Otherwise it goes to the first firm whose limits leave room.
    progress : callable, optional
        Called with a `Progress` whenever a step begins or advances.

    Returns
    -------
    Play

    Raises
    ------
    InputError
        If the offers do not fit the game or are below a wage floor, or the game is a tender or limits its winners.

    Examples
    --------
    The second diner loses the cook, and would gain by offering a little more than 3.

    >>> game = pspe.Game(["cook"], [pspe.Firm("diner", pspe.Additive({"cook": 5}), count=2)])
    >>> played = pspe.play(game, [[3], [2]])
    >>> played.status, played.best_responses[1].gain
    ('not-equilibrium', 2.0)
    """
    words = vocabulary_of(require_game(game))
    run, bids = Run(time_limit=time_limit, progress=progress, words=words), read_offers(game, offers)
    accepted = _choices(game, bids, None if ties is None else as_outcome(ties, game, "ties").teams)
    tops = [_top_two(bid) for bid in bids]
    market = plain_market(game, run, tops)
    leader, best, second = (
        np.array(column)[[m[0] for m in market.members]] for column in zip(*tops, strict=True)
    )
    partition = market.allowed([market.team(team) for team in accepted])
    teams = [by_name(market, part, team) for part, team in zip(partition, accepted, strict=True)]
    firms = tuple(_account(market, c, team, accepted[c], bids) for c, team in enumerate(teams))
    welfare = market.welfare(partition)
    tolerance, leaders = market.tolerance(welfare), set(leader.tolist())

    def prices(c: int) -> Floats:
        return np.where(leader == c, second, best)

    # Firms that lead no bidding all face the same prices.
    demand = cache(lambda i, c: market.oracles[i].signed_demand(prices(c), run))
    responses: list[Response | None] = [None] * len(firms)
    with suppress(OutOfTime):
        run.report(f"finding each {words.firm}'s best response")
        for c, (i, firm) in enumerate(zip(market.firm_types, firms, strict=True)):
            run.check()
            found, own = demand(i, c if c in leaders else len(firms)), firm.profit or 0.0
            profit = market.oracles[i].profit(found.team, prices(c))
            if found.bound - max(profit, own) <= tolerance:
                gain = profit - own if profit - own > tolerance else 0.0
                team = by_name(market, found.team, firm.workers) if gain else firm.workers
                responses[c] = _response(market, c, team, prices(c), own, gain)
    benched = tuple(_benched(breach, words) for breach in breaches(game, accepted))
    status: Status = "undecided" if None in responses else "equilibrium"
    return Play(
        status="not-equilibrium" if any(response and response.gain for response in responses) else status,
        tie_rule="first" if ties is None else "outcome",
        welfare=welfare + float(floor_premium(game, teams)),
        firms=firms,
        idle=left_over(game, [firm.workers for firm in firms])["idle"],
        salaries=market.named_salaries(best),
        best_responses=tuple(responses),
        notes=notes_on(game) + sampling_notes(market) + benched,
        _subject=subject_of(game),
    )


def _choices(
    game: Game, bids: list[Bids], wishes: Sequence[Mapping[str, int]] | None
) -> list[dict[str, int]]:
    """The people who accept each firm's offers. Ties follow the `wishes` as far as they can."""
    teams: list[dict[str, int]] = [{} for _ in game.copies]
    for worker, bid in zip(game.workers, bids, strict=True):
        if (best := max(bid.values(), default=-1)) < 0:
            continue
        tied = sorted(c for c, surplus in bid.items() if surplus == best)
        hires = {c: wishes[c].get(worker.name, 0) if wishes else 0 for c in tied}
        left = worker.count
        if wishes and not best:
            left = sum(team.get(worker.name, 0) for team in wishes)
        left -= sum(hires.values())
        for c in tied if game.has_limits else ():
            if left > 0:
                team = teams[c] | {worker.name: hires[c]}
                more = places_by_name(game.firms[game.copies[c][1]].limits, team, worker.name, left)
                hires[c], left = hires[c] + more, left - more
        hires[tied[0]] += 0 if game.has_limits and not best and left > 0 else left
        for c, n in hires.items():
            if n:
                teams[c][worker.name] = n
    return teams


def _benched(breach: Mapping[str, Any], words: Vocabulary) -> str:
    """The note on a firm whose offers are accepted by more people than its limits allow."""
    return (
        f"With all who accept, {breach_words(breach, words)}. Its best allowed part counts; "
        f"the others are {words.idle}, and the {words.firm} still owes "
        f"what its offer adds to their {words.reservation_wages}."
    )


def _top_two(bid: Bids) -> tuple[int, float, float]:
    """The firm that outbids all others and idling (-1 if none does), its surplus and the next best."""
    idling = [(Fraction(0), -1)] * 2
    first, second = heapq.nlargest(2, [(surplus, c) for c, surplus in bid.items()] + idling)
    return first[1] if first[0] > second[0] else -1, float(first[0]), float(second[0])


def _account(
    market: Market, c: int, team: dict[str, int], accepted: dict[str, int], bids: list[Bids]
) -> FirmResult:
    """The result of the firm at position `c`, which employs `team` out of all those who `accepted` its offers."""
    game = market.game
    pay = {j: bids[game.index[j]][c] + least_pay(game, game.workers[game.index[j]], c) for j in team}
    value = market.oracles[market.firm_types[c]].gross.value(market.team(team))
    benched = sum(bids[game.index[j]][c] * (n - team.get(j, 0)) for j, n in accepted.items())
    profit = value - float(benched + sum(pay[j] * n for j, n in team.items()))
    return FirmResult(game.copies[c][0], team, value, profit, {j: float(x) for j, x in pay.items()})


def _response(
    market: Market, c: int, team: Mapping[str, int], prices: Floats, profit: float, gain: float
) -> Response:
    """The best response of the firm at position `c`, with the offers that would just match its rivals'."""
    game = market.game
    offers = {
        j: float(prices[market.type_of[j]]) + float(least_pay(game, game.workers[game.index[j]], c))
        for j in team
    }
    value = market.oracles[market.firm_types[c]].gross.value(market.team(team))
    return Response(game.copies[c][0], team, value, profit + gain, gain, offers)
