"""Lists of items, quantities, tenders, and the files of SATS and of Lau and Goh."""

import csv
import io
import json

import pytest

import pspe
from pspe import Auction, InputError, Limit, Or, Xor, game_from_dict, loads
from pspe.study.sources import Finder

ROWS = [
    ["Carrier", "Lanes", "Cost"],
    ["Müller", "3 x north, south", "1234.5"],
    ["Bo", "south", "7"],
    ["Müller", "east + north", "2"],
]
LAU_GOH = "4 3\n5.5 1 2\n4.25 3 4\n9 2 3\n"
SATS = json.dumps(
    [
        {
            "bidder": 0,
            "bids": [{"licenses": [0], "value": "5.0000"}, {"licenses": [0, 1], "value": "7,0000"}],
        },
        {"bidder": 1, "bids": [{"licenses": [], "value": "0.0000"}, {"licenses": [1], "value": "3.0000"}]},
    ],
    indent=2,
)


def saved(delimiter=",", price="1234.5", encoding="utf-8", title=(), quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    rows = [[price if cell == "1234.5" else cell for cell in row] for row in ROWS]
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([*title, *rows])
    return text.getvalue().encode(encoding)


def linked(folder, bids, roster=None, firms=(), **keys):
    (folder / "bids.csv").write_text(bids)
    if roster:
        (folder / "lots.csv").write_text(roster)
        keys["workers"] = {"file": "lots.csv"}
    return game_from_dict({"firms": {"file": "bids.csv", "type": "xor", **dict(firms)}, **keys}, folder)


@pytest.mark.parametrize(
    "content",
    [
        saved(),
        saved(price="$1,234.50", encoding="utf-8-sig", quoting=csv.QUOTE_ALL),
        saved(";", "1.234,50 €", "cp1252", [["Tender, spring", "", ""], ["", "", ""]]),
        saved(";", "1\u202f234,5"),
        saved(";", "1'234.50"),
        saved("\t", "1234,5", "utf-16"),
        saved() + b"Total,,1243.5\r\n,,\r\n",
        'vendor,bundle,cost\nMüller,"north x 3\nsouth",1234.5\nBo,south;,7\nMüller,east|1×north,2\n',
        "supplier;items;cost\nMüller;['3 x north', 'south'];1234.5\nBo;('south',);7\nMüller;{east, north};2\n",
        "supplier,north,south,east,cost\nMüller,3,x,,1234.5\nBo,0,1,0,7\nMüller,1.0,-,yes,2\n",
    ],
)
def test_a_tender_reads_alike_however_it_is_saved(content):
    game = loads(content)
    assert game.auction == Auction(reverse=True)
    assert [(w.name, w.count) for w in game.workers] == [("north", 3), ("south", 1), ("east", 1)]
    assert {firm.name: firm.valuation for firm in game.firms} == {
        "Müller": Xor([({"north": 3, "south": 1}, 1234.5), (["east", "north"], 2)]),
        "Bo": Xor([(["south"], 7)]),
    }
    assert any("need of each item is not stated" in note and "3 of 'north'" in note for note in game.notes)


def test_the_language_says_whether_rows_win_together():
    text = "bidder,items,group,bid\nx,a,g,5\nx,b,,4\nx,c,g,3\n"
    assert loads(text, language="or").firms[0].valuation == Or(
        [(["a"], 5, ["g"]), (["b"], 4), (["c"], 3, ["g"])]
    )
    assert [pspe.partition(loads(text, language=each)).welfare for each in (None, "or")] == [5, 9]
    assert "'group' changes nothing" in loads(text).notes[0]
    for other in ("goods 1\n0 1 0 #\n", pspe.dumps(loads(text))):
        with pytest.raises(InputError, match="language: is"):
            loads(other, language="or")


def test_the_direction_is_never_guessed_in_silence():
    doubtful = "supplier,lots,price\ns,a,5\n"
    with pytest.raises(InputError, match=r"line 1: .* could be a sale or a tender.*--sale"):
        loads(doubtful)
    assert [loads(doubtful, reverse=said).is_tender for said in (True, False)] == [True, False]
    assert not loads("bidder,lots,cost\ns,a,5\n", reverse=False).is_tender
    assert loads("bidder,lots,cost\ns,a,5\n", cover="exactly", max_winners=2).auction == Auction(
        True, "exactly", 2
    )
    stored = loads("supplier,a,b,price\ns,1,1,5\n")
    assert stored.auction == Auction()
    assert "could be a sale or a tender" in stored.notes[0]


def test_columns_of_ticks_stay_items_whatever_their_headings():
    game = loads("team,lot,cost,carrier,bid\nreds,1,0,1,5\nblues,0,1,1,4\n")
    assert (list(game.index), game.is_tender) == (["lot", "cost", "carrier"], False)
    assert list(loads("bidder,lots,bid\nreds,x,5\nblues,y,4\n").index) == ["x", "y"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bidder,items,bid\nx,North,5\ny,north,3\n", r"line 3: the items 'North' \(line 2\) and 'north'"),
        ("bidder,items,cost\nx,a,-5\n", "line 2, column 'cost': must not be negative"),
        ("bidder,items,bid\nx,1.5 x a,5\n", "line 2, column 'items': the quantity of 'a'"),
        ("bidder,items,bid\nx,-2 x a,5\n", "line 2, column 'items': the quantity of 'a'"),
        ("bidder;items;bid\nx;1,5 x a;5\n", "line 2, column 'items': .* a comma in a quantity"),
        ("bidder,items,bid\nx,a,4\nx,,5\n", "line 3, column 'items': is empty"),
        ("bidder,items,cost\nx,a,4\nx,-,5\n", "line 3: has a cost but no items"),
        ("bidder,item,quantity,bid\nx,a,3,5\n", "unknown column 'quantity'.*3 x north"),
        ("bidder,items,cost,bid\nx,a,3,5\n", "unknown column 'cost'"),
        ("bidder,bid id,item,bid\nx,1,a,5\nx,1,b,5\n", "line 3: the bid '1' is also on line 2"),
        ("bidder,a,budget,bid\nx,1,90,5\n", "line 1: the column 'budget' .* would be read as an item"),
        ("bidder,a,bid\nx,2.5,5\n", "line 2, column 'a': must be a whole"),
        ("bidder;a;bid\nx;2.000;5\n", "line 2, column 'a': '2.000' is ambiguous"),
        ("from,to,cost\na,b,3\n", "is a network"),
        ("3 2\n1 2 1\n2 3 5\n", "is a network"),
        (LAU_GOH + "2 0\n", "line 5: an item is a whole number, counted from 1"),
        (LAU_GOH + "2 1 1\n", "line 5: lists item 1 twice"),
        (SATS.replace('"3.0000"', '"-3"'), r"\[1\].bids\[1\].value: must not be negative"),
        (SATS.replace('"bidder": 1', '"bidder": 0'), r"\[1\].bidder: '0' is there twice"),
    ],
)
def test_what_could_change_the_answer_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=message):
        loads(text)


