"""Network files of every form."""

import gzip
import math

import networkx as nx
import pytest

import pspe
from pspe.errors import InputError
from pspe.formats import game_from_dict, load, read_network

TOP = {"top_out_degree": 1}


def arcs(network):
    rows = zip(network.tails, network.heads, network.values.tolist(), strict=True)
    return [(network.nodes[a], network.nodes[b], None if math.isnan(p) else p) for a, b, p in rows]


@pytest.mark.parametrize(
    "text",
    [
        "1 2 0.5\n2 3 0.25\n",
        "3 2\n1 2 0.5\n2 3 0.25\n",
        "# a comment\n% another\n1\t2\t.5 # more\n  2   3   25e-2\n",
        "1 2\t0.5\n2 3\t0.25\n",
        "1 2 {'weight': 0.5, 'kind': 'a, b'}\n2 3 {'weight': np.float64(0.25)}\n",
        "FromNodeId\tToNodeId\tp\n1\t2\t0,5\n2\t3\t0,25\n",
        "1,2,0.5\n2,3,0.25\n",
        "My network;;\n;;\n1;2;0,5\n2;3;0,25\n",
        "My network\t\n1\t2\t0.5\n2\t3\t0.25\n",
        '"from" "to" "weight"\n"1" "2" "0.5"\n"2" "3" 0.25\n',
        "Source (id),Target (id),Year,Weight (0-1)\n1,2,2020,0.5\n2,3,2021,0.25\n",
        "My network;;\nWeight;Target;Source\n0,5;2;1\n0,25;3;2\n",
        "Source,Target,Type,Id,Weight\n1,2,Directed,0,0.5\n2,3,Directed,1,0.25\n",
        "from,to,p\n1,2.0,0.5\n2,3.0,0.25\n",
        "1.000e+00 2.000e+00 5.000e-01\n2.000e+00 3.000e+00 2.500e-01\n",
        "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.5\n2 3 0.25\n",
    ],
)
def test_edge_lists_are_read_as_they_are_published(text, write):
    assert arcs(read_network(write(text))) == [("1", "2", 0.5), ("2", "3", 0.25)]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("4 3\n0 1\n1 2\n0 2\n", ("0", "1")),
        ("3 2\n1 2\n2 3\n", ("1", "2")),
        ("9 7\n1 2 1\n2 3 1\n", ("1", "2")),
        ("0 1\n1 2\n2 0\n", ("0", "1")),
        ("1 2\n2 3\n3 4\n", ("1", "2")),
        ("from to\n3 2\n1 2\n2 3\n", ("3", "2")),
        ("ada,bo\nbo,cy\n", ("ada", "bo")),
        ("follower followed\n1 2\n", ("1", "2")),
        ("New York\t5\nRome\t6\nOslo\t7\n", ("New York", "5")),
        ('"New York" "Rome, IT" 1\n"New York" Oslo 1\n', ("New York", "Rome, IT")),
        ("Karate club\t\n\t\nada\tbo\nbo\tcy\n", ("ada", "bo")),
        ("ada bo\nbo\tcy\ncy\tdee\n", ("ada", "bo")),
        ("Worker A,Worker B\nada,bo\n", ("ada", "bo")),
        ("1.10 1.1\n1.1 2.0\n", ("1.10", "1.1")),
    ],
)
def test_counts_and_column_names_are_told_from_a_first_arc(text, first, write):
    assert arcs(read_network(write(text)))[0][:2] == first


def test_counted_nodes_that_no_edge_mentions_are_workers(valued):
    assert list(valued("synergy", "4 1\n4 2 7\n").index) == ["1", "2", "3", "4"]


@pytest.mark.parametrize(
    "writer", [nx.write_graphml, nx.write_gml, nx.write_edgelist, nx.write_weighted_edgelist]
)
def test_what_networkx_writes_is_read_back(writer, tmp_path):
    graph = nx.relabel_nodes(nx.les_miserables_graph().to_directed(), {"Valjean": "Zoë"})
    writer(graph, tmp_path / "graph")
    assert sorted(arcs(read_network(tmp_path / "graph"))) == sorted(graph.edges(data="weight"))


