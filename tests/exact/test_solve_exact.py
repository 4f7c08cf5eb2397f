"""Exact answers, held against a brute force in fractions that shares no code with them."""

import itertools
import json
from collections import Counter
from fractions import Fraction

import pytest
from brute import Brute, _cascades, _thresholds
from random_games import random_game

from pspe.errors import InputError
from pspe.exact import check_exact, optimum, proof_tree, rational_market, solve_exact
from pspe.formats import load, read_document
from pspe.game import Firm, Game, Worker
from pspe.valuations import (
    Additive,
    BudgetAdditive,
    Homogeneous,
    Influence,
    Synergy,
    UnitDemand,
    Weighted,
    Xor,
    diagram,
)

IRRATIONAL = {"three-firms-sqrt", "equal-weights", "suppliers", "labour-market"}
OBJECTIVES = ("max-revenue", "min-revenue", "midpoint", "any")


def q(number):
    return Fraction(str(number))


def reached(game, valuation, people):
    net, total = valuation.network, 0
    arcs = [
        (net.nodes[a], net.nodes[b], q(p)) for a, b, p in zip(net.tails, net.heads, net.values, strict=True)
    ]
    for found, chance in (_thresholds if valuation.model == "threshold" else _cascades)(arcs, people):
        counted = found if valuation.count_workers else found - set(game.index)
        worths = dict.fromkeys(counted, 1) if valuation.node_values is None else valuation.node_values
        total += chance * sum(q(worths.get(node, 0)) for node in counted)
    return total


def net_value(game, firm, team):
    v, workers = firm.valuation, [game.workers[game.index[name]] for name in Counter(team).elements()]
    people = [worker.name for worker in workers]
    if isinstance(v, Weighted):
        load = len(people) if isinstance(v, Homogeneous) else sum(q(w.weight) for w in workers)
        if v.values is not None:
            gross = q(v.values[min(int(load), len(v.values) - 1)])
        else:
            gross = min(load, q(v.cap)) if v.cap is not None else q(load ** q(v.exponent))
        gross *= q(v.scale)
    elif isinstance(v, Additive | UnitDemand | BudgetAdditive):
        each = [q(v.values.get(name, 0)) for name in people]
        gross = max(each, default=0) if isinstance(v, UnitDemand) else sum(each)
        gross = min(gross, q(v.budget)) if isinstance(v, BudgetAdditive) else gross
    elif isinstance(v, Xor):
        gross = max((q(bid.value) for bid in v.bids if Counter(bid.workers) <= Counter(team)), default=0)
    elif isinstance(v, Synergy):
        gross = sum(q(weight) for a, b, weight in v.edges if a in people or b in people)
    elif isinstance(v, Influence):
        gross = reached(game, v, people)
    else:
        gross = q(getattr(v, "value", v)(Counter(team)))
    return gross - sum(q(w.reservation_wage) - q(w.preferences.get(firm.name, 0)) for w in workers)


def confirm(game, result):
    """Prove the result from every team and every partition, with none of the package's arithmetic."""
    names, counts = list(game.index), [worker.count for worker in game.workers]
    teams = list(itertools.product(*(range(n + 1) for n in counts)))
    named = {team: +Counter(dict(zip(names, team, strict=True))) for team in teams}
    tables = {firm.name: {team: net_value(game, firm, named[team]) for team in teams} for firm in game.firms}
    best = {teams[0]: 0}
    for _, entry in game.copies:
        after = {}
        for (used, worth), (team, value) in itertools.product(
            best.items(), tables[game.firms[entry].name].items()
        ):
            if (both := tuple(map(sum, zip(used, team, strict=True)))) in named:
                after[both] = max(after.get(both, worth + value), worth + value)
        best = after
    part, certificate = result.exact, result.exact["certificate"]
    welfare, relaxation = q(part["welfare"]), q(part["relaxation"])
    hired = zip(game.copies, result.firms, strict=True)
    assert (
        welfare == max(best.values()) == sum(net_value(game, game.firms[i], f.workers) for (_, i), f in hired)
    )
    prices = part["salaries"] or certificate["prices"]
    pay = [q(prices[worker.name]) - q(worker.reservation_wage) for worker in game.workers]
    profits = [
        max(v - sum(map(Fraction.__mul__, pay, t)) for t, v in tables[f.name].items()) for f in game.firms
    ]
    bound = sum(map(Fraction.__mul__, pay, counts)) + sum(
        u * f.count for u, f in zip(profits, game.firms, strict=True)
    )
    assert min(pay) >= 0 and bound == relaxation
    assert q(part["integrality_gap"]) * welfare == relaxation
    if relaxation > welfare:
        firms, shares = (
            {f.name: f for f in game.firms},
            list(zip(result.witness, map(q, certificate["weights"]), strict=True)),
        )
        assert result.status == "no-equilibrium" and all(x > 0 for _, x in shares)
        assert sum(x * net_value(game, firms[t.firm], t.workers) for t, x in shares) == relaxation
        assert all(sum(x * t.workers.get(w.name, 0) for t, x in shares) <= w.count for w in game.workers)
        assert all(sum(x for t, x in shares if t.firm == f.name) <= f.count for f in game.firms)
    elif result.restriction is None:
        assert result.status == "equilibrium"
    assert result.complete and check_exact(game, json.loads(json.dumps(result.to_dict()))).valid


