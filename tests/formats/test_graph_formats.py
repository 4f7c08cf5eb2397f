"""Pajek, DIMACS, edge lists with times, and the attributes of nodes."""

import networkx as nx
import pytest

import pspe
from pspe import InputError

PAJEK = '*Vertices 5\n 1 "ada" 0.1 0.2 0.5\n 2 "bo"\n 3 "cy lee" 0.5 0.6\n 4 dee\n 5 "eve"\n'


def welfare(game):
    return pspe.partition(game).welfare


@pytest.mark.parametrize(
    ("links", "probability", "reach"),
    [
        ("*Edges\n 1 2 1\n 2 3 1\n 3 4 1\n", 1, 4),
        ("*Arcs\n*Edges\n 3 4 1 c Blue\n", 0.5, 1.5),
        ("*arcs\n3 4\n4 5 0.25\n", 1, 1.25),
        ('*Arcs :1 "likes"\n2 3\n*Edges\n3 4\n', 1, 2),
        ("*Arcslist\n4 1 2\n3 4\n5\n", 1, 3),
        ("*Edgeslist\n1 4 5\n", 1, 3),
        ("*Matrix\n" + "0 0 0 0 0\n" * 3 + "0.5 0.0 0 0 1\n0 0 0 1 0\n", 1, 2.5),
    ],
)
def test_pajek(links, probability, reach, valued):
    assert (
        welfare(valued("influence", f"% x\n*Network y\n{PAJEK}{links}", ["dee"], probability=probability))
        == reach
    )


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_pajek_as_networkx_writes_it(kind, tmp_path):
    graph = kind([("a b", "c", {"weight": 0.5}), ("c", "d", {"weight": 0.25})])
    graph.add_node("alone")
    nx.write_pajek(graph, tmp_path / "g.net")
    assert pspe.Influence(pspe.read_network(tmp_path / "g.net")) == pspe.Influence(graph)


def test_dimacs(valued, write):
    square = "c a square\np edge 4 4\ne 1 2\ne 2 3\ne 3 4\ne 4 1\n"
    studios = {"name": "studio", "count": 2, "valuation": {"type": "synergy", "file": str(write(square))}}
    assert welfare(pspe.game_from_dict({"firms": [studios]})) == 8
    assert welfare(valued("influence", square, ["3"])) == 4
    assert welfare(valued("influence", "p sp 3 2\na 1 2 7\na 2 3 9\n", ["2"], probability=0.5)) == 1.5
    both_ways = valued("synergy", "p col 3 1\ne 1 2\ne 2 1\n")
    assert (len(both_ways.workers), welfare(both_ways)) == (3, 1)


@pytest.mark.parametrize(
    "text",
    [
        "1,2,7,1400000000\n2,3,-2,1400000500\n3,4,10,1400000900\n",
        "1,2,4,1289241911.72836\n2,3,2,1289241941.5\n3,4,1,1289243140\n",
        "1 2 1082040961\n2 3 1082155839\n3 4 1082414391\n",
        "1 2 2020-01-01 10:00:00\n2 3 2020-01-02 11:00:00\n3 4 2020-01-03 12:00:00\n",
        "1;2;1;2020-01-01\n2;3;1;2020-01-02\n3;4;1;2020-01-03\n",
        "SOURCE,TARGET,RATING,TIME\n1,2,7,1400000000\n2,3,-2,1400000500\n3,4,10,1400000900\n",
    ],
)
def test_a_column_of_times_is_no_number_of_the_arcs(text, valued):
    assert welfare(valued("influence", text, ["1"], probability=1)) == 4


def test_weights_beside_times_count(valued):
    assert welfare(valued("synergy", "a b 2.5 1400000000\nb c 1 1400000001\n")) == 3.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAJEK + "*Edges\n1 6\n", "line 8: a node is a number from 1 to 5, not '6'"),
        (PAJEK + "*Arcs :1\n1 2\n*Arcs :2\n2 3\n", "line 9: starts a second relation"),
        (PAJEK + PAJEK, "line 7: '.vertices' is out of place"),
        (PAJEK.replace("eve", "bo"), "2 vertices have the label 'bo'"),
        (PAJEK + "*Matrix\n0 1\n", "line 7: a matrix needs a row"),
        ("*Vertices 99999999999\n", "line 1: must be at most"),
        ("p edge 3 3\ne 1 2\n", "line 1: announces 3 edges, but the file has 1"),
        ("p edge 3 1\ne 0 2\n", "line 2: a node is a number from 1 to 3"),
        ("p cnf 3 1\n1 -2 0\n", "no plain graph"),
        ("".join(f"a b{i} {1400000000 + i}\n" for i in range(40)), "may hold times or weights"),
        ("1,2,-7,1400000000\n", "line 1: a synergy must not be negative"),
    ],
)
def test_what_could_be_misread_is_refused(text, message, valued):
    with pytest.raises(InputError, match=message):
        valued("synergy", text)


@pytest.mark.parametrize("save", [nx.write_graphml, nx.write_gml])
def test_an_attribute_of_the_nodes_may_be_their_value(save, tmp_path, valued):
    graph, file = nx.DiGraph([("a", "b"), ("b", "c")]), str(tmp_path / "graph")
    nx.set_node_attributes(graph, {"b": 2.5, "c": 4.0}, "spend")
    save(graph, file)
    game = valued("influence", workers=["a"], file=file, node_values={"file": file, "column": "Spend"})
    assert welfare(game) == 6.5
    assert "its nodes have ['spend']" in valued("influence", workers=["a"], file=file).notes[0]
    with pytest.raises(InputError, match="did you mean 'spend'"):
        valued("influence", workers=["a"], file=file, node_values={"file": file, "column": "spent"})
