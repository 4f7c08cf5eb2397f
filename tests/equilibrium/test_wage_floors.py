"""A wage floor binds like a reservation wage, but is no cost to society."""

import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest
from brute import Brute, gross_value
from random_games import random_game, tangled_game

import pspe
from pspe import Additive, Firm, Game, Homogeneous, InputError, Outcome, Worker
from pspe.equilibrium import tied_partitions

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
        assert result.complete
        assert result.welfare == pytest.approx(sum(map(society.value, society.firms, teams)))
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


# The third, fourth and fifth hire each add just the floor.
NO_FLOOR = Game([Worker("a", count=5)], [Firm("f", Homogeneous(values=[0, 14, 26, 36, 46, 56]))])
TIE = Game([Worker("a", count=5, wage_floor=10)], NO_FLOOR.firms)


@pytest.mark.parametrize("exact", [False, True])
def test_only_the_best_equilibrium_of_a_tie_is_called_optimal(exact, solver):
    for objective, welfare in (("lowest-prices", 26), ("highest-prices", 56)):
        result = pspe.solve(TIE, solver, objective, exact=exact)
        assert (result.welfare, result.welfare_bound, result.optimal) == (welfare, 56, welfare == 56)
        assert (result.welfare_range, result.employment_range, result.complete) == ((26, 56), (2, 5), True)
        assert "creates more" not in str(result)


def test_every_answer_with_a_welfare_has_the_ranges():
    answers = [f(TIE) for f in (pspe.solve, pspe.exists, pspe.partition, pspe.stabilize, pspe.payments)]
    for answer in [*answers, pspe.prices(TIE, Outcome([{"a": 3}]))]:
        document = answer.to_dict()
        assert [document[key] for key in ("welfare_range", "employment_range")] == [[26, 56], [2, 5]]
        assert document["welfare_bound"] == 56 and answer.complete
        assert "with welfare from 26 to 56 and employment from 2 to 5." in " ".join(answer.summary())
    assert pspe.batch([TIE], jobs=1).rows[0]["welfare_bound"] == 56
    assert "welfare_range" not in pspe.solve(NO_FLOOR).to_dict() | pspe.stabilize(NO_FLOOR).to_dict()


def test_a_scenario_at_a_tie_has_ranges():
    answer = pspe.whatif(NO_FLOOR, vary={"workers.a.wage_floor": [10]})
    figures = answer.scenarios[0].figures
    assert [figures[measure][""] for measure in ("welfare", "employment", "value")] == [
        (26, 56),
        (2, 5),
        (26, 56),
    ]
    assert "welfare is 26 to 56 (it was 56) and employment is 2 to 5 (it was 5)" in answer.summary()[0]


def test_ranges_that_are_not_proved_are_not_given(monkeypatch):
    monkeypatch.setattr(tied_partitions.Ties, "_by_listing", lambda *_: False)
    monkeypatch.setattr(tied_partitions.Ties, "_by_perturbing", lambda *_: False)
    result = pspe.solve(TIE, objective="any")
    assert (result.welfare_range, result.employment_range, result.welfare_bound) == (None, None, 56)
    assert "It is not proved whether other teams" in " ".join(result.summary())


def test_a_certificate_must_allow_for_its_own_teams():
    document = json.loads(json.dumps(pspe.solve(TIE, exact=True).to_dict()))
    assert pspe.check_exact(TIE, document).valid
    forged = {"welfare_bound": 20, "welfare_range": [30, 56], "employment_range": [3, 5], "optimal": True}
    for key, value in forged.items():
        assert key in pspe.check_exact(TIE, document | {key: value}).reasons[0]
    new = ("welfare_range", "employment_range", "best_for_firms")
    released = {key: value for key, value in document.items() if key not in new}
    assert pspe.check_exact(TIE, released | {"welfare_bound": 26, "optimal": True}).valid


def tied_at_floors(seed):
    """Floors at just what a worker adds to some firm, so that partitions often tie."""
    rng, game = random.Random(seed), tangled_game(seed) if seed % 3 == 0 else random_game(seed, scale=1)
    workers = []
    for worker in game.workers:
        alone = [round(gross_value(game, firm, {worker.name: 1}), 3) for firm in game.firms]
        floor = rng.choice([0, max(alone), max(alone), *alone])
        workers.append(replace(worker, wage_floor=floor, reservation_wage=rng.choice([0, 0, floor / 2])))
    workers[0] = replace(workers[0], wage_floor=workers[0].wage_floor or 1)
    binding = [replace(w, wage_floor=0, reservation_wage=w.wage_floor) for w in workers]
    return Game(workers, game.firms), Game(binding, game.firms)


