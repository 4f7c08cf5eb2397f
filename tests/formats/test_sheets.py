"""Rosters and firm × worker tables."""

import random
from fractions import Fraction

import pytest

from pspe.errors import InputError
from pspe.formats import game_from_dict, records_to_csv
from pspe.game import Firm, Worker
from pspe.validation import exact
from pspe.valuations import Additive, BudgetAdditive, Xor


@pytest.fixture
def roster(samples, write):
    return lambda text: samples["roster"].read(write(text))


@pytest.fixture
def table(write):
    def game(text, kind="additive", workers=None):
        return game_from_dict({"workers": workers, "firms": {"file": str(write(text)), "type": kind}})

    return game


@pytest.mark.parametrize(
    "text",
    [
        "name,weight,count\nAda,36.6,1200\nBo,0.5,1\n",
        "Staff, 2024;;\n\nName;Weight;Count\nAda;36,6;1.200\nBo;0,5;1,0\n;;\n",
        "COUNT\tWorker\tWEIGHT\n1200\tAda\t36,6\n1\tBo\t50%\n",
        'name,weight,count\n"Ada","36,6","1 200"\nBo,"0,5",1\n',
        "name,weight,count\nAda,36.6,1200\nBo,0.5,1\nTotal,37.1,1201\n",
        "name,weight,count\nAda,36.6,1200\nBo,0.5,1\nTotal,37.1,1201\nAverage,18.6,600.5\n",
        "Workers,2024\nWorker name,Weight (kg),Quantity,Country\nAda,36.6,1200,DE\nBo,0.5,1,FR\n",
        "Employee ID;Name;Weights;Headcount:\n1.10;Ada;36,6;1200\n1.11;Bo;0,5;1\n",
        "count;name;weight\n1200.0;Ada;36.6\n1;Bo;1/2\n",
    ],
)
def test_a_roster_is_read_as_spreadsheets_save_it(text, roster):
    assert roster(text).workers == (Worker("Ada", 36.6, 1200), Worker("Bo", 0.5))


def test_what_a_roster_leaves_out_or_adds_is_noted(roster):
    game = roster("name,weight,reservation wage,office\na,,3,Rome\nb,2,,Oslo\n")
    assert game.workers == (Worker("a", reservation_wage=3), Worker("b", 2))
    assert [note.partition(": ")[2] for note in game.notes] == [
        "1 row(s) have no weight, so 1 was used, the first on line 2",
        "read as 2 workers, with a row for each; columns 'name', 'weight', 'reservation wage'; not used: 'office'",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,1\nb,2\n", "needs a header with the column name"),
        ("name,wieght\na,1\n", "line 1: unknown column 'wieght'; did you mean 'weight'"),
        ("name,weight,number\na,1,2\n", "line 1: unknown column 'number'; did you mean 'count'"),
        ("name,size\na,2\n", "line 1: unknown column 'size'; did you mean 'weight'"),
        ("name,weight\na,1\na,2\n", "line 3: 'a' is already on line 2"),
        ("name,weight\na,NaN\n", "line 2, column 'weight': must be a number"),
        ("name,count\na,2.5\n", "line 2, column 'count': must be a whole number"),
        ("name;weight\na;1.234\n", "'1.234' is ambiguous; write 1234 or 1.2340"),
        ('name,weight\na,"1,234"\n', "'1,234' is ambiguous"),
        ("name;weight\na;1,5\nb;2.5\n", "line 3, column 'weight': '2.5' has another decimal mark"),
        ("name,weight\na,1,5\n", "line 2: has a cell under no heading"),
        ("name,weight\na,$1\nb,€1\n", "another currency"),
        ("name,weight\na,1\nOur survey\n", "line 3: 'Our survey' has no numbers"),
        ('name,weight\n"a,1\nb,2\n', "line 2: is not valid CSV"),
    ],
)
def test_a_doubtful_roster_is_refused_with_the_place(text, message, roster):
    with pytest.raises(InputError, match=f"input.txt: .*{message}"):
        roster(text)


def test_a_table_gives_firms_and_workers(table):
    game = table("Values\n;a;b;count\nf;1,5;;2\nTotal;4;3;1\n")
    assert list(game.index) == ["a", "b"]
    assert game.firms == (Firm("f", Additive({"a": 1.5}), 2), Firm("Total", Additive({"a": 4, "b": 3})))
    assert table("firm,a,budget\nf,5,3\n", "budget-additive").firms == (
        Firm("f", BudgetAdditive({"a": 5}, 3)),
    )


