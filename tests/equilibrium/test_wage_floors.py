"""A wage floor binds like a reservation wage, but is no cost to society."""

import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest
from brute import Brute
from random_games import random_game, tangled_game

import pspe
from pspe import Firm, Game, Homogeneous, InputError, Outcome, Worker

# The cooks add 10, 7, 4 and 1 to each kitchen, so six would work at 1 and only four at 5.
KITCHENS = Game(
    [Worker("cook", count=6, reservation_wage=1, wage_floor=5)],
    [Firm("kitchen", Homogeneous(values=[0, 10, 17, 21, 22]), 2)],
)


def test_a_floor_causes_unemployment_and_the_welfare_is_true(solver):
    result = pspe.solve(KITCHENS, solver)
    assert (result.status, result.idle, result.salaries) == ("equilibrium", {"cook": 2}, {"cook": 5})
    assert (result.welfare, result.welfare_bound, result.relaxation, result.payroll) == (30, 30, 30, 20)
    assert "Unemployed, though willing to work for less than the wage floor: 2 × cook." in result.notes


def test_every_answer_has_the_true_welfare():
    result = pspe.solve(KITCHENS)
    answers = [
        f(KITCHENS) for f in (pspe.exists, pspe.partition, pspe.stabilize, pspe.payments, pspe.simulate)
    ]
    answers += [pspe.check(KITCHENS, result), pspe.prices(KITCHENS, result)]
    answers.append(pspe.play(KITCHENS, {"kitchen": {"cook": 5}}, ties=result))
    assert [answer.welfare for answer in answers] == [30] * len(answers)
    assert pspe.ranges(KITCHENS).salaries["cook"] == (5, 5)
    assert pspe.solve_model(pspe.lp_model(KITCHENS, result)).objective == pytest.approx(30)


def test_pay_below_the_floor_is_no_equilibrium_and_no_offer():
    outcome = Outcome([{"cook": 3}] * 2, {"cook": 3})
    assert pspe.check(KITCHENS, outcome).conditions["non_negative"].holds is False
    with pytest.raises(InputError, match=r"offers.kitchen.cook: is 3, below the wage floor of 5"):
        pspe.play(KITCHENS, {"kitchen": {"cook": 3}})


def test_a_floor_is_refused_beside_preferences_and_survives_files(tmp_path):
    with pytest.raises(InputError, match=r"^wage_floor: cannot be combined with preferences: each firm"):
        Worker("cook", preferences={"kitchen": 1}, wage_floor=5)
    assert pspe.loads(pspe.dumps(KITCHENS)) == KITCHENS
    (tmp_path / "cooks.csv").write_text("name,count,reservation wage,Minimum Wage\ncook,6,1,5\n")
    document = pspe.game_to_dict(KITCHENS) | {"workers": {"file": "cooks.csv"}}
    assert pspe.game_from_dict(document, tmp_path) == KITCHENS


def with_floors(seed):
    rng, game = random.Random(seed), tangled_game(seed) if seed % 2 else random_game(seed, scale=1)
    workers = [
        replace(w, wage_floor=rng.choice([0, 0.5, 1.25, 3]), reservation_wage=rng.choice([0, 0, 1]))
        for w in game.workers
    ]
    binding = [
        replace(w, wage_floor=0, reservation_wage=max(w.wage_floor, w.reservation_wage)) for w in workers
    ]
    return Game(workers, game.firms), Game(binding, game.firms)


def test_seeded_games_agree_with_brute_force():
    verdicts = set()
    for seed in range(60):
        game, binding = with_floors(seed)
        truth, society, result = Brute(binding), Brute(game), pspe.solve(game)
        teams = [firm.workers for firm in result.firms]
        assert result.status == ("equilibrium" if truth.has_equilibrium else "no-equilibrium")
        assert sum(map(truth.value, truth.firms, teams)) == pytest.approx(truth.welfare)
        assert (
            result.welfare
            == result.welfare_bound
            == pytest.approx(sum(map(society.value, society.firms, teams)))
        )
        assert result.relaxation - result.welfare == pytest.approx(truth.relaxation - truth.welfare, abs=1e-8)
        if result.salaries:
            assert truth.gains(teams, result.salaries).max() <= 1e-8
            for name, least in zip(truth.names, truth.wages, strict=True):
                assert (
                    result.salaries[name] == least if name in result.idle else result.salaries[name] >= least
                )
        verdicts.add(result.status)
    assert verdicts == {"equilibrium", "no-equilibrium"}


def test_certificates_have_the_true_welfare_and_are_tied_to_the_floor():
    for game in [KITCHENS, *(with_floors(seed)[0] for seed in range(1, 24, 2))]:
        document = json.loads(json.dumps(pspe.solve(game, exact=True).to_dict()))
        assert pspe.check_exact(game, document).valid
        society = Brute(game)
        welfare = sum(map(society.value, society.firms, (firm["workers"] for firm in document["firms"])))
        assert float(Fraction(document["exact"]["welfare"])) == pytest.approx(welfare)
        other = Game([replace(w, wage_floor=w.wage_floor + 0.125) for w in game.workers], game.firms)
        assert not pspe.check_exact(other, document).valid
