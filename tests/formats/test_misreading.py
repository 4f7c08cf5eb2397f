"""What could change the answer is read or refused, and what plainly cannot is harmless."""

import random

import pytest

import pspe
from pspe.errors import InputError
from pspe.formats import game_from_dict, read_network

GRAPHML = """<graphml><key id="t" for="edge" attr.name="Type"/><graph edgedefault="{}">
<edge source="2" target="1" {}/><edge source="2" target="3" {}/><edge source="3" target="4" {}/></graph></graphml>"""
GML = """graph [ {} node [ id 1 ] node [ id 2 ] node [ id 3 ] node [ id 4 ]
edge [ source 2 target 1 {} ] edge [ source 2 target 3 {} ] edge [ source 3 target 4 {} ] ]"""
PATH = "2 1\n2 3\n3 4\n"


def welfare(game):
    return pspe.solve(game).welfare


@pytest.fixture
def reach(valued):
    return lambda text, node, **keys: welfare(valued("influence", text, [node], **{"probability": 1} | keys))


@pytest.fixture
def roster(write):
    firms = [{"name": "ada", "valuation": {"type": "additive", "values": {"North": 5}}}]
    return lambda text: game_from_dict({"workers": {"file": str(write(text))}, "firms": firms})


@pytest.mark.parametrize(
    "text",
    [
        "Source,Target,Type,Weight\n2,1,Undirected,3\n2,3,Undirected,5\n3,4,Undirected,2\n",
        "Id;Type;Label;Target;Source\n0;undirected;;1;2\n1;Mutual;x;3;2\n2;UNDIRECTED;;4;3\n",
        "from,to,directed\n2,1,0\n2,3,false\n3,4,no\n",
        "2 1 {'directed': False}\n2 3 {'directed': False}\n3 4 {'directed': False}\n",
        "% sym unweighted\n% 3 4 4\n" + PATH,
        "% sym unweighted\n2 1 1 1400000000\n2 3 1 1400000001\n3 4 1 1400000002\n",
        "# Undirected graph: ../com-dblp.txt\n# Nodes: 4 Edges: 3\n" + PATH,
        "# Friends\n# This network is undirected.\n" + PATH,
        "from to\n# undirected\n" + PATH,
        "%%MatrixMarket\xa0matrix coordinate pattern symmetric\n4 4 3\n" + PATH,
        "# directed: false\n" + PATH,
        "Undirected friendships,\nfrom,to\n2,1\n2,3\n3,4\n",
        "\n%%MatrixMarket matrix coordinate pattern symmetric\n% a path\n4 4 3\n2 1\n3 2\n4 3\n",
    ],
)
def test_a_file_that_calls_its_edges_undirected_is_read_so(text, reach):
    assert reach(text, "4") == 4


@pytest.mark.parametrize(
    "text",
    [
        "Source,Target,Type\n2,1,Directed\n2,3,Directed\n3,4,\n",
        "Source,Target,Type\n2,1,friend\n2,3,indirect\n3,4,Director\n",
        "% asym unweighted\n" + PATH,
        "# Directed graph\n# made from an undirected one\n" + PATH,
        "# It is not undirected\n" + PATH,
        "# target source\n1 2\n3 2\n4 3\n",
        "Id,Node 1,Node 2\n7,2,1\n8,2,3\n9,3,4\n",
        "%%MatrixMarket matrix coordinate pattern general\n4 4 3\n" + PATH,
        "4 4 3\n" + PATH,
    ],
)
def test_arcs_keep_their_direction(text, reach):
    assert [reach(text, node) for node in "24"] == [4, 1]


@pytest.mark.parametrize(
    "text",
    [
        "Source,Target,Type\n2,1,Directed\n2,3,Undirected\n3,4,Directed\n",
        "from,to,direction\n2,1,forward\n2,3,both\n3,4,->\n",
        GRAPHML.format("directed", "", 'directed="false"', ""),
        GRAPHML.format("undirected", 'directed="true"', "", 'directed="true"'),
        GML.format("directed 1", "", "directed 0", ""),
        GML.format("", "directed 1", "", "directed 1"),
        GML.format("directed 0", 'Type "Directed"', 'Type "Undirected"', 'Type "Directed"'),
    ],
)
def test_each_edge_of_a_mixed_graph_has_its_own_direction(text, reach, valued, write, tmp_path):
    assert [reach(text, node) for node in "134"] == [1, 4, 1]
    assert reach(text, "1", directed=False) == 4
    assert len(read_network(write(text)).tails) == 4
    assert welfare(valued("synergy", text)) == 3
    game = valued("influence", text, ["3"])
    pspe.save(game, tmp_path / "saved.json")
    assert pspe.load(tmp_path / "saved.json").firms == game.firms


