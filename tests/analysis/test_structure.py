"""Types and properties against their definitions, and what `analyze` makes of them."""

import itertools
import json
import random
from collections import Counter

import numpy as np
import pytest
from brute import Brute, gross_value
from random_games import random_game

from pspe import (
    BudgetAdditive,
    Firm,
    Game,
    Homogeneous,
    Influence,
    Synergy,
    Weighted,
    Worker,
    Xor,
    analyze,
    example,
    existence_cell,
    find_types,
    sparsity,
    valuation_properties,
)


def table_over_people(game, firm):
    """The names of all people, and the firm's value for each bit mask of them."""
    people = [worker.name for worker in game.workers for _ in range(worker.count)]
    teams = [
        tuple(name for p, name in enumerate(people) if mask >> p & 1) for mask in range(2 ** len(people))
    ]
    values = {team: gross_value(game, firm, Counter(team)) for team in set(teams)}
    return people, np.array([values[team] for team in teams], float)


def exchange_properties(values):
    """Submodularity over all pairs of teams, and gross substitutes as Murota's exchange property."""
    s, t = np.meshgrid(np.arange(len(values)), np.arange(len(values)))
    both, bits = values[s] + values[t] - 1e-12 * values.max(), 1 << np.arange(len(values).bit_length() - 1)
    substitutes = True
    for a in bits:
        best = values[s & ~a] + values[t | a]
        for b in bits:
            best = np.maximum(best, np.where(t & ~s & b, values[s & ~a | b] + values[(t | a) & ~b], -np.inf))
        substitutes &= bool(((s & ~t & a == 0) | (best >= both)).all())
    return bool((values[s | t] + values[s & t] <= both + 2e-12 * values.max()).all()), substitutes


def small_game(seed):
    games = (random_game(seed + 10_000 * k, most_firms=2) for k in itertools.count())
    return next(game for game in games if sum(worker.count for worker in game.workers) <= 6)


def hold_against_definitions(seed):
    game = small_game(seed)
    tables = [table_over_people(game, firm) for firm in game.firms]
    for firm, (_, values), found in zip(game.firms, tables, valuation_properties(game), strict=True):
        assert (found.submodular, found.gross_substitutes) == exchange_properties(values)
        assert (found.monotone, found.not_checked) == (True, ())
        failed = {
            key for key in ("concave", "submodular", "gross_substitutes") if getattr(found, key) is False
        }
        assert found.witnesses.keys() == failed
        for key in failed - {"concave"}:
            teams = found.witnesses[key].teams
            worth = [gross_value(game, firm, team) for team in teams]
            assert worth == pytest.approx(found.witnesses[key].values)
            for k in range(2, len(teams), 2):
                assert worth[0] + worth[1] > worth[k] + worth[k + 1]
                assert Counter(teams[0]) + Counter(teams[1]) == Counter(teams[k]) + Counter(teams[k + 1])
    types, people = find_types(game), tables[0][0]
    masks = np.arange(2 ** len(people))
    for (p, a), (q, b) in itertools.combinations(enumerate(people), 2):
        rest = masks[masks & (1 << p | 1 << q) == 0]
        alike = all(np.allclose(v[rest | 1 << p], v[rest | 1 << q], rtol=1e-13, atol=0) for _, v in tables)
        assert alike == any({a, b} <= set(group) for group in types.workers)
    same = np.allclose(tables[0][1], tables[-1][1], rtol=1e-13, atol=0)
    assert (len(types.firms) == 1, types.checked) == (same, True)


@pytest.mark.parametrize("seed", range(150))
def test_properties_witnesses_and_types_are_those_of_the_definitions(seed):
    hold_against_definitions(seed)


def hold_analysis_against_brute_force(seed):
    game = random_game(seed, preferences=seed % 5 == 0)
    found, truth = analyze(game), Brute(game)
    assert found.complete
    assert found.status == ("equilibrium" if truth.has_equilibrium else "no-equilibrium")
    assert truth.has_equilibrium or not found.existence.guaranteed
    if truth.has_equilibrium:
        expected = [(truth.welfare - payroll) / len(game.copies) for payroll in truth.payroll_range()[::-1]]
        assert found.revenue == pytest.approx(expected, abs=1e-8 * truth.unit)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False)) == found.to_dict()


@pytest.mark.parametrize("seed", range(40))
def test_analyze_agrees_with_brute_force_on_every_class(seed):
    hold_analysis_against_brute_force(seed)


def test_types_go_by_values_and_not_by_how_they_are_written():
    assert find_types(example("synergy-three-firms-printed")).workers == (("a1", "a2"), ("b1", "b2", "b3"))
    firms = [Firm("cap", Weighted(cap=2)), Firm("table", Weighted(values=[0, 1, 2]))]
    for count in (1, 1000):
        workers = [Worker("a", 1, count), Worker("b", 2, count), Worker("c", 3, count)]
        types = find_types(Game(workers, firms))
        assert (types.workers, types.firms) == ((("a",), ("b", "c")), (("cap", "table"),))