@pytest.mark.parametrize("kind", ["graphml", "gml"])
def test_markup_keeps_defaults_exponents_and_direction(kind, samples, write):
    network = read_network(write(samples[kind].text))
    assert arcs(network) == [("José", "b", 0.5), ("b", "c", 0.25)]
    assert network.directed


def test_an_undirected_file_makes_an_undirected_valuation(samples, valued):
    text = samples["graphml"].text.replace('"directed"', '"undirected"')
    assert not valued("influence", text, TOP).firms[0].valuation.directed
    with pytest.raises(InputError, match="is an undirected graph"):
        valued("influence", text, TOP, directed=True)


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("influence", "a b 0.5\n\nb c 1.5\n", "line 3: a probability must be from 0 to 1, but is 1.5"),
        ("synergy", "a b 1\nb c -1\n", "line 2: a synergy must not be negative"),
        ("synergy", "a b 1\nb c nan\n", "line 2: must be a number"),
        ("synergy", "a b 1\nc\n", "line 2: an arc is 'from to'"),
        ("synergy", "1 2 1 1999\n", "line 1: .*name them from, to and weight"),
        ("synergy", "a b {'weight': __import__('os').getpid()}\n", "line 1: attributes must be like"),
        ("synergy", "3 9\n1 2\n2 3\n", "line 1: '3 9' may be an arc, or count"),
        ("synergy", "(1, 2)\n(2, 3)\n", "holds Python tuples"),
        ("synergy", "a\na,b\nb,c\n", "line 1: an arc is 'from to'"),
        ("synergy", "a b {'weight': '0,5'}\n", "line 1: '0,5' has another decimal mark"),
        ("synergy", "# nothing\n", "has no arcs"),
        ("synergy", '{"nodes": []}', "is JSON"),
        ("synergy", "<graphml>\n<graph>\n<edge source='a'/>", "line 3: the tag needs the attribute 'target'"),
        ("synergy", "<graphml>\n<graph></graphml>", "line 2: is not valid XML"),
        ("synergy", '<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "declares XML entities"),
        ("synergy", "graph [ edge [ source 0 target 1 ] ]", "is not valid GML"),
        ("influence", "graph [ node [ id 0 ] edge [ source 0 target 0 p 2 ] ]", "the edge from '0' to '0'"),
    ],
)
def test_a_bad_network_is_refused_with_the_line_or_the_name(kind, text, message, valued):
    with pytest.raises(InputError, match=f"input.txt: .*{message}"):
        valued(kind, text, TOP)


@pytest.mark.parametrize("kind", ["influence", "synergy"])
def test_a_worker_missing_from_a_file_is_refused_but_is_isolated_among_inline_edges(kind, valued):
    with pytest.raises(InputError, match=r"firms\[0\].valuation.file: the worker 'z' is not a node of"):
        valued(kind, "a b\n", ["a", "b", "z"])
    assert "z" in valued(kind, workers=["a", "b", "z"], edges=[["a", "b"]]).index


def test_an_edge_to_a_node_that_is_no_worker_counts_for_its_worker(valued):
    game = valued("synergy", "a b 1\nb c 2\nc d 4\n", ["a", "b"])
    assert game.firms[0].valuation.edges == (("a", "b", 1), ("b", "b", 2))
    assert game.notes[0].startswith("2 node(s) of")


def test_edges_count_once_only_when_all_are_listed_both_ways(valued):
    assert valued("synergy", "a b 2\nb a 2\na a 1\n").firms[0].valuation.edges == (
        ("a", "b", 2),
        ("a", "a", 1),
    )
    game = valued("synergy", "a b 2\nb a 3\n")
    assert len(game.firms[0].valuation.edges) == 2
    assert game.notes[0].endswith("both edges count")


