"""Totals in a spreadsheet are never workers or firms, and a firm called Total is never dropped."""

import re

import pytest

import pspe
from pspe.errors import InputError
from pspe.formats import game_from_dict


@pytest.fixture
def roster(samples, write):
    return lambda text: samples["roster"].read(write(text))


@pytest.fixture
def table(write):
    return lambda text: game_from_dict({"firms": {"file": str(write(text)), "type": "additive"}})


@pytest.mark.parametrize(
    "text",
    [
        "name,weight\na,1\nb,2\nSubtotal,3\nc,4\nGrand Total,7\n",
        "name,weight\na,1\nSub-total,1\nb,2\nc,4\nSub-total,6\n",
        "weight,name\n1,a\n2,b\n4,c\n7,Total\n",
        "name,weight\na,1\nb,2\nc,2\nAverage,2\n",
        "name,weight\nTotal,7\na,1\nb,2\nc,4\n",
        "name,weight\na,1\nb,2\nc,4\nTotal staff:,7\n",
        "name;weight\na;1\nb;2\nc;4\nGesamtsumme;7\n",
        "name,weight,count\na,3,2\nb,2,3\nc,1,1\nTotal,13,6\n",
        "name,weight,count\na,3,2\nb,2,3\nc,1,1\nTotal,13,\nAverage,2.2,\n",
        "id,name,weight\n1,a,1\n2,b,2\n3,c,4\n,Sum,=SUM(C2:C4)\n",
        "name,weight\na,0.3\nb,0.3\nc,0.3\nTotal,1.0\n",
    ],
)
def test_rows_that_add_up_are_skipped(text, roster):
    game = roster(text)
    assert list(game.index) == ["a", "b", "c"]
    assert "of totals or averages were skipped" in " ".join(game.notes)


@pytest.mark.parametrize(
    "text",
    [
        "firm,a,b,Total value\nf,1,2,3\ng,3,4,7\n",
        "firm,a,b,Total\nf,0.3,0.3,0.7\ng,3,4,7\n",
        "firm,Sum,a,b,Mean\nf,3,1,2,1.5\ng,7,3,4,3.5\n",
    ],
)
def test_columns_that_add_up_are_skipped(text, table):
    assert list(table(text).index) == ["a", "b"]


def test_what_does_not_add_up_is_data_with_a_note(roster, table):
    auction = pspe.loads("bidder,A,B,bid\nShell,1,0,5\nBP,0,1,4\nTotal,1,0,70\n")
    assert pspe.solve(auction).welfare == 74
    values = table("firm,a,b,c\nShell,1,2,0\nBP,3,4,0\nTotal,9,50,0\n")
    assert values.firms[-1].name == "Total"
    for game in (auction, values, roster("name,weight\na,1\nb,2\nSum,9\n")):
        assert re.search("read as data, the first '(Total|Sum)' on line 4", game.notes[0])
    assert "'Sum' was read as a worker" in table("firm,a,b,Sum\nf,1,2,9\n").notes[0]


def test_a_total_that_is_out_of_date_does_not_become_a_worker(roster, table):
    with pytest.raises(InputError, match="line 4: 'Total' looks like a total"):
        roster("name,weight\na,1\nb,2\nTotal,9\n")
    with pytest.raises(InputError, match="line 1: 'Total' looks like a total"):
        table("firm,a,b,Total\nf,1,2,9\n")
    assert list(roster("name,weight\na,1\nTotal,1\n").index) == ["a"]


def test_a_bid_that_equals_the_sum_of_the_others_is_not_dropped():
    with pytest.raises(InputError, match="line 4: 'Total' looks like a total"):
        pspe.loads("bidder,A,B,bid\nShell,1,0,5\nBP,0,1,4\nTotal,1,0,9\n")


@pytest.mark.parametrize(
    "text", ["firm,a,b\nf,1,2\ng,3,4\nTotal,4,9\n", "firm,a,b\nf,1,2\ng,3,4\nGrand total,8,9\n"]
)
def test_a_total_that_could_be_either_is_refused(text, table):
    with pytest.raises(InputError, match=r"line 4: .* looks like a total, but does not add up"):
        table(text)


def test_a_chance_match_drops_nobody(roster):
    for bids in (
        "Shell,10,1,0,0\nBP,12,0,1,0\nTotal,30,1,1,0",
        "Shell,10,1,0,0\nTotal,10,1,0,0\nBP,12,0,1,0",
    ):
        assert len(pspe.loads("bidder,bid,a,b,c\n" + bids).firms) == 3
    assert len(roster("name,weight\nAnn,1\nKim Sum,1\nBob,1\nSok Mean,1\nSum,1\nCy,1\n").workers) == 6


def test_a_bad_cell_is_named_rather_than_the_total_that_it_spoils(roster):
    with pytest.raises(InputError, match="line 2, column 'weight': must be a number"):
        roster("name,weight,count\na,n/a,1\nb,2,1\nTotal,3,2\n")


def test_nodes_may_be_words_for_totals(write):
    arcs = "from,to,weight\na,b,1\nb,c,2\nsum,a,3\n"
    for text in (arcs, "from,to,weight\na,b,1\nb,c,2\nc,d,3\nTotal,,6\n"):
        game = game_from_dict(
            {"firms": [{"name": "f", "valuation": {"type": "synergy", "file": str(write(text))}}]}
        )
        assert len(game.workers) == 4
