"""Tables as buyers and clubs keep them: their own headings, and cells that are easily misread."""

import io
import json
import re
import shlex

import pytest
import xlsxwriter

import pspe
from pspe import InputError, game_from_dict, loads

PLAIN = "carrier,lanes,cost\nAlder,L1 + L2,1200.5\nBirch,L1,700\nBirch,L2,1500\n"
OWN = (
    'Angebote 2027\n\nNr;Bieter;Tage;"Lose\nim Paket";Preis (EUR)\n'
    "1;Alder;2;L1 + L2;1.200,5\n2;Birch;1;L1;700\n3;Birch;3;L2;1.500\n"
)
MEANINGS = {"Nr": "", "bieter": "carrier", "Tage": None, "Lose im Paket": "lanes", "Preis": "cost"}


def sheet(rows):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        page = book.add_worksheet()
        for at, row in enumerate(rows, 2):
            page.write_row(at, 1, row)
    return file.getvalue()


def test_own_headings_read_like_the_plain_ones(write):
    rows = [
        ["Nr", "Bieter", "Tage", "Lose\nim Paket", "Preis (EUR)"],
        [1, "Alder", 2, "L1 + L2", 1200.5],
        [2, "Birch", 1, "L1", 700],
        [3, "Birch", 3, "L2", 1500],
    ]
    for content in (OWN, sheet(rows)):
        path = write(content)
        linked = game_from_dict({"firms": {"file": str(path), "type": "xor", "columns": MEANINGS}})
        assert pspe.load(path, columns=MEANINGS) == linked == loads(PLAIN)
        assert "left out as asked: 'Nr', 'Tage'" in linked.notes[0]
    rows[3][4] = "tbd"
    for content, place in ((OWN.replace("1.500", "tbd"), "line 7"), (sheet(rows), "cell F6")):
        with pytest.raises(InputError, match=f"{place}, column 'cost'"):
            loads(content, columns=MEANINGS)


def test_any_linked_table_takes_columns(write):
    def link(name, text, **columns):
        return {"file": str(write(text, name)), "columns": columns}

    network = link("n.csv", "wer,wen,cost,Chance\n7,8,3,1\n", wer="from", wen="to", cost="", Chance="p")
    values = link("v.csv", "k,spend,visits\n7,10,1\n8,5,2\n", k="node", visits="")
    document = {
        "workers": link("w.csv", "k,followers,Gage\n7,900,4\n", k="name", followers="", Gage="reserve"),
        "firms": [{"name": "f", "valuation": {"type": "influence", **network, "node_values": values}}],
    }
    game = game_from_dict(document)
    pspe.save(game, saved := write("", "game.json"))
    assert pspe.solve(game).welfare == pspe.solve(pspe.load(saved)).welfare == 11


def test_the_advice_names_every_unknown_column_and_works(cli, write):
    path = write("carrier,lanes,Transit days,CO2 (kg),cost\nAlder,L1,2,90,5\n", "bids.csv")
    flags = shlex.split(re.search(r"give (--column .*);", cli("solve", path).err)[1])
    assert cli("partition", path, *flags, "--json").json["cost"] == 5
    firms = {"file": str(path), "type": "or"}
    with pytest.raises(InputError) as refusal:
        game_from_dict({"firms": firms})
    said = json.loads("{" + re.search(r'give ("columns".*) beside', str(refusal.value))[1] + "}")
    assert list(game_from_dict({"firms": firms | said}).index) == ["L1"]
    assert "must be OLD=NEW" in cli("solve", path, "--column", "cost").err


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (PLAIN, {"carier": "bidder"}, "line 1: has no column 'carier'; did you mean 'carrier'"),
        (PLAIN, ["carrier"], "columns: must map headings"),
        ('{"firms": []}', {"a": "b"}, 'put "columns" beside "file"'),
        (OWN, None, "It has 'Nr', 'Bieter', .*--column"),
    ],
)
def test_columns_that_cannot_apply_are_refused(text, columns, message):
    with pytest.raises(InputError, match=message):
        loads(text, columns=columns)


def test_a_supply_that_was_not_understood_is_not_blamed_on_the_bids(write):
    firms = {"file": str(write("bidder,items,bid\nx,2 x a,5\n")), "type": "or"}
    with pytest.raises(InputError, match="unknown column 'On sale'"):
        game_from_dict({"workers": {"file": str(write("lot,On sale\na,3\n", "r"))}, "firms": firms})
    roster = write("Band,Blocks available,Reserve price per block\na,3,EUR 2\n", "r")
    (lot,) = game_from_dict({"workers": {"file": str(roster)}, "firms": firms}).workers
    assert (lot.count, lot.reserve or lot.reservation_wage) == (3, 2)


