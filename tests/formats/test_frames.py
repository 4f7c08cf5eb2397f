"""Frames and matrices give the games that their CSV gives."""

import io
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import pspe
from pspe import Additive, Firm, Game, InputError, Worker, from_table

LAYOUTS = [
    ("additive", "firm,José,7,count\nnorth,0.1,,2\nsouth,1.234,5,1\n"),
    ("unit-demand", "club,a,b\nReds,1,2\nBlues,3,\n"),
    ("additive", "firm,a,b\n101,1,2\n102,3,4\n"),
    ("budget-additive", "firm,a,b,budget\nf,1.5,2,3\ng,2,2,4\nTotal,3.5,4,7\n"),
    ("xor", "bidder,a,b,bid\nAda,1,,5\nAda,0,2,4.5\nBo,1,1,8\n"),
    ("xor", "bidder,a,b,bid\n1,true,false,5\n2,true,true,8\n"),
    ("or", 'carrier,lanes,group,cost\nAda,"a, 2 x b",1,5\nAda,b,,4.5\nBo,a,1,8\n'),
]
READERS = {
    "pandas": pd.read_csv,
    "indexed": lambda file: pd.read_csv(file, index_col=0),
    "nullable": lambda file: pd.read_csv(file).convert_dtypes(),
    "categorical": lambda file: pd.read_csv(file).astype("category"),
    "objects": lambda file: pd.read_csv(file).astype(object),
    "text": lambda file: pd.read_csv(file, dtype=str),
    "shuffled index": lambda file: (frame := pd.read_csv(file)).set_axis([9, 4, 6][: len(frame)]),
    "saved with its index": lambda file: pd.read_csv(io.StringIO(pd.read_csv(file).to_csv())),
    "polars": pl.read_csv,
    "lazy": lambda file: pl.read_csv(file).lazy(),
}
FIRM = [Firm("f", pspe.Homogeneous(cap=2))]


def values(game):
    return {firm.name: dict(firm.valuation.values) for firm in game.firms}


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
def test_a_frame_reads_like_its_csv(read, write):
    for kind, text in LAYOUTS:
        path = write(text)
        assert from_table(read(path), type=kind) == pspe.game_from_dict(
            {"firms": {"file": str(path), "type": kind}}
        )
    for names in ("name", "skill", "group"):
        path = write(f"{names},head count,minimum wage\ncook,400,\nchef,30,12.5\n")
        assert Game(read(path), FIRM).workers == (
            Worker("cook", count=400),
            Worker("chef", count=30, wage_floor=12.5),
        )


def test_an_index_names_the_firms_and_numbers_may_name_the_workers():
    frame = pd.DataFrame([[1, np.nan], [0.5, 2]], index=["north", "south"])
    assert values(from_table(frame, "additive")) == {"north": {"0": 1}, "south": {"0": 0.5, "1": 2}}
    assert values(from_table(frame, "additive", ["a", "b"]))["south"] == {"a": 0.5, "b": 2}
    assert values(from_table(frame, "additive", [1, 0]))["north"] == {"0": 1}
    assert [*values(from_table(frame.set_axis([7, 9]), "additive"))] == ["7", "9"]
    assert values(from_table(frame.set_axis(["plant", "b"], axis=1), "additive"))["north"] == {"plant": 1}
    reread = pd.read_csv(io.StringIO(frame.set_axis([7, 9]).to_csv()))
    assert [*values(from_table(reread, "additive"))] == ["7", "9"]
    long = pd.DataFrame({"buyer": ["x", "x", "y"], "house": ["a", "b", "a"], "value": [1, 2, 3]})
    pivot = long.pivot_table(index="buyer", columns="house", values=["value"])
    assert values(from_table(pivot, "unit-demand")) == {"x": {"a": 1, "b": 2}, "y": {"a": 3}}
    turned = from_table(frame.rename_axis("worker"), "additive")
    assert values(turned) == {"0": {"north": 1, "south": 0.5}, "1": {"south": 2}}


def test_a_matrix_is_all_values():
    matrix = np.array([[12, 4, 2], [8, 7, 6], [7, 5, 2]])
    masked = np.ma.masked_array(matrix, matrix < 0)
    for table in (matrix, matrix.tolist(), matrix.astype("float32"), matrix.astype("uint8"), masked):
        game = from_table(table, type="unit-demand")
        assert values(game)["firm1"] == {"worker0": 8, "worker1": 7, "worker2": 6}
    assert list(pspe.solve(game).salaries.values()) == pytest.approx([3, 1, 0])
    for table in (matrix, pd.DataFrame(matrix), pl.DataFrame(matrix)):
        game = from_table(table, "additive", [Worker("a", count=2), "b", "c"])
        assert (values(game)["firm0"], game.workers[0].count) == ({"a": 12, "b": 4, "c": 2}, 2)
    assert values(from_table([[np.nan, None], [1, 2]], "additive"))["firm1"] == {"worker0": 1, "worker1": 2}
    assert values(from_table([["firm", "a"], ["f", 2]], "additive")) == {"f": {"a": 2}}