def test_every_rational_example_has_a_certificate_that_is_accepted(examples, solver):
    paths = [path for path in sorted(examples.glob("*.json")) if path.stem not in IRRATIONAL]
    paths = [path for path in paths if not load(path).is_tender]
    paths = [path for path in paths if not path.stem.startswith("gap-")]  # Certified with the search's tests.
    assert len(paths) >= 20
    for path in paths:
        game = load(path)
        result = solve_exact(game, solver)
        assert result.complete and check_exact(game, result).valid, path.name


@pytest.mark.parametrize(
    ("name", "welfare", "relaxation", "gap"),
    [
        ("four-firms-gap", "23", "47/2", "47/46"),
        ("two-networks", "7", "8", "8/7"),
        ("unlike-balanced-repaired", "23", "71/3", "71/69"),
        ("shared-arc", "17/4", "17/4", "1"),
    ],
)
def test_the_known_gaps_come_as_fractions(examples, name, welfare, relaxation, gap):
    part = solve_exact(load(examples / f"{name}.json")).exact
    assert (part["welfare"], part["relaxation"], part["integrality_gap"]) == (welfare, relaxation, gap)


def test_a_saved_near_tie_is_decided_and_rechecked(examples, solver, cli, tmp_path):
    game, saved = examples / "near-tie.json", tmp_path / "result.json"
    assert cli("solve", game, "--exact", "--solver", solver, "-o", saved).status == 0
    document = read_document(saved)
    assert (document["status"], document["exact"]["integrality_gap"]) == (
        "no-equilibrium",
        "48000047/48000046",
    )
    assert cli("check", "--exact", game, saved).status == 0


@pytest.mark.parametrize("seed", range(48))
def test_random_games_of_every_class_agree_with_brute_force(seed):
    game, objective = random_game(seed, preferences=seed % 3 == 0, most_firms=3), OBJECTIVES[seed % 4]
    result = solve_exact(
        game, objective=objective, method=("auto", "auto", "generate", "enumerate", "auto")[seed % 5]
    )
    if result.exact["certificate"] is None:
        assert "irrational" in result.exact["summary"][0]
        assert any(getattr(firm.valuation, "exponent", None) not in (None, 1) for firm in game.firms)
        return
    confirm(game, result)
    if result.salaries is not None and objective != "any":
        brute = Brute(game)
        low, high = brute.payroll_range()
        paid = sum((result.salaries[w.name] - w.reservation_wage) * w.count for w in game.workers)
        wanted = {"max-revenue": low, "min-revenue": high, "midpoint": (low + high) / 2}[objective]
        assert paid == pytest.approx(wanted, abs=1e-8 * brute.unit)


def triangle(tiny):
    """Three bidders for the pairs of three items, and one who nearly matches their fractional 3."""
    pairs = [Firm(a + b, Xor([([a, b], 2)])) for a, b in ("ab", "bc", "ca")]
    return Game(list("abc"), [*pairs, Firm("all", Xor([(list("abc"), 3 + tiny)]))])


@pytest.mark.parametrize("digits", [12, 40])
def test_differences_that_floats_cannot_see_decide_the_verdict(solver, digits):
    tiny = Fraction(1, 10**digits)
    below, above = (solve_exact(triangle(amount), solver) for amount in (-tiny, tiny))
    assert (below.status, below.salaries, q(below.exact["integrality_gap"])) == (
        "no-equilibrium",
        None,
        3 / (3 - tiny),
    )
    assert above.status == "equilibrium"
    confirm(triangle(-tiny), below)
    confirm(triangle(tiny), above)


def test_a_partition_that_is_better_by_less_than_rounding_is_found():
    for winner in range(3):
        firms = [Firm(f"f{i}", Additive({"a": 1 + Fraction(i == winner, 10**30)})) for i in range(3)]
        result = solve_exact(Game(["a"], firms))
        assert [bool(firm.workers) for firm in result.firms] == [i == winner for i in range(3)]
        assert result.exact["salaries"] == {"a": "1"}