@pytest.mark.parametrize(
    ("cell", "items"),
    [
        ("Reno, NV - Waco, TX", ["Reno, NV - Waco, TX"]),
        (
            "Reno, NV to Waco, TX, El Paso, TX to Reno, NV",
            ["Reno, NV to Waco, TX", "El Paso, TX to Reno, NV"],
        ),
        ("Lot 1 (north, east), Lot 2", ["Lot 1 (north, east)", "Lot 2"]),
        ("DE-FR, NL-BE, UK", ["DE-FR", "NL-BE", "UK"]),
        ("L10, L2, L1", ["L1", "L2", "L10"]),
    ],
)
def test_a_list_is_split_between_its_items(cell, items):
    assert list(loads(f'Haulier,Lane IDs,Total rate\nx,"{cell}",5\n', reverse=True).index) == items


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (f"carrier,lanes,cost\nx,L1 + L3,5\ny,{cell},3\n", "line 3: .* seems to be several items")
            for cell in ("L1/L3", "L1 and L3", "L1 L3", "L1 & L3", "L1-L3", "L1 to L3")
        ),
        ("bidder;lots;bid\nx;Reno, NV + Waco, TX;5\n", "line 2: 'Reno, NV' may be one item or two"),
        ("carrier,lanes,cost,Currency\nx,a,5,GBP\ny,a,6,EUR\n", "line 3: has 'EUR' under 'Currency'"),
        ("carrier,lanes,cost\nx,a,GBP 5\ny,a,6 EUR\n", "line 3.* another currency"),
        ("carrier,lanes,cost,Status\nx,a,5,ok\ny,a,4,Withdrawn\n", "line 3: has 'Withdrawn' under"),
        ("carrier,lanes,cost,Valid?\nx,a,5,yes\ny,a,4,no\n", "line 3: has 'no' under"),
        ("carrier,a,Transit days,cost\nx,1,2,5\n", "'Transit days' .* would be read as an item"),
        ("bidder,a,Total MHz,bid\nx,1,20,5\n", "'Total MHz' .* would be read as an item"),
        ("bidder,a,Deposit,bid\nx,1,100,5\n", "'Deposit' .* would be read as an item"),
        ("carrier,Origin,Destination,cost\nx,Hull,,5\ny,Hull,York,4\n", "line 2: needs both an origin and"),
        ("carrier,Via,cost\nx,Hull,5\n", "line 2, column 'Via': must be 1 if"),
        *(
            (f"bidder,items,bid\nx,north-1,5\ny,{cell},3\n", "line 3: .* may be a quantity of 'north-1'")
            for cell in ("3 north-1", "north-1 (2)", "3xnorth-1")
        ),
        *(
            (f"bidder,items,bid\nNova Ltd,a,5\n{name},b,3\n", "line 3: the bidders .* may be one")
            for name in ("Nova Ltd.", '"Nova, Ltd"', "Ｎｏｖａ Ltd")
        ),
        ("bidder,items,bid\nx,St Ives,5\ny,St. Ives,3\n", "line 3: the items .* may be one"),
        ("bidder,items,Price (per block)\ny,a,7\nx,2 x a,5\n", "line 3: bids on 2 items.* the price of one"),
        ("carrier,a,b,Cost ($/mile)\nx,1,1,5\n", "line 2: bids on 2 items"),
        ("bidder,items,price\n,,EUR each\nx,3 x a,5\ny,a,7\n", "line 3: bids on 3 items"),
        ("bidder,lots,Quoted price\nx,a,5\n", "could be a sale or a tender"),
        ("company,lanes,price\nx,a,5\n", "could be a sale or a tender"),
        ("haulier,lots,bid\nx,a,5\n", "could be a sale or a tender"),
    ],
)
def test_what_would_award_the_wrong_bids_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        loads(text)


def test_a_declined_lane_is_no_bid_but_is_still_needed():
    assert loads(PLAIN + "Alder,L1,No bid\n") == loads(PLAIN)
    assert pspe.solve(loads(PLAIN + "Alder,L3,no quote\n")).status == "infeasible"
    assert any("cost of 0 on line 5" in note for note in loads(PLAIN + "Alder,L1,0\n").notes)


def test_a_rate_card_with_a_row_a_lane_is_not_read_as_a_row_a_carrier(write):
    game = game_from_dict({"firms": {"file": str(write("Lane,Alder,Birch\nL1,5,4\n")), "type": "additive"}})
    assert ([*game.index], [firm.name for firm in game.firms]) == (["L1"], ["Alder", "Birch"])
    assert "may be a tender, but was read as a sale" in game.notes[0]


@pytest.mark.parametrize(
    "header",
    [
        "Carrier Name,Lanes Covered,Annual Cost (£)",
        "Haulier,Lots included,Total contract cost",
        "Supplier,Lane list,Cost (£/year)",
        "Supplier,Lanes,Cost (per bid)",
    ],
)
def test_a_heading_may_say_that_the_cost_is_for_the_whole_bid(header):
    assert pspe.solve(loads(PLAIN.replace("carrier,lanes,cost", header))).cost == 1200.5


def test_a_unit_price_is_the_price_of_a_bid_on_one_unit():
    assert pspe.solve(loads("carrier,lane,Cost (per load)\nx,a,5\ny,a,4\n")).cost == 4


def test_numbered_names_that_differ_by_a_point_are_two():
    assert pspe.solve(loads("bidder,items,bid\nb1.1,lot 1.1,5\nb11,lot 11,4\n")).welfare == 9