@pytest.mark.parametrize(
    "text",
    [
        "# Undirected graph\n1 2 0.5\n2 1 0.25\n",
        "Source,Target,Type,Weight\n1,2,Undirected,0.5\n2,1,Undirected,0.5\n",
        "% sym unweighted\n1 2 1\n",
    ],
)
def test_an_undirected_edge_is_one_chance_each_way(text, reach):
    assert reach(text, "1", probability=0.5) == 1.5


def test_the_game_overrules_a_comment_but_not_a_column(reach):
    assert reach("# undirected\n" + PATH, "4", directed=True) == 1
    with pytest.raises(InputError, match="is an undirected graph"):
        reach("Source,Target,Type\n1,2,Undirected\n", "1", directed=True)


def test_konect_numbers_the_sides_apart_declares_nodes_and_counts_parallel_edges(reach, valued):
    assert reach("% bip unweighted\n% 3 3 3\n1 2\n2 3\n3 1\n", "1") == 2
    assert reach("% bip unweighted\nfrom to\n1 2\n2 2\n", "right 2") == 3
    assert reach("% asym unweighted\n% 1 3 3\n1 2\n", "3") == 1
    assert reach("% asym positive\n1 2 2\n", "1", probability=0.5) == 1.75
    assert welfare(valued("synergy", "% sym positive\n1 2 2\n2 3 1\n")) == 3
    assert welfare(valued("synergy", "% sym posweighted\n1 2 2.5 1400000000\n")) == 2.5


def test_a_size_line_without_its_banner_is_no_edge(valued, reach):
    triangle = "6 6 5\n2 1\n3 2\n4 3\n5 4\n6 5\n"
    assert welfare(valued("synergy", triangle)) == 5
    assert welfare(valued("synergy", "3 3 2\n2 1 0.5\n3 2 1.5\n")) == 2
    assert reach(triangle, "1", directed=False) == 6
    with pytest.raises(InputError, match=r'one triangle of a matrix.*set "directed"'):
        reach(triangle, "1")


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("from,to,timestamp\n1,2,1400000000\n", 1),
        ("# source target year\n1 2 1999\n", 1),
        ("from,to,strength\n1,2,3\n", 3),
        ("from,to,weight (%)\n1,2,50\n", 0.5),
        ("from,to,value,weight,betweenness\n1,2,7,,9\n2,3,7,2,9\n", 3),
        ("from,to,count note,email\n1,2,3,a@b\n", 1),
        ("2 2 7\n1 2 1\n", 8),
    ],
)
def test_only_a_weight_is_read_as_a_weight(text, total, valued):
    assert welfare(valued("synergy", text)) == total


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Source,Target,Type\n1,2,Undirectd\n", "line 2: 'Type' must be directed or undirected"),
        ("Source,Target,Type\n1,2,Mixed\n", "line 2: 'Type' must be directed or undirected"),
        ("from,to,direction\n1,2,backward\n", "line 2: 'direction' must be directed or undirected"),
        ("from,to,directed\n1,2,maybe\n", "line 2: 'directed' must be true or false"),
        ("# some are directed and some undirected\n1 2\n", 'both directed and undirected; set "directed"'),
        (GRAPHML.format("mixed", "", "", ""), "line 1: edgedefault must be"),
        ("from,to,kind,strength\n1,2,a,0.5\n", "the arcs have 'strength'.*call it 'weight'"),
        ("from,to,p,sign\n1,2,0.5,-1\n", "the arcs have 'sign'"),
        ("1 2 {'chance': 0.5}\n", "the arcs have 'chance'"),
        (GML.format("", "chance 0.5", "", ""), "the arcs have 'chance'"),
        ("id,from,whom,weight\n7,1,2,1\n", "line 1: does not show which columns hold the ends"),
        ("%%MatrixMarket matrix array real general\n1 1\n0.5\n", "is a Matrix Market array"),
        (
            "%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n2 1 1\n",
            "is a skew-symmetric matrix",
        ),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 3\n", "line 2: .*must be square"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 2\n", "line 2: announces 2 entries"),
        ("2 3 2\n1 3\n2 1\n", "line 1: '2 3 2' may be an arc, or the size of a matrix"),
        ("3 3 2\n2 1 1\n3 2 1\n", "line 1: '3 3 2' may be an arc, or the size of a matrix"),
        ("3 3 9\n2 1\n3 2\n", "line 1: '3 3 9' may be an arc, or the size of a matrix"),
    ],
)
def test_a_network_that_could_be_misread_is_refused(text, message, reach):
    with pytest.raises(InputError, match=f"input.txt: .*{message}"):
        reach(text, "1")