def test_of_two_bids_for_one_team_the_higher_counts():
    game = Game(["a", "b"], [Firm("firm", Xor([(["a", "b"], 1), (["a"], 2), (["b", "a"], 3)]))])
    result = solve_exact(game)
    assert result.exact["welfare"] == "3"
    confirm(game, result)


def test_large_denominators_are_recovered(solver):
    primes = iter([10**18 + 3, 10**18 + 9, 10**18 + 31, 10**18 + 79, 10**18 + 177, 10**18 + 183])
    bids = [
        Xor([([a, b], 2 + Fraction(10**17, next(primes))), ([a], Fraction(10**17, next(primes)))])
        for a, b in ("ab", "bc", "ca")
    ]
    game = Game(list("abc"), [Firm(f"f{i}", bid) for i, bid in enumerate(bids)])
    result = solve_exact(game, solver)
    assert q(result.exact["relaxation"]).denominator > 10**50
    confirm(game, result)


def test_fractions_longer_than_python_prints_are_written_and_read():
    values = {f"w{j}": 1 + Fraction(1, prime**900) for j, prime in enumerate([7, 11, 13, 17, 19, 23])}
    game = Game(list(values), [Firm("firm", Additive(values), 2)])
    result = solve_exact(game)
    assert len(result.exact["welfare"]) > 2 * 4300 and check_exact(game, result).valid


def test_a_custom_objective_is_proved(examples):
    game = load(examples / "cartel.json")
    first, last = game.workers[0].name, game.workers[-1].name
    result = solve_exact(game, objective={first: -1, last: 0.001})
    confirm(game, result)
    costs = [-1, *[0] * (len(game.workers) - 2), 0.001]
    least = Brute(game).optimum(costs, 0, equilibrium=True)
    assert 0.001 * result.salaries[last] - result.salaries[first] == pytest.approx(least)


@pytest.mark.parametrize(("objective", "pay"), [("max-revenue", 8), ("min-revenue", 8.5), ("midpoint", 8.25)])
def test_proportional_salaries_are_exact(examples, objective, pay):
    game = load(examples / "two-firms-unit-pay.json")
    result = solve_exact(game, objective=objective, proportional=True)
    assert result.unit_pay == pay
    confirm(game, result)


@pytest.mark.parametrize(("name", "gap"), [("no-proportional", "1"), ("four-firms-gap", "47/46")])
def test_the_absence_of_proportional_salaries_is_proved(examples, name, gap):
    game = load(examples / f"{name}.json")
    result = solve_exact(game, proportional=True)
    assert (result.status, result.restriction, result.exact["integrality_gap"]) == (
        "no-equilibrium",
        "proportional",
        gap,
    )
    confirm(game, result)


def test_proportional_salaries_refuse_preferences():
    game = Game([Worker("a", reservation_wage=1)], [Firm("firm", Weighted(cap=2))])
    with pytest.raises(InputError, match="reservation_wage"):
        solve_exact(game, proportional=True)


def test_an_irrational_value_gives_the_ordinary_answer_and_says_so(examples, cli):
    reply = cli("solve", examples / "three-firms-sqrt.json", "--exact", "--json")
    assert (reply.status, reply.json["status"], reply.json["exact"]["certificate"]) == (
        3,
        "no-equilibrium",
        None,
    )
    assert reply.json["welfare"] == pytest.approx(11.614640733)
    assert "irrational" in reply.json["exact"]["summary"][0]
    checked = check_exact(load(examples / "three-firms-sqrt.json"), reply.json)
    assert not (checked.valid or checked.complete or checked.reasons)


def test_a_root_that_is_rational_is_certified():
    game = Game([Worker("a", 9), Worker("b", 16)], [Firm("firm", Weighted(exponent=0.5), 2)])
    assert solve_exact(game).exact["salaries"] == {"a": "1", "b": "2"}


def test_sampled_influence_is_exact_for_the_sampled_game():
    game = Game(list("ab"), [Firm("firm", Influence([("a", "x", 0.3), ("b", "x", 0.6)], samples=101), 2)])
    result = solve_exact(game)
    assert 101 % q(result.exact["welfare"]).denominator == 0 and result.sampling.samples == 101
    assert "sampled game" in result.exact["summary"][-1]
    checked = check_exact(game, result)
    assert checked.valid and "sampled game" in checked.notes[0]


