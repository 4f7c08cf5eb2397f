"""Games and outcomes built in Python are checked as files are."""

import pickle
import re
from dataclasses import FrozenInstanceError
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from pspe.errors import InputError
from pspe.game import Firm, Game, Outcome, Worker
from pspe.validation import exact, number
from pspe.valuations import Additive, Bid, Homogeneous, Influence, Synergy, Weighted, Xor

CAP = Weighted(cap=1)
PAIR = Worker("a", count=2)


def game(valuation=CAP, workers=("a", "b")):
    return Game(workers, [Firm("f", valuation)])


@pytest.mark.parametrize(
    ("given", "plain"),
    [
        (np.int64(3), 3),
        (np.float32(0.5), 0.5),
        (np.float64(0.1), 0.1),
        (Decimal("3.0"), 3),
        (Decimal("0.1"), 0.1),
        (Fraction(1, 10), 0.1),
        (Fraction(1, 3), Fraction(1, 3)),
        (Decimal("0.10000000000000000001"), Fraction(10**19 + 1, 10**20)),
    ],
)
def test_a_number_becomes_the_plainest_type_that_holds_it_exactly(given, plain):
    assert (number(given, ""), type(number(given, ""))) == (plain, type(plain))


def test_a_float_stands_for_its_shortest_decimal():
    assert exact(0.1) + exact(0.2) == exact(0.3)


REFUSALS = {
    "weight: must be a number, not NaN": lambda: Worker("a", float("nan")),
    "weight: must be a finite number": lambda: Worker("a", float("inf")),
    "weight: must be 0 or of a size": lambda: Worker("a", Decimal("1e999999999")),
    "weight: must be a number, not True": lambda: Worker("a", True),
    "count: must be a whole number of at least 1": lambda: Worker("a", count=0),
    "reservation_wage: must not be negative": lambda: Worker("a", reservation_wage=-1),
    "preferences: must map names to numbers": lambda: Worker("a", preferences=["f"]),
    "name: a name must not be empty": lambda: Worker(" "),
    "holds U+001B": lambda: Worker("\x1b[2J"),
    "valuation: must be a pspe valuation": lambda: Firm("f", {"type": "weighted"}),
    "needs exactly one of values, exponent and cap": lambda: Weighted(cap=1, exponent=1),
    "values: must be a list": lambda: Weighted(values={0: 0, 1: 5}),
    "values: must not be empty": lambda: Weighted(values=[]),
    "values: has a name twice": lambda: Additive({1: 1, "1": 2}),
    "workers: must be a list of names": lambda: Bid("ab", 1),
    "bids[0]: must be a Bid or a pair": lambda: Xor([5]),
    "bids[1].value: must not be negative": lambda: Xor([(["a"], 1), (["a"], -1)]),
    "edges: must be a graph or a list of edges": lambda: Influence("network.txt"),
    "matrix[1]: needs 2 entries": lambda: Synergy.from_matrix([[0, 1], [1]], ["a", "b"]),
    "nodes: names a worker twice": lambda: Synergy.from_matrix([[0, 1], [1, 0]], ["a", "a"]),
    "the probability of 0 → 1 must be from 0 to 1, not 4": lambda: Influence(nx.karate_club_graph()),
    "workers: must be a list of workers, not 'ab'": lambda: game(workers="ab"),
    "workers: must be a list of workers, not {": lambda: game(workers={"a": 2}),
    "workers: is required": lambda: game(workers=None),
    "firms: a game needs at least one firm": lambda: Game(["a"], []),
    "firms[0]: must be a Firm": lambda: Game(["a"], [CAP]),
    "firms[1].name: 'f#2' is already": lambda: Game(["a"], [Firm("f", CAP, 2), Firm("f#2", CAP)]),
    "workers[0].preferences: there is no firm 'g'": lambda: game(workers=[Worker("a", preferences={"g": 1})]),
    "makes them whole, such as 2,": lambda: game(Weighted(values=[0, 1]), [Worker("a", 0.5)]),
    "bids[0].workers: asks for 3 of 'a', but the game has 2": lambda: game(
        Xor([(["a", "a", "a"], 1)]), [PAIR]
    ),
    "firms[0].valuation.edges: there is no worker 'c'": lambda: game(Synergy([("a", "c")])),
    "workers in a graph have count 1": lambda: game(Influence([("a", "c")]), [PAIR]),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_senseless_game_is_refused_with_the_place(message):
    with pytest.raises(InputError, match=re.escape(message)):
        REFUSALS[message]()


def test_fractional_weights_suit_curves_and_tables_by_head_count():
    for valuation in (CAP, Weighted(exponent=0.5), Homogeneous(values=[0, 1])):
        assert game(valuation, [Worker("a", 36.6)]).workers[0].weight == 36.6


def test_networkx_graphs_keep_isolated_nodes_direction_and_numbers():
    graph = nx.MultiGraph([(1, 2, {"weight": 0.5}), (1, 2, {})])
    graph.add_node(3)
    assert Synergy(graph) == Synergy([(1, 2, 0.5), (1, 2, 1)], nodes=[1, 2, 3])
    influence = Influence(graph, probability=0.25)
    assert (influence.network.nodes, influence.directed) == (("1", "2", "3"), False)
    np.testing.assert_equal(influence.network.values, [0.5, np.nan])


def test_weights_that_are_counts_yield_to_a_given_probability():
    assert np.isnan(Influence(nx.karate_club_graph(), probability=0.1).network.values).all()


def test_a_game_is_a_frozen_value_that_does_not_follow_its_inputs():
    values = {"a": 1}
    made = game(Additive(values))
    values["a"] = 2
    assert made == game(Additive({"a": 1})) == pickle.loads(pickle.dumps(made))
    assert hash(made) == hash(game(Additive({"a": 1})))
    with pytest.raises(FrozenInstanceError):
        made.workers = ()


@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        (Outcome([[], []]), "firms: lists 2 firms, but the game has 3"),
        (
            Outcome([[], [], []], names=["g", "f#1", "f#2"]),
            "firms[0].name: is 'g', but firms go in the game's",
        ),
        (Outcome([["c"], [], []]), "firms[0].workers: there is no worker 'c'"),
        (Outcome([["a"], ["a"], ["a"]]), "firms[2].workers: brings the hires of 'a' to 3"),
        (Outcome([["a"], [], []], {"b": 0}), "salaries: gives no salary for 'a'"),
        (Outcome([[], [], []], {"a": [1, 2, 3]}), "salaries.a: lists 3 salaries for 2 people"),
    ],
)
def test_an_outcome_that_does_not_fit_its_game_is_refused(outcome, message):
    with pytest.raises(InputError, match=re.escape(message)):
        outcome.validate(Game([PAIR, "b"], [Firm("f", CAP, 2), Firm("g", CAP)]))