@pytest.mark.parametrize(
    "text",
    [
        "firm,a,b,Total\nf,1.5,,1.5\ng,3,4,7\nTotal,4.5,4,8.5\n",
        "firm,a,b,Notes\nf,1.5,-,late\ng,3,4,\nMean,2.25,4\n",
        "Values, in euros, 2024\nFirm name,a,b\nf,1.5\ng,3,4\n",
        ",firm,a,b\n0,f,1.5,\n1,g,3,4\n",
        "id,firm,a,b\n1,f,1.5,\n2,g,3,4\n",
        'a,b,firm\n"1,5",,f\n3,4,g\n',
    ],
)
def test_totals_ids_and_remarks_are_neither_workers_nor_firms(text, table):
    game = table(text)
    assert list(game.index) == ["a", "b"]
    assert game.firms == (Firm("f", Additive({"a": 1.5})), Firm("g", Additive({"a": 3, "b": 4})))


def test_a_worker_may_be_called_like_a_remark_or_a_total(table):
    assert list(table("firm,Date,Buyer,Sum\nf,1,2,4\n").index) == ["Date", "Buyer", "Sum"]
    assert list(table("firm,a,Total\nf,1,1\n", workers=["a", "Total"]).firms[0].valuation.values) == [
        "a",
        "Total",
    ]


def test_bids_may_be_for_the_workers_of_a_game(table):
    game = table("bidder,a,bid\nf,1,5\n", "xor", [{"name": "a", "count": 2}, "b"])
    assert game.workers == (Worker("a", count=2), Worker("b"))
    assert game.firms == (Firm("f", Xor([(["a"], 5)])),)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("firm,worker,value\nf,1,1\nf,1,2\n", {}, "line 3: 'f' and '1' are already on line 2"),
        ("firm,a\nf,1\n", {"kind": "xor"}, "input.txt: needs the columns bidder and bid"),
        ("bidder,A,bid\nf,1,5\n", {"kind": "xor", "workers": ["a"]}, "no worker 'A'; did you mean 'a'"),
        ("worker,f,g\na,1,2\nb,3,x\n", {}, "line 3, column 'g': must be a number"),
        ("f,1,2\ng,3,4\n", {}, "line 1: is not a header"),
        ("a,b\n1,2\n3,4\n", {}, "the first column, 'a', holds numbers"),
        ("firm,a\nf,1\n", {"kind": "budget-additive"}, "a budget column goes with"),
        ("firm,adda\nf,1\n", {"workers": ["ada"]}, "there is no worker 'adda'; did you mean 'ada'"),
        ("firm,a,count\nf,1,2\n", {"workers": ["a", "count"]}, "both a worker and a column"),
        ("firm,a\nf,-1\n", {}, "line 2, column 'a': must not be negative"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_place(text, options, message, table):
    with pytest.raises(InputError, match=message):
        table(text, **options)


def test_written_csv_keeps_names_as_text_and_numbers_as_numbers():
    rows = [{"name": "=1+1", "x": -1.5}, {"name": "a;@b", "y": None}, {"name": "-2", "x": 3, "y": True}]
    assert records_to_csv(rows) == "name,x,y\n'=1+1,-1.5,\na;'@b,,\n'-2,3,true\n"


def test_decimals_of_every_length_are_read_exactly(roster):
    rng = random.Random(0)
    digits = [str(rng.randrange(10**size, 10 ** (size + 1))) for size in range(2, 22) for _ in range(20)]
    texts = [f"{d[:at]}.{d[at:]}" for d in digits for at in [rng.randrange(1, len(d))]]
    game = roster("name,weight\n" + "".join(f"w{i},{text}\n" for i, text in enumerate(texts)))
    assert [exact(worker.weight) for worker in game.workers] == list(map(Fraction, texts))


def test_numbers_under_workers_name_them_in_front_and_count_them_after_names(roster):
    assert roster("workers,weight,office\n7,2,Rome\n").workers == (Worker("7", 2),)
    assert roster("grade,workers\ncook,7\n").workers == (Worker("cook", count=7),)
