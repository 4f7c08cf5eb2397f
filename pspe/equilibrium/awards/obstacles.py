"""Why there is no award: what nobody offers, the rule without which there would be one, or rules that conflict."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from pspe.answer import abridged, show
from pspe.equilibrium.awards.conflicts import smallest_conflict
from pspe.equilibrium.awards.program import cheapest, own_menus, shortfalls
from pspe.equilibrium.market import Market
from pspe.game import Auction, Game
from pspe.game.dropping import rules_of, without
from pspe.game.rules import BUILT_IN, rule_in_words
from pspe.models.menus import Menu, Need
from pspe.run import OutOfTime, Run
from pspe.solvers import Status
from pspe.valuations.menus.oracle import tidy

NAMED = 10
"""Items in a reason, so that it stays a sentence."""

OUT_OF_TIME = "the rules rule it out, and time ran out before it was found which of them does"


class Obstacle(NamedTuple):
    """The reason, as the end of a sentence, and the names of the rules that conflict if it has rules of its own."""

    reason: str
    conflict: tuple[str, ...] = ()


def obstacle(market: Market, run: Run) -> Obstacle:
    """Why a market that is proved infeasible has no award."""
    game = market.game
    rules = [rule for rule in rules_of(game) if rule != "reserves"]

    def allows(kept: set[str]) -> bool:
        freer = Market(without(game, set(rules) - kept), run)
        if not freer.by_menus:  # A sale without rules of its own can always leave everything unsold.
            return True
        if shortfalls(freer):
            return False
        found, _ = cheapest(*_free(freer), run)
        if found.objective is None and found.status is not Status.INFEASIBLE:
            raise OutOfTime("the time limit passed while rules were being tried")
        return found.objective is not None

    try:
        if not _rules(game).rules:
            return Obstacle(_obstacle(market, run))
        run.report("finding the rules that conflict")
        if not allows(built_in := BUILT_IN.keys() & rules):
            return Obstacle(_obstacle(Market(without(game, set(rules) - built_in), run), run))
    except OutOfTime:
        return Obstacle(OUT_OF_TIME)
    conflict, smallest = smallest_conflict(rules, allows)
    *others, last = map(rule_in_words, conflict)
    reason = (
        f"{', '.join(others)} and {last} cannot hold together"
        if others
        else f"{last} cannot be met by these bids"
    )
    doubt = ", and no smaller set of rules conflicts" if smallest else ", though fewer rules may conflict too"
    return Obstacle(reason + (doubt if others else ""), tuple(conflict))


def _obstacle(market: Market, run: Run) -> str:
    game = market.game
    bare = replace(game, firms=tuple(replace(firm, limits=()) for firm in game.firms), auction=Auction(True))
    unruled = Market(bare, Run(run.solver, words=run.words))
    if short := shortfalls(unruled):
        return _lacking(short, unruled)
    run.report("finding why there is no award")
    if game.max_winners:
        needs, menus = _free(Market(replace(game, auction=replace(_rules(game), max_winners=None)), run))
        counted = {c: replace(menu, charge=1.0) for c, menu in menus.items()}
        if (fewest := cheapest(needs, counted, run.share(1 / 2))[0]).objective is not None:
            winners = round(fewest.objective)
            needed = f"it takes {winners}" if fewest.status is Status.OPTIMAL else f"{winners} would do"
            return (
                f"the limit on winners (max_winners) is {game.max_winners}, and to supply everything {needed}"
            )
    settled = True
    for words, freer in _freer(game, bare):
        if (found := cheapest(*_free(Market(freer, run)), run)[0]).objective is not None:
            return words
        settled &= found.status is Status.INFEASIBLE
    if not settled:
        return OUT_OF_TIME
    return f"enough is offered, but only in bids that exclude each other{_fullest(unruled, run)}"


def _rules(game: Game) -> Auction:
    return game.auction or Auction(True)


def _free(market: Market) -> tuple[dict[int, Need], Mapping[int, Menu]]:
    """The needs and the menus with every cost and reserve at 0, so that any award is as good as another."""
    needs = {j: need._replace(reserve=need.reserve and 0.0) for j, need in market.needs.items()}
    return needs, own_menus(market.costless())


def _lacking(short: Mapping[int, float], market: Market) -> str:
    items = [(market.workers[j], lacking) for j, lacking in short.items()]
    nobody = {item.name: 1 for item, lacking in items if lacking == item.count}
    few = [
        f"only {show(tidy(item.count - lacking))} of the {show(item.count)} {item.name} needed are offered"
        for item, lacking in items
        if item.name not in nobody
    ]
    more = [f"{len(few) - NAMED} more items are short"] if len(few) > NAMED else []
    return "; ".join([*([f"nobody offers {abridged(nobody, NAMED)}"] if nobody else []), *few[:NAMED], *more])


def _freer(game: Game, bare: Game) -> Iterator[tuple[str, Game]]:
    """The tender with one rule dropped and then with all, each with what an award of it would show."""
    exactly = _rules(game).cover == "exactly"
    if game.has_limits:
        words = "the bidders' limits rule out every set of bids that supplies everything"
        yield words, replace(game, firms=bare.firms)
    if exactly:
        words = "no set of bids supplies exactly what is needed, though with the cover at-least one would do"
        yield words, replace(game, auction=replace(_rules(game), cover="at-least"))
    held = game.has_limits, exactly, game.max_winners
    names = "the bidders' limits", "the cover exactly", "the limit on winners (max_winners)"
    if len(rules := [name for name, present in zip(names, held, strict=True) if present]) > 1:
        yield f"dropping one rule is not enough, but there would be one without {' and '.join(rules)}", bare


def _fullest(market: Market, run: Run) -> str:
    """What is left over by the award that supplies the most."""
    needs, menus = _free(market)
    required = [j for j, need in needs.items() if need.reserve is None]
    found, model = cheapest(needs | {j: needs[j]._replace(reserve=1.0) for j in required}, menus, run)
    if found.status is not Status.OPTIMAL:
        return ""
    left = {market.workers[j].name: tidy(round(model.unfilled[j].value, 9)) for j in required}
    return f"; the fullest award still lacks {abridged({j: n for j, n in left.items() if n}, NAMED)}"