def test_counts_on_arcs_yield_to_a_probability_in_the_game_but_slips_do_not(valued):
    game = valued("influence", "a b 3\nb c 1\n", TOP, probability=0.1)
    assert arcs(game.firms[0].valuation.network) == [("a", "b", None), ("b", "c", None)]
    assert game.notes[0].endswith("were not taken for probabilities")
    with pytest.raises(InputError, match="line 1: a probability must be from 0 to 1"):
        valued("influence", "a b 3\nb c 0.5\n", TOP, probability=0.1)


def test_top_nodes_go_by_arcs_to_others_and_then_by_first_mention(valued):
    text = "a a\na a\nb d\nc d\nc a\ne d\n"
    assert list(valued("influence", text, {"top_out_degree": 3}).index) == ["c", "b", "e"]
    assert list(valued("influence", text, TOP, directed=False).index) == ["d"]
    with pytest.raises(InputError, match="top_out_degree: asks for 6 nodes, but the network has 5"):
        valued("influence", text, {"top_out_degree": 6})


def test_a_file_is_found_beside_the_game_also_by_a_windows_path(write, tmp_path):
    (tmp_path / "data").mkdir()
    write("a b 2\n", "data/net.txt")
    game = load(
        write(r'{"firms": [{"name": "f", "valuation": {"type": "synergy", "file": "data\\net.txt"}}]}')
    )
    assert game.firms[0].valuation.edges == (("a", "b", 2),)


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("networks/NetHEPT.txt", (15233, 32235)),
        ("networks/congress.edgelist", (475, 13289)),
        ("networks/CA-GrQc.txt", (5242, 28980)),
        ("networks/Wiki-Vote.txt", (7115, 103689)),
        ("maxcut/g05_60.0", (60, 885)),
        ("maxcut/pw01_100.1", (100, 495)),
    ],
)
def test_public_networks_have_their_published_size_when_gzipped(name, size, public_data, write):
    network = read_network(write(gzip.compress((public_data / name).read_bytes(), 1)))
    assert (len(network.nodes), len(network.tails)) == size


def test_the_top_nodes_of_nethept_are_the_published_ones(public_data, valued):
    top = valued("influence", workers={"top_out_degree": 16}, file=str(public_data / "networks/NetHEPT.txt"))
    assert top.workers == load(public_data / "networks/nethept-16.json").workers


def test_the_public_graph_with_negative_weights_is_refused(public_data, valued):
    with pytest.raises(InputError, match="line 3: a synergy must not be negative"):
        valued("synergy", file=str(public_data / "maxcut/pm1s_80.0"))


def test_a_first_line_that_may_be_a_title_gets_a_note(write):
    def notes(text):
        valuation = {"type": "synergy", "file": str(write(text))}
        return " ".join(game_from_dict({"firms": [{"name": "f", "valuation": valuation}]}).notes)

    assert "if it is a title" in notes("My network\na b\nb c\n")
    assert not notes("Ann Bob\nBob Cy\nCy Di\n")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        *(
            (header, "{fan},star")
            for header in ("Follower,Influencer", "follower,followee", "user,follows", "To User,From User")
        ),
        *(
            (header, "star,{fan}")
            for header in ("Influencer,Follower", "Account,Followed by", "Source Handle,Target Handle")
        ),
        ("user_id,follower_id,probability", "star,{fan},1"),
        ("follower_id,user_id,weight", "{fan},star,7"),
        ("from,to,follower note", "star,{fan},new"),
    ],
)
def test_influence_runs_from_the_followed_to_the_follower(header, row, valued):
    text = "\n".join([header, *(row.format(fan=fan) for fan in "abc")])
    game = valued("influence", text, TOP, probability=1)
    assert list(game.index) == ["star"]
    assert set(game.firms[0].valuation.network.nodes) == {"star", *"abc"}
    assert pspe.solve(game).welfare == 4