def test_numbers_stay_exact():
    row = [np.float32(0.1), 0.1 + 0.2, Fraction(1, 3), Decimal("1.10"), np.int64(2**62 + 1), 1e-7]
    expected = [0.1, 0.1 + 0.2, Fraction(1, 3), 1.1, 2**62 + 1, 1e-7]
    assert list(values(from_table([row], "additive"))["firm0"].values()) == expected
    for frame in (pd.DataFrame({"a": [0.1]}, dtype="float32"), pl.DataFrame({"a": [0.1]}, {"a": pl.Float32})):
        assert values(from_table(frame, "additive")) == {"firm0": {"a": 0.1}}


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_tender_with_lists_of_lanes_and_a_roster(frame):
    quotes = frame({"carrier": ["x", "y", "z"], "lanes": [["a", "b"], ["a", "a"], ["b"]], "price": [9, 3, 4]})
    lanes = frame({"lane": ["a", "b"], "demand": [2, 1], "reserve": [None, 50]})
    game = from_table(quotes, "xor", lanes, reverse=True, max_winners=2, limits=[{"max": 2}])
    assert (game.workers[1].reserve, game.max_winners, pspe.solve(game).cost) == (50, 2, 7)
    assert Game(lanes, game.firms, auction=game.auction) == game


def test_head_counts_by_skill_group():
    expected = (Worker("cook", count=400), Worker("chef", count=30))
    series = pd.Series({"cook": 400, "chef": 30})
    for table in (
        series.rename("count"),
        series.to_frame("headcount"),
        series.rename("workers").reset_index(),
    ):
        assert Game(table, FIRM).workers == expected
    assert Game(pd.Series(["a", "b"]), FIRM).workers == (Worker("a"), Worker("b"))
    assert Additive(series) == Additive({"cook": 400, "chef": 30})
    with pytest.raises(InputError, match="workers: the header"):
        Game(series, FIRM)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_networks_and_node_values(frame):
    edges = frame({"p": [0.5, 1], "target": [2, 3], "source": [1, 2]})
    expected = pspe.Influence([(1, 2, 0.5), (2, 3, 1)], node_values={2: 4, 3: 6})
    assert pspe.Influence(edges, node_values=frame({"user": [2, 3], "value": [4, 6]})) == expected
    assert pspe.Influence(edges, node_values=pd.Series({2: 4, 3: 6})) == expected
    assert pspe.Influence(edges, node_values=pd.DataFrame({"spend": [4, 6]}, index=[2, 3])) == expected
    graph = nx.DiGraph([(1, 2, {"p": 0.5}), (2, 3, {"p": 1})])
    nx.set_node_attributes(graph, {2: 4, 3: 6}, "spend")
    assert pspe.Influence(graph, node_values="spend") == expected
    assert pspe.Synergy(frame({"a": ["x"], "b": ["y"], "weight": [2]})) == pspe.Synergy([("x", "y", 2)])


@pytest.mark.parametrize(
    ("table", "kind", "message"),
    [
        (pd.DataFrame({"a": [1, -2]}), "additive", "table: row 1, column 'a': must not be negative"),
        (pd.DataFrame({"a": [1, np.inf]}), "additive", "row 1, column 'a': must be a number, not 'inf'"),
        (
            pd.DataFrame({"a": [1, 2]}, index=["line 2"] * 2),
            "additive",
            "row 1: 'line 2' is already on row 0",
        ),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "additive", "the header: has the column 'a' twice"),
        (pd.DataFrame({"bidder": ["x"], "items": ["a"], "bid": [np.nan]}), "xor", "row 0, column 'bid'"),
        (pd.DataFrame({"a": []}), "additive", "has a header but no rows"),
        (pd.DataFrame(), "additive", "table: is empty"),
        (np.ones(3), "additive", "two dimensions"),
        (np.ones((2, 3)), "xor", "needs the columns bidder and bid"),
        ([[1, 2], [3]], "additive", "row 1: has 1 cells"),
        ("values.csv", "additive", "pspe.load reads a file"),
        ([[1]], "unitdemands", "^type: must be one of"),
    ],
)
def test_a_bad_table_is_refused_in_its_own_terms(table, kind, message):
    with pytest.raises(InputError, match=message):
        from_table(table, kind)


def test_neither_library_is_needed():
    script = "import sys, pspe; pspe.from_table([[1]], 'additive'); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "pspe.formats.tables.frames" in done.stdout.split()
    assert not {"pandas", "polars"} & set(done.stdout.split())
