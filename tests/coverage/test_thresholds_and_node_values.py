"""Linear thresholds and values of nodes, against the threshold process itself."""

import itertools
import json
import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import brute
import jsonschema
import networkx as nx
import numpy as np
import pytest

import pspe
from pspe import Firm, Game, Influence, InputError
from pspe.equilibrium.market import Market
from pspe.run import Run
from pspe.valuations.coverage import build
from pspe.valuations.coverage.build import Cascades, coverage_of, exact_coverage

WORKERS = ["a", "b", "c", "absent"]
TEAMS = [[j for j in range(4) if team >> j & 1] for team in range(16)]


def random_case(seed):
    """A valuation with loops, repeated arcs and cycles, and each team's value as a fraction."""
    rng = random.Random(seed)
    directed, model = rng.random() < 0.6, rng.choice(["threshold", "threshold", "cascade"])
    ends = [rng.choices("abcxy", k=2) for _ in range(7 if directed else 4)]
    both = [(a, b) for a, b in ends + ([] if directed else [(b, a) for a, b in ends]) if a != b]
    into = Counter(b for _, b in both)
    crowd = max(into.values())
    default = rng.choice(["weighted-cascade", Fraction(1, crowd)])
    rows = [(a, b, rng.choice([None, None, 0, 0.1])) for a, b in ends]
    arcs = [
        (
            a,
            b,
            Fraction(str(p))
            if p is not None
            else Fraction(1, into[b])
            if isinstance(default, str)
            else default,
        )
        for a, b, p in rows + ([] if directed else [(b, a, p) for a, b, p in rows])
        if a != b
    ]
    nodes = sorted({*WORKERS, *itertools.chain(*ends)})
    worths = {node: rng.choice([0, 3, 0.1, Fraction(2, 7)]) for node in rng.sample(nodes, len(nodes) - 1)}
    valuation = Influence(
        rows,
        probability=default,
        directed=directed,
        model=model,
        count_workers=rng.random() < 0.7,
        node_values=rng.choice([None, worths, worths]),
    )
    worths = worths if valuation.node_values else dict.fromkeys(nodes, 1)
    worths = {j: Fraction(str(x)) for j, x in worths.items() if valuation.count_workers or j not in WORKERS}
    outcomes = brute._thresholds if model == "threshold" else brute._cascades
    return valuation, [
        sum(p * sum(worths.get(j, 0) for j in met) for met, p in outcomes(arcs, [WORKERS[j] for j in team]))
        for team in TEAMS
    ]


def team_values(weights):
    return [sum(weight for mask, weight in weights.items() if mask & team) for team in range(16)]


@pytest.mark.parametrize("seed", range(25))
def test_values_are_those_of_the_process(seed):
    valuation, truth = random_case(seed)
    coverage = coverage_of(valuation, WORKERS, Run())
    assert coverage.samples is None
    assert team_values(exact_coverage(valuation, WORKERS)) == truth
    assert [coverage.value(team) for team in TEAMS] == pytest.approx([*map(float, truth)], rel=1e-12)

    sampled = replace(valuation, samples=4000)
    means = [coverage_of(sampled, WORKERS, Run()).value(team) for team in TEAMS]
    draws = Cascades(sampled, WORKERS, 4000).draws(
        [[(j, 1) for j in t] for t in TEAMS], 4000, Run(), fresh=False
    )
    assert draws.mean(axis=0) == pytest.approx(means, rel=1e-9)
    assert [*map(float, team_values(exact_coverage(sampled, WORKERS)))] == pytest.approx(means, rel=1e-9)
    assert (np.abs(np.array(truth, float) - means) <= 4.5 * draws.std(axis=0) / math.sqrt(4000) + 1e-9).all()


def test_sampled_values_are_exact_for_any_fractions():
    arcs = [("a", "x", 0.3), ("b", "x", 0.5), ("x", "y", 0.7), ("c", "y", 0.2)]
    worths = {"x": Fraction(10**20 + 1, 3**40), "y": 0.1234567890123456}

    def weights(values):
        return Counter(exact_coverage(Influence(arcs, samples=999, node_values=values), WORKERS))

    x, y = weights({"x": 1}), weights({"y": 1})
    assert weights(worths) == {m: x[m] * worths["x"] + y[m] * Fraction(str(worths["y"])) for m in x | y}


def test_many_arcs_into_a_node_are_still_exact_and_many_paths_are_sampled():
    names = [f"w{j}" for j in range(50)]
    star = Influence([(w, "x") for w in names], model="threshold", probability="weighted-cascade")
    assert exact_coverage(star, names) == {1 << j: Fraction(51, 50) for j in range(50)}
    clique = Influence(nx.complete_graph(12), model="threshold", probability="weighted-cascade")
    assert coverage_of(clique, ["0", "1"], Run()).samples == 10_000


