"""Every capability of every registered family agrees with the brute force, and the suite notices when one does not."""

import jsonschema
import pytest
from brute import Brute
from brute_rates import random_rate_tender
from random_games import EVERY_KIND, Pairs, random_game

import pspe
from pspe.conformance import faults
from pspe.game import families
from pspe.run import Run
from pspe.valuations import FAMILIES, additive

WORKERS = [pspe.Worker("a", count=3), "b", "c"]


@pytest.mark.parametrize("preferences", [False, True])
@pytest.mark.parametrize("kind", EVERY_KIND)
def test_a_family_conforms(kind, preferences):
    for seed in range(10):
        game = random_game(seed, [kind], most_firms=1, preferences=preferences)
        truth = Brute(game)
        assert faults(game, Run(), lambda team, t=truth: t.value(t.firms[0], team), 3) == {}, seed


def test_every_family_is_drawn_and_is_saved_as_its_schema_says():
    games = [random_game(seed, [kind]) for kind in EVERY_KIND for seed in range(3)]
    # Only a tender takes rates, so they are drawn there, and held against the brute force over its awards.
    games += map(random_rate_tender, range(6))
    ours = {family for family in FAMILIES.values() if family.__module__.startswith("pspe")}
    assert {type(family) for game in games for family in families(game)} == ours
    validator = jsonschema.Draft202012Validator(pspe.game_schema())
    for game in games:
        if all(family.name for family in families(game)):
            validator.validate(pspe.game_to_dict(game))


def test_a_sound_class_of_ones_own_passes_and_each_flaw_is_named():
    counts = {"a": 3, "b": 1, "c": 1}

    class Greedy(Pairs):
        def demand(self, salaries):
            return counts

    class Divisible(Pairs):
        def formulate(self, block, hires):
            return self.price * sum(hires.values()) / 2

    pspe.check_valuation(Pairs(7, counts), WORKERS)
    with pytest.raises(pspe.InputError, match="demand: is not exact"):
        pspe.check_valuation(Greedy(7, counts), WORKERS)
    with pytest.raises(pspe.InputError, match=r"^valuation: formulate: its best profit is [^;]*$"):
        pspe.check_valuation(Divisible(7, counts), WORKERS)
    with pytest.raises(pspe.InputError, match=r"value: the value is 0 for \{'a': 1\}, not 1"):
        pspe.check_valuation(Pairs(7, counts), WORKERS, reference=lambda team: team.total())
    with pytest.raises(pspe.TooLargeError, match="test on fewer"):
        pspe.check_valuation(len, map(str, range(13)))


@pytest.mark.parametrize(
    ("owner", "name", "flaw", "capability"),
    [
        (additive.BudgetAdditiveFamily, "marks", lambda self: {}, "likeness"),
        (additive.BudgetAdditiveFamily, "rational", additive.AdditiveFamily.rational, "rational"),
        (additive.BudgetAdditiveFamily, "write", lambda *_: {"values": {}, "budget": 1}, "file"),
        (additive.AdditiveOracle, "near", lambda *_: [], "lists"),
        (additive.AdditiveOracle, "useful", lambda self: {0: 1}, "traits"),
        (
            additive.AdditiveOracle,
            "refined",
            lambda s, t, n: additive.AdditiveOracle(n, s.values[t]),
            "tiers",
        ),
    ],
)
def test_a_flaw_in_a_family_is_found(monkeypatch, owner, name, flaw, capability):
    monkeypatch.setattr(owner, name, flaw)
    with pytest.raises(pspe.InputError, match=f"^valuation: {capability}: "):
        pspe.check_valuation(pspe.BudgetAdditive({"a": 2, "b": 3, "c": 5}, 7), WORKERS)
