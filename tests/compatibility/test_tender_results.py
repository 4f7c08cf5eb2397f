"""The attributes, JSON keys, tables and model components that tenders were released with keep their values.

``tenders/released.json`` was written by ``snapshot`` from the release itself, and never changes. Each of its games
has one cheapest award and one answer to each question, so that no figure depends on a choice among ties.
"""

import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path

import pytest

import pspe

FROZEN = Path(__file__).with_name("tenders")
GAMES = json.loads((FROZEN / "games.json").read_text())
TITLES = "winners", "winning bids", "prices", "nearest prices", "fractional award", "profits", "payments"
TITLES += "price ranges", "profit ranges", "deviations", "faults"
WORDING = {"notes", "reason", "faults", "fault", "tolerance"}
"""Keys that must stay, but whose wording or working may change."""
FREE = {
    "relax": {"salaries", "profits", "entry_fee", "price", "profit"},
    "solve": {"nearest", "price"},
    "prices": {"cost_bound"},
}
"""Keys whose values are one dual solution or one bound among several, unless prices support the award."""


def plain(thing):
    """The public attributes of a result, and of its parts, as JSON data."""
    if isinstance(thing, Mapping):
        return {key: plain(value) for key, value in thing.items()}
    if isinstance(thing, list | tuple):
        return [*map(plain, thing)]
    if not dataclasses.is_dataclass(thing):
        return thing
    members = {key: getattr(thing, key) for key in dir(thing) if key[0] != "_" and key != "game"}
    return {key: plain(value) for key, value in members.items() if not callable(value)}


def tables(answer):
    found = {}
    for title in TITLES:
        try:
            found[title] = answer.records(title)
        except KeyError:
            continue
    return found | {"first": answer.records()}


def answers(game):
    solved = pspe.solve(game)
    yield "solve", solved
    yield "highest", pspe.solve(game, objective="highest-prices")
    yield "core", pspe.payments(game, "core")
    for question in (pspe.exists, pspe.partition, pspe.relax, pspe.ranges, pspe.payments):
        yield question.__name__, question(game)
    if solved.cost is not None:
        yield "prices", pspe.prices(game, solved)
        yield "check", pspe.check(game, pspe.Outcome(solved.outcome.teams, dict.fromkeys(game.index, 4)))
        yield "broken", pspe.check(game, pspe.Outcome([{}] * len(game.copies), dict.fromkeys(game.index, 4)))


def snapshot(game):
    found = {
        question: {"attributes": plain(answer), "json": answer.to_dict(), "tables": tables(answer)}
        for question, answer in answers(game)
    }
    if (solved := pspe.solve(game)).cost is not None:
        models = {"ilp": pspe.ilp_model(game), "lpr": pspe.lpr_model(game), "lp": pspe.lp_model(game, solved)}
        found["models"] = {
            name: {
                "components": dict.fromkeys(model.component_map()),
                "optimum": pspe.solve_model(model).objective,
            }
            for name, model in models.items()
        }
        found["models"]["ilp"]["bids"] = {
            bidder: [[dict(bid.items), bid.cost, bid.times] for bid in bids]
            for bidder, bids in models["ilp"].bids.items()
        }
    return json.loads(json.dumps(found))


def still_holds(old, new, place, free):
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), place
        for key in old.keys() - free:
            still_holds(old[key], new[key], f"{place}.{key}", free)
    elif isinstance(old, list):
        assert len(old) == len(new), place
        for position, pair in enumerate(zip(old, new, strict=True)):
            still_holds(*pair, f"{place}[{position}]", free)
    else:
        assert new == (pytest.approx(old, rel=1e-9, abs=1e-9) if isinstance(old, float) else old), place


@pytest.mark.parametrize("name", GAMES)
def test_a_tender_still_has_its_released_results(name):
    released = json.loads((FROZEN / "released.json").read_text())[name]
    now = snapshot(pspe.game_from_dict(GAMES[name]))
    priced = released["solve"]["json"]["status"] == "equilibrium"
    for question, old in released.items():
        free = FREE.get("solve" if question == "highest" else question, set())
        still_holds(
            old, now[question], question, WORDING | (free if question == "relax" or not priced else set())
        )