@pytest.mark.parametrize("slip", ["nroth-1", "north 1", "north-01", "noth-1"])
def test_an_item_that_may_be_a_slip_gets_a_note(slip):
    notes = loads(f"bidder,items,bid\nx,north-1 + north-2 + south-1,5\ny,{slip},3\n").notes
    assert notes[0].startswith(f"line 3: {slip!r} was read as another item than 'north-1' (line 2)")
    assert "such pairs" not in notes[0]


def test_a_list_that_may_be_split_wrongly_gets_a_note():
    for cell in ("p q", "7 8"):
        assert (
            f"line 3: {cell!r} was read as one item"
            in loads(f"bidder,lots,bid\nx,p+q,5\ny,{cell},3\n").notes[0]
        )
    assert "line 2 was split at its commas too" in loads("bidder;lots;bid\nx;a, b + c;5\n").notes[0]


def test_a_column_of_words_is_no_supply(tmp_path):
    game = linked(tmp_path, "firm,ann,value\nx,1,5\n", "name,weight,available\nann,2,yes\n")
    assert (game.workers[0].count, game.auction) == (1, None)


def test_a_roster_gives_the_supply_and_reserves_and_the_table_its_caps(tmp_path):
    bids = 'bidder,lots,bid\nx,"2 x Reno, NV + south",9\nx,"Reno, NV",3\ny,south,4\n'
    roster = 'lot,supply,reserve\n"Reno, NV",4,1\nsouth,1,\n'
    game = linked(tmp_path, bids, roster, {"type": "or", "limits": {"*": [{"max": 3}], "y": [{"min": 1}]}})
    assert [(w.count, w.reservation_wage) for w in game.workers] == [(4, 1), (1, 0)]
    assert game.firms[0].valuation.bids[0].workers == {"Reno, NV": 2, "south": 1}
    assert [list(firm.limits) for firm in game.firms] == [[Limit(max=3)], [Limit(max=3), Limit(min=1)]]
    assert game.auction == Auction()
    assert [": read as " in note for note in game.notes] == [True, True]
    with pytest.raises(InputError, match="line 5: has 2 of 'south', but the supply is 1"):
        linked(tmp_path, bids + "y,2 x south,9\n", roster)
    with pytest.raises(InputError, match="line 5: there is no item 'South'; did you mean 'south'"):
        linked(tmp_path, bids + "y,South,9\n", roster)
    with pytest.raises(InputError, match=r"firms\.limits: the table has no 'z'"):
        linked(tmp_path, bids, roster, {"limits": {"z": []}})