def test_brands_that_value_nodes_differently_share_one_pass_and_get_their_own_values(monkeypatch):
    club, names, passes = nx.karate_club_graph(), ["0", "1", "32", "33"], []

    def brand(step, **options):
        values = {node: 1 + node % 3 for node in range(0, 34, step)}
        return Influence(club, probability=0.2, samples=300, node_values=values, **options)

    apart = [Market(Game(names, [Firm("f", brand(step))]), Run()).oracles[0].table() for step in (1, 2, 5)]
    totals = build.sampled_totals
    monkeypatch.setattr(build, "sampled_totals", lambda *given: passes.append(1) or totals(*given))
    game = Game(names, [Firm(f"f{step}", brand(step)) for step in (1, 2, 5)])
    assert np.array([each.table() for each in Market(game, Run()).oracles]) == pytest.approx(np.array(apart))
    result = pspe.solve(game)
    assert len(passes) == 2
    assert result.sampling.welfare_error > 0
    assert result.sampling.fresh_gain is not None


@pytest.mark.parametrize(
    ("arcs", "options", "message"),
    [
        ([("a", "x", 0.6), ("b", "x", 0.5)], {}, "2 arcs into the node 'x' add up to 1.1,"),
        ([("a", "x", 0.6), ("a", "x", 0.6)], {}, "node 'x' add up to 1.2,"),
        ([("a", "x", 0.5), ("b", "x", 0.500001)], {}, "add up to 1.000001,"),
        ([("a", "x", 1), ("b", "x", 1e-20)], {}, "node 'x'"),
        ([("x", "a", 0.6), ("x", "b", 0.6)], {"directed": False}, "node 'x'"),
        ([("a", "x"), ("b", "x")], {}, "add up to 2,.*weighted-cascade"),
        ([("a", "x", 1.5)], {}, "the weight of a → x"),
        ([("a", "x")], {"node_values": {"x": -1}}, "node_values.x: must not be negative"),
        ([("a", "x")], {"node_values": [1, 2]}, "node_values: must map"),
        ([("a", "xavier")], {"node_values": {"xaver": 1}}, "node_values: .*'xaver'; did you mean 'xavier'"),
    ],
)
def test_refusals(arcs, options, message):
    with pytest.raises(InputError, match=message):
        Game(["a"], [Firm("f", Influence(arcs, model="threshold", **options))])


def test_weights_that_pass_one_by_rounding_are_scaled_down_with_a_note():
    names = list("abcdef")
    arcs = [("x", "x", 0.5), *((w, "x", 0.166667) for w in names)]
    valuation = Influence(arcs, model="threshold", node_values={"x": 6})
    assert exact_coverage(valuation, names) == {1 << j: 1 for j in range(6)}
    notes = " ".join(pspe.team_value(Game(names, [Firm("f", valuation)]), names).notes)
    assert "scaled down" in notes
    assert "count 0: 6 of 7 for f" in notes


@pytest.mark.parametrize("values", [{}, {"file": Fraction(1, 3)}, {"x": 2.5, "absent": 1}])
def test_the_keys_survive_saving_and_converting(values):
    valuation = Influence(
        [("a", "x", 0.25), ("b", "x", 0.5), ("x", "file")], model="threshold", node_values=values
    )
    game = Game(WORKERS, [Firm("f", valuation, 2)])
    jsonschema.validate(pspe.game_to_dict(game), pspe.game_schema())
    assert pspe.loads(pspe.dumps(game)) == game
    assert exact_coverage(pspe.to_synergy(game).firms[0].valuation, WORKERS) == exact_coverage(
        valuation, WORKERS
    )


def read_table(folder, text, **keys):
    (folder / "values.csv").write_text(text, encoding="utf-8")
    edges = [["1", "2"], ["2", "user"], ["2", "#tag"]]
    valuation = {"type": "influence", "edges": edges, "node_values": {"file": "values.csv", **keys}}
    (folder / "g.json").write_text(
        json.dumps({"workers": ["1"], "firms": [{"name": "f", "valuation": valuation}]})
    )
    return pspe.load(folder / "g.json").firms[0].valuation.node_values


@pytest.mark.parametrize(
    "text",
    [
        "node,value\n1,2.5\nuser,4\n#tag,1\n",
        "1,2.5\nuser,4\n#tag,1\n",
        "# node value, by hand\n1  2.5\nuser 4\n#tag 1\n",
        "Our customers\n\nSpend (€);Name;Id\n2,5;Al;1\n4;Bo;user\n1;Cy;#tag\n7,5;Total;\n",
        "who\tspend\n1\t2.5\nuser\t4\n#tag\t1\nTotal\t7.5\n",
    ],
)
def test_tables_of_values(tmp_path, text):
    assert read_table(tmp_path, text) == {"1": 2.5, "user": 4, "#tag": 1}


def test_a_column_is_chosen_by_its_heading(tmp_path):
    assert read_table(tmp_path, "node,shoes,hats\n1,2,3\n", column="Hats") == {"1": 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,value\n1,2\nusr,3\n", "values.csv: line 3: there is no node 'usr'; did you mean 'user'"),
        ("usr,3\n1,2\n", "line 1: .*no node 'usr'; did you mean 'user'"),
        ("1,2\n1,3\n", "line 2: '1' is already on line 1"),
        ("node,value\n1,\n2,3\n", "line 2, column 'value'"),
        ("1,\n2,3\n", "line 1"),
        ("1,n/a\n2,3\n", "line 1"),
        ("node,value\n1,-2\n", "line 2, column 'value': must not be negative"),
        ("node,shoes,hats\n1,2,3\n", 'name the one that does as "column"'),
        ("1,2,3\n2,3,4\n", "is not a header"),
        ("", "values.csv"),
    ],
)
def test_bad_tables(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_table(tmp_path, text)