def test_firms_that_are_too_large_to_compare_are_not_called_unlike():
    firms = [Firm("cap", Weighted(cap=2)), Firm("budget", BudgetAdditive({"a": 1}, 2))]
    assert not find_types(Game([Worker("a", count=10**6)], firms)).checked


def test_a_falling_valuation_of_ones_own_gets_a_witness():
    class Crowded:
        def value(self, team):
            return [0, 3, 2][team.total()]

        def demand(self, salaries):
            raise AssertionError("properties rest on values alone")

    (found,) = valuation_properties(Game([Worker("a", count=2)], [Firm("f", Crowded())]))
    assert found.monotone is False
    assert found.witnesses["monotone"].text == "v(a) = 3 exceeds v(2 × a) = 2"


def test_concavity_is_about_every_whole_weight_and_submodularity_about_teams():
    (found,) = valuation_properties(Game([Worker("a", 2, 2)], [Firm("f", Weighted(values=[0, 1, 5, 5, 8]))]))
    assert (found.concave, found.submodular) == (False, True)
    assert (found.witnesses["concave"].weights, found.witnesses["concave"].values) == ((0, 1, 2), (0, 1, 5))


def test_a_large_game_is_settled_by_class_or_by_a_witness_or_else_not_checked():
    rng = random.Random(0)
    workers = [Worker(f"w{j}", rng.randint(20, 100)) for j in range(60)]
    valuations = {
        "heads": Homogeneous(exponent=0.5),
        "root": Weighted(exponent=0.5),
        "cap": Weighted(cap=2000),
        "bundle": Xor([([worker.name for worker in workers], 1)]),
    }
    found = valuation_properties(Game(workers, [Firm(*item) for item in valuations.items()]))
    assert [(entry.submodular, entry.gross_substitutes, entry.not_checked) for entry in found] == [
        (True, True, ()),
        (True, False, ()),
        (True, None, ("gross_substitutes",)),
        (False, False, ()),
    ]


@pytest.mark.parametrize(
    ("name", "row", "column", "guaranteed"),
    [
        ("cartel", "two like firms", "weighted, almost balanced", True),
        ("equal-weights", "two like firms", "weighted, not balanced", True),
        ("two-firms-unit-pay", "two unlike firms", "weighted, not balanced", True),
        ("three-firms-sqrt", "three or more like firms", "weighted, not balanced", False),
        ("unlike-balanced-repaired", "three or more unlike firms", "weighted, almost balanced", False),
        ("not-concave", "two like firms", "homogeneous", False),
        ("influence-figure", "two like firms", "network, 2-sparse", True),
        ("two-networks", "two unlike firms", "network, 2-sparse", False),
        ("synergy-triangle", "three or more like firms", "network, 2-sparse", False),
        ("three-sparse", "two like firms", "network, not 2-sparse", False),
        ("idle-worker", "three or more unlike firms", None, False),
    ],
)
def test_the_papers_games_are_in_their_cells(name, row, column, guaranteed):
    cell = existence_cell(example(name))
    assert (cell.row, cell.column, cell.guaranteed) == (row, column, guaranteed)


def test_sparsity_counts_the_workers_who_can_reach_a_counted_node():
    arcs = [("a", "c", 0.5), ("b", "c", 1), ("d", "c", 0)]
    graphs = Influence(arcs), Influence(arcs, count_workers=False), Synergy([("a", "a", 1)]), Weighted(cap=1)
    game = Game(list("abcd"), [Firm(f"f{i}", graph) for i, graph in enumerate(graphs)])
    assert sparsity(game) == {"f0": 3, "f1": 0, "f2": 1}


def test_the_document_has_the_interval_of_unit_pay_or_null(cli, examples):
    def proportional(name):
        reply = cli("analyze", examples / f"{name}.json", "--json")
        assert reply.status == 0
        return reply.json["proportional"]

    assert proportional("two-firms-unit-pay") == {"min_unit_pay": 8, "max_unit_pay": 8.5}
    assert proportional("no-proportional") is None
    assert proportional("synergy-figure") is None


def test_parts_that_time_cut_short_are_listed_rather_than_called_absent(cli, examples):
    reply = cli("analyze", examples / "three-firms-sqrt.json", "--json", "--time-limit", 0)
    assert (reply.status, reply.json["status"], reply.json["proportional"]) == (3, "undecided", None)
    assert {"proportional", "heuristic", "revenue"} <= set(reply.json["undecided"])


def test_a_large_game_of_another_class_is_described_without_being_solved():
    found = analyze(Game(None, [Firm("f", Synergy([(j, j + 1, 1) for j in range(40)]), 2)]))
    assert (found.status, found.revenue, found.complete, found.existence.guaranteed) == (
        None,
        None,
        True,
        True,
    )