def brute_ranges(game, binding):
    """The least and the most welfare and employment of the firms' best partitions, by a table over who is left."""
    truth = Brute(binding)
    best = {tuple(truth.counts): 0.0}
    for values in truth.values:
        after = {}
        for team, value in zip(truth.teams, values, strict=True):
            for left, net in best.items():
                if min(rest := tuple(a - b for a, b in zip(left, team, strict=True))) >= 0:
                    after[rest] = max(after.get(rest, -1e300), net + value)
        best = after
    welfares, heads = [], []
    for rest, net in best.items():
        if net > truth.welfare - 1e-9:
            hired = [(worker, worker.count - n) for worker, n in zip(game.workers, rest, strict=True)]
            welfares.append(net + sum(n * (w.wage_floor - w.reservation_wage) for w, n in hired))
            heads.append(sum(n for _, n in hired))
    return (min(welfares), max(welfares)), (min(heads), max(heads))


@pytest.mark.parametrize("method", ["auto", "generate", "enumerate"])
def test_ranges_agree_with_brute_force(method):
    ties = 0
    for seed in range(len(method), 75, 3 + (method == "auto")):
        game, binding = tied_at_floors(seed)
        welfare, employment = brute_ranges(game, binding)
        ties += welfare[1] - welfare[0] > 1e-6
        for question in (pspe.solve, pspe.partition):
            result = question(game, method=method)
            assert result.complete and result.employment_range == employment, seed
            assert (*result.welfare_range, result.welfare_bound) == pytest.approx((*welfare, welfare[1])), (
                seed
            )
    assert ties > 5


def test_ranges_under_a_limit_on_winners_are_those_of_the_best_sets_of_firms():
    for seed in range(12):
        game, binding = tied_at_floors(seed)
        firms = [replace(firm, count=1) for firm in game.firms]
        alone = [(Game(game.workers, [firm]), Game(binding.workers, [firm])) for firm in firms]
        top = max(Brute(net).welfare for _, net in alone)
        ranges = [brute_ranges(own, net) for own, net in alone if Brute(net).welfare > top - 1e-9]
        welfares, heads = ([end for each in ranges for end in each[k]] for k in (0, 1))
        result = pspe.solve(replace(game, auction=pspe.Auction(max_winners=1)))
        assert result.welfare_range == pytest.approx((min(welfares), max(welfares))), seed
        assert result.employment_range == (min(heads), max(heads)), seed


def test_parts_of_people_have_ranges_too():
    hours = Worker("hours", count=2.5, wage_floor=3, divisible=True)
    firms = [
        Firm("keen", Additive({"hours": 4}), limits=[pspe.Limit(max=1)]),
        Firm("even", Additive({"hours": 3})),
    ]
    result = pspe.solve(Game([hours], firms))
    assert (*result.welfare_range, *result.employment_range) == pytest.approx((4, 8.5, 1, 2.5))


def test_a_market_with_too_many_teams_to_list():
    workers = [Worker(f"w{j}", wage_floor=j) for j in range(1, 41)]
    values = {f"w{j}": j + (j > 30) for j in range(1, 41)}
    for firm, welfare, employment in (
        (Firm("f", Additive(values)), (365, 830), (10, 40)),
        (Firm("f", pspe.UnitDemand(values), 3), (99, 120), (3, 3)),
    ):
        result = pspe.solve(Game(workers, [firm]))
        assert (result.welfare_range, result.employment_range) == (welfare, employment)


def test_reservation_wages_and_preferences_are_named_apart():
    game = Game([Worker("n", reservation_wage=10, preferences={"H": -3})], [Firm("H", Additive({"n": 20}))])
    expected = (
        "That welfare is the teams' value of 20, less 10 in reservation wages and less 3 in preferences."
    )
    assert expected in pspe.solve(game).summary() and expected in pspe.solve(game, exact=True).summary()