def test_a_million_workers_are_one_type():
    game = Game([Worker("w", count=10**6 + 1)], [Firm("firm", Homogeneous(values=[0, 5, 9, 12]), 1000)])
    result = solve_exact(game, objective="min-revenue")
    assert (result.exact["welfare"], result.exact["salaries"], result.complete) == ("12000", {"w": "0"}, True)


def test_a_long_ring_is_certified_without_listing_teams():
    game = Game(None, [Firm("firm", Synergy([(j, (j + 1) % 41, 1) for j in range(41)]), 2)])
    result = solve_exact(game, objective="any")
    assert result.exact["welfare"] == "81" and check_exact(game, result).valid


def pentagons():
    """Two odd rings of bids, whose relaxation is more than a whole unit above the optimum."""
    pairs = [[f"{ring}{j}", f"{ring}{(j + 1) % 5}"] for ring in "ab" for j in range(5)]
    return Game(
        sorted({*itertools.chain(*pairs)}),
        [Firm("".join(p), Xor([(p, 20 + i)])) for i, p in enumerate(pairs)],
    )


def test_a_proof_tree_stands_in_for_a_search_that_is_too_large(monkeypatch, solver):
    monkeypatch.setattr(optimum, "SEARCH_STEPS", 0)
    result = solve_exact(pentagons(), solver)
    assert (result.exact["welfare"], result.complete) == ("102", True)
    document = result.to_dict()
    nodes = document["exact"]["certificate"]["tree"]
    assert len(nodes) >= 3 and check_exact(pentagons(), document).valid
    for broken in (
        nodes[:-1],
        nodes[1:],
        [*nodes, nodes[-1]],
        [*nodes[:-1], {"salaries": {"a0": "-1"}}],
        [{"salaries": {}}],
    ):
        document["exact"]["certificate"]["tree"] = broken
        assert "tree" in check_exact(pentagons(), document).reasons[0]


def test_an_optimum_that_rests_on_the_solver_is_not_called_proved(monkeypatch):
    monkeypatch.setattr(optimum, "SEARCH_STEPS", 0)
    monkeypatch.setattr(proof_tree, "TREE_NODES", 0)
    result = solve_exact(pentagons())
    assert (result.status, result.exact["welfare"], result.complete) == ("no-equilibrium", "102", False)
    assert "rests on a floating-point solver: no partition is worth more" in str(result)
    checked = check_exact(pentagons(), result)
    assert (checked.valid, checked.complete, checked.reasons, len(checked.unchecked)) == (False, False, (), 1)


def test_a_gap_too_small_for_the_solver_and_too_large_to_search_is_undecided(monkeypatch):
    monkeypatch.setattr(optimum, "SEARCH_STEPS", 0)
    monkeypatch.setattr(proof_tree, "TREE_NODES", 0)
    result = solve_exact(triangle(-Fraction(3, 10**20)))
    assert (result.status, result.salaries, result.exact["certificate"]) == ("undecided", None, None)


@pytest.mark.parametrize("name", ["studios", "four-firms-gap"])
def test_a_demand_query_that_rests_on_floats_is_not_called_proved(monkeypatch, examples, name):
    game = load(examples / f"{name}.json")
    proved = solve_exact(game).exact
    monkeypatch.setattr(rational_market, "STATES", 0)
    result = solve_exact(game)
    assert (result.exact["relaxation"], result.complete) == (proved["relaxation"], False)
    assert "too large for exact search" in result.exact["unproved"][0]
    checked = check_exact(game, result)
    assert not (checked.valid or checked.complete or checked.reasons)


def test_weighted_optima_are_proved_by_total_weight_alone(monkeypatch):
    monkeypatch.setattr(diagram, "NEAR_TEAMS", 0)
    workers = [Worker(f"w{j}", 1 + j % 7) for j in range(30)]
    game = Game(workers, [Firm("firm", Weighted(values=[w + 100 * (w // 50) for w in range(61)]), 3)])
    result = solve_exact(game)
    assert (result.status, result.exact["welfare"], result.complete) == ("no-equilibrium", "315", True)


def test_no_time_gives_no_certificate(examples):
    result = solve_exact(load(examples / "studios.json"), time_limit=0)
    assert not result.complete and "time limit" in result.exact["summary"][0]


@pytest.mark.parametrize(
    ("name", "relaxation"),
    [
        ("regions_extra-small_0.3_1_1_1_0004", 529.3465),
        ("matching_g32_b100_s10000", 64213),
        ("regions_g30_b100_s10000", 2117904.556),
    ],
)
def test_small_public_auctions_are_certified(public_data, name, relaxation):
    game = load(public_data / "auctions" / f"{name}.txt")
    result = solve_exact(game)
    assert result.relaxation == pytest.approx(relaxation) and check_exact(game, result).valid