def test_in_a_tender_a_reserve_is_the_cost_of_doing_without_and_a_blank_is_none(tmp_path):
    roster = "lane,need,reserve\na,2,6\nb,1,\nc,1,0\n"
    for price, keys in (("cost", {}), ("price", {"auction": {"reverse": True}})):
        game = linked(tmp_path, f"carrier,lanes,{price}\ns,a + b,5\n", roster, **keys)
        assert game.is_tender
        assert [(w.count, w.reserve) for w in game.workers] == [(2, 6), (1, None), (1, 0)]
    assert (
        "line 2 has 3 of 'a', but the need is 2"
        in linked(tmp_path, "carrier,lanes,cost\ns,3 x a,5\n", roster).notes[1]
    )
    with pytest.raises(InputError, match="unknown column 'min price'"):
        linked(tmp_path, "carrier,lanes,cost\ns,a,5\n", "lane,min price\na,2\n")


def test_lau_and_goh_and_sats_are_read():
    assert [pspe.partition(loads(text)).welfare for text in (LAU_GOH, SATS, "2 2\n5 1 2\n4 2\n")] == [
        9.75,
        8,
        5,
    ]
    assert (
        "says 4 items and 3 bids, but the file has 4 bids on items up to 6" in loads(LAU_GOH + "1 6").notes[0]
    )
    assert loads(SATS.replace("0,\n", "0.0,\n")) == loads(SATS)
    blocks = [{"generic definition": {"region": 2, "band": "A"}, "quantity": 3}]
    alone = loads(json.dumps([{"quantities": blocks, "value": "5.0"}]))
    assert alone.firms[0].valuation == Xor([({"band A region 2": 3}, 5)])
    assert "supply of each item is not stated" in alone.notes[0]


def test_a_batch_finds_every_kind_of_bid_file(tmp_path):
    files = {
        "a.txt": LAU_GOH,
        "b.json": SATS,
        "c.txt": "bidder\titems\tbid\nx\ta\t5\n",
        "d.txt": "Read the bids.",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    found = Finder(tmp_path, None)
    assert [task.name for task in found.tasks] == ["a.txt", "b.json", "c.txt"]
    (tmp_path / "c.txt").write_text("bidder,items,bid\nx,a,5\nx,b,2\n")
    rows = pspe.batch(tmp_path, objective="highest-prices", language="or", jobs=1).rows
    assert [row["welfare"] for row in rows] == [9.75, 8, 7]


def test_the_public_tenders_and_dense_auctions_load(public_data):
    game = pspe.load(public_data / "tenders" / "scp41.csv")
    assert (game.is_tender, len(game.workers), len(game.firms)) == (True, 200, 1000)
    assert len(pspe.load(public_data / "dense" / "in601.txt").firms) == 1500