@pytest.mark.parametrize(
    "label", ["reserve price", "Reserve", "Reserve (€)", "min price", "Minimum bid", "reservation_price"]
)
def test_a_reserve_price_is_a_reservation_wage(label, roster):
    assert welfare(roster(f"name,{label}\nNorth,8\n")) == 0
    assert welfare(roster(f"name,{label}\nNorth,2\n")) == 3


@pytest.mark.parametrize(
    "label", ["maximum wage", "wage_cap", "price", "maxHours", "rating", "hours per month", "No. staff"]
)
def test_a_roster_with_numbers_of_unknown_meaning_is_refused(label, roster):
    with pytest.raises(InputError, match=f"line 1: unknown column '{label}'.*'{label} note'"):
        roster(f"name,{label}\nNorth,8\n")
    assert welfare(roster(f"name,{label} note\nNorth,8\n")) == 5


def test_particulars_in_a_roster_are_harmless(roster):
    header = "Staff 2024\nNo.,name,Employee ID,age,Phone number,email,Country,Cost centre,Start date,salary\n"
    assert welfare(roster(header + "1,North,7,40,5550100,a@b,DE,4711,2020,\n")) == 5


@pytest.mark.parametrize("above", ["Reserve price: 8", "Reserve,8", "South,2"])
def test_what_stands_above_a_header_is_skipped_only_if_it_is_a_title(above, roster):
    with pytest.raises(InputError, match="line 1: stands above the header on line 2"):
        roster(f"{above}\nname,weight\nNorth,1\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("firm,a,salary cap\nf,5,1\n", "line 1: the column 'salary cap' seems to be a limit"),
        ("firm,a\nf,5\nFixed cost,8\n", "line 3: the row 'Fixed cost' seems to be a limit"),
    ],
)
def test_terms_in_a_table_of_values_become_neither_workers_nor_firms(text, message, write):
    with pytest.raises(InputError, match=message):
        game_from_dict({"firms": {"file": str(write(text)), "type": "additive"}})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bidder id,name,a,bid\n1,Li,1,5\n2,Li,1,6\n", "line 3: 'Li' has the ids '1' and '2'"),
        ("reserve 5\ngoods 1\n0 1 0 #\n", "line 1: stands above the header"),
        ("0 9 0\ngoods 1\n1 1 0 #\n", "line 1: stands above the header"),
        ("goods 2\ndummy 0\n0 5 1 #\n1 4 1 2 #\n", "line 4: .*count the goods from 0"),
    ],
)
def test_bids_that_could_be_misread_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        pspe.loads(text)


@pytest.mark.parametrize(
    "text",
    ["Bidder,North,Bid\nAda,0,6\nAda,1,10\nBo,1,7\n", "goods 1\n0 6 1 #\n1 10 0 1 #\n2 7 0 #\n3 9 #\n"],
)
def test_a_bid_on_nothing_is_what_the_bidder_has_if_it_loses(text):
    game = pspe.loads(text)
    assert [[bid.value for bid in firm.valuation.bids] for firm in game.firms] == [[4], [7]]
    result = pspe.solve(game)
    assert (result.welfare, [bool(team) for team in result.outcome.teams]) == (7, [False, True])


def test_bids_on_nothing_lower_the_best_total_by_just_their_sum():
    rng = random.Random(0)
    for _ in range(20):
        bids = [[(rng.randrange(4), rng.randrange(100)) for _ in range(4)] for _ in range(2)]
        rows = (f"f{i},{lot & 1},{lot >> 1},{x / 10}\n" for i, own in enumerate(bids) for lot, x in own)
        worth = [
            [max((x for lot, x in own if lot & got == lot), default=0) for got in range(4)] for own in bids
        ]
        best = max(worth[0][got] + worth[1][3 - got] for got in range(4)) - worth[0][0] - worth[1][0]
        assert welfare(pspe.loads("bidder,a,b,bid\n" + "".join(rows))) == pytest.approx(best / 10)
