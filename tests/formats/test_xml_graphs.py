"""GEXF is read with its weights, directions, labels and attributes. XML that is not GEXF or GraphML is refused."""

import random

import networkx as nx
import pytest

import pspe
from pspe import InputError


def arcs(network):
    rows = zip(network.tails, network.heads, network.values, strict=True)
    return sorted(
        (network.nodes[a], network.nodes[b], None if value != value else value) for a, b, value in rows
    )


def gexf(edges, graph='defaultedgetype="directed"', nodes="", attributes=""):
    return f"<gexf>\n<graph {graph}>{attributes}<nodes>{nodes}</nodes>\n<edges>{edges}</edges></graph></gexf>"


def edge(ends, more="", values=""):
    return f'<edge source="{ends[0]}" target="{ends[1]}" {more}><attvalues>{values}</attvalues></edge>'


@pytest.mark.parametrize("version", ["1.1draft", "1.2draft", "1.3"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_what_networkx_writes_is_the_network_of_its_graphml(version, kind, tmp_path):
    rng, graph = random.Random(0), kind()
    for _ in range(30):
        graph.add_edge(
            *rng.sample(["a", "b & c", "Zoë", "d", "e", "7"], 2), weight=rng.choice([0.25, 0.1, 1])
        )
    if version not in nx.readwrite.gexf.GEXF.versions:
        pytest.skip("this networkx does not write that version")
    nx.write_gexf(graph, tmp_path / "a", version=version)
    nx.write_graphml(graph, tmp_path / "b")
    found, expected = (pspe.read_network(tmp_path / name) for name in "ab")
    assert (arcs(found), found.directed) == (arcs(expected), graph.is_directed())


def test_the_weights_decide_the_welfare(valued):
    edges = [edge(ends, f'weight="{w}"') for ends, w in [("ab", 0.9), ("ac", 0.8), ("ce", 0.7), ("dc", 0.1)]]
    firm = valued("synergy", gexf("".join(edges)), list("abcde")).firms[0]
    assert pspe.solve(pspe.Game(list("abcde"), [pspe.Firm("f", firm.valuation, 2)])).welfare == pytest.approx(
        5
    )


CHANCE = (
    '<attributes class="edge"><attribute id="0" title="prob"><default>0.5</default></attribute></attributes>'
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (gexf(edge("ab", 'weight="0.5"') + edge("bc")), [("a", "b", 0.5), ("b", "c", 1)]),
        (gexf(edge("ab", 'weight="1.0"') + edge("bc")), [("a", "b", None), ("b", "c", None)]),
        (
            gexf(edge("ab", 'type="mutual"') + edge("bc")),
            [("a", "b", None), ("b", "a", None), ("b", "c", None)],
        ),
        (
            gexf(edge("ba", 'type="directed"') + edge("bc"), ""),
            [("b", "a", None), ("b", "c", None), ("c", "b", None)],
        ),
        (
            gexf(edge("ab", 'weight="9"', '<attvalue for="0" value="0.1"/>') + edge("bc"), attributes=CHANCE),
            [("a", "b", 0.1), ("b", "c", 0.5)],
        ),
        (
            gexf(edge("12"), nodes='<node id="1" label="x"><nodes><node id="2"/></nodes></node>'),
            [("x", "2", None)],
        ),
        (gexf(edge("12"), nodes='<node id="1" label="x"/><node id="2" label="x"/>'), [("1", "2", None)]),
        (gexf(edge("12"), nodes='<node id="1" label="2"/>'), [("1", "2", None)]),
        (
            '<!-- a > b --><g:gexf xmlns:g="x"><g:graph><g:edge source="a" target="b" weight="3"/></g:graph></g:gexf>',
            [("a", "b", 3)],
        ),
        ('<graphml><graph><edge source="a" target="b" weight="3"/></graph></graphml>', [("a", "b", 3)]),
        ('<graph edgedefault="directed"><edge source="a" target="b"/></graph>', [("a", "b", None)]),
        (
            "<urn:a> <urn:b>\n<http://x/a/> <http://x/b/>",
            [("<http://x/a/>", "<http://x/b/>", None), ("<urn:a>", "<urn:b>", None)],
        ),
    ],
)
def test_weights_directions_and_names(text, expected, write):
    assert arcs(pspe.read_network(write(text))) == expected


def test_an_attribute_of_the_nodes_gives_their_values(valued, write, samples):
    values = {"file": str(write(samples["gexf"].text, "values.gexf")), "column": "reach"}
    game = valued("influence", samples["gexf"].text, ["José"], node_values=values)
    assert pspe.solve(game).welfare == 7.5 + 0.5 * 2 + 0.125 * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (gexf(edge("ab", 'weight="heavy"')), "line 3: .*number"),
        (gexf(edge("ab", 'type="sideways"')), "line 3: type must be directed or undirected"),
        (gexf('<edge source="a"/>'), "line 3: the tag needs the attribute 'target'"),
        (
            gexf(edge("ab", "", '<attvalue for="weight" value="1"/><attvalue for="weight" value="2"/>')),
            "over time",
        ),
        (
            gexf(edge("ab", "", '<attvalue for="strength" value="0.3"/>')),
            "'strength', which pspe does not know",
        ),
        ('<!DOCTYPE g [<!ENTITY a "b">]><gexf/>', "declares XML entities"),
        (
            '<?xml version="1.0"?><gxl><graph><edge source="a" target="b"/></graph></gxl>',
            "first tag is 'gxl'",
        ),
        (
            '<graph directed="1"><edge source="a" target="b"><att value="3"/></edge></graph>',
            "first tag is 'graph'",
        ),
        ('<network>\n<link a="1"/>\n</network>\n', "first tag is 'network'"),
        ("<!DOCTYPE html><html><body>Not found", "first tag is 'html'"),
        ('<?xml version="1.0"', "is not valid XML"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(text, message, write):
    with pytest.raises(InputError, match=message):
        pspe.read_network(write(text))
