"""Grids of firms by workers, either way round, with needs and capacities at their edges."""

import io
import itertools
import json
import random
import re

import jsonschema
import numpy as np
import pandas as pd
import pytest

import pspe
from pspe import InputError, Limit, Worker

TABLEAU = "supplier,North,South,Capacity\nAsh,5,9,60\nElm,6,7,80\nDemand,100,10,\n"
GERMAN = "Lieferant,Nord,Süd,West,Kapazität\nEsche,5,9,6,60\nUlme,6,7,7,80\nBedarf,100,10,20,\n"


def turned(text, corner="item"):
    rows = [line.split(",") for line in text.splitlines()]
    rows[0][0] = corner
    return "".join(",".join(column) + "\n" for column in zip(*rows, strict=True))


def warnings(game):
    return [note for note in game.notes if note.startswith("Warning: ")]


@pytest.fixture
def grid(write):
    def game(text, reverse=True, workers=None, kind="additive", **keys):
        document = {"firms": {"file": str(write(text)), "type": kind, **keys}}
        document |= {"workers": workers} if workers else {}
        document |= {} if reverse is None else {"auction": {"reverse": reverse}}
        jsonschema.Draft202012Validator(pspe.game_schema()).validate(document)
        return pspe.game_from_dict(document)

    return game


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("supplier,North,South\nAsh,50,90\nElm,60,70\nDemand,4,3\n", 410),
        (TABLEAU, 610),
        (TABLEAU.replace("Capacity", "Supply"), 610),
        (TABLEAU.replace("Capacity", "Stock").replace("Demand", "Units required"), 610),
        (TABLEAU.replace("Capacity", "Ｃａｐａｃｉｔｙ（t）").replace("Demand", "Total demand"), 610),
        (TABLEAU.replace("10,\n", "10,140\n"), 610),
        (TABLEAU.replace(",60", ",unlimited"), 570),
        (TABLEAU + "Total,11,16,140\n", 610),
        (TABLEAU + "Total,111,26,140\n", 610),
        (TABLEAU + "Penalty,5.5,,\n", 60 * 5 + 40 * 5.5 + 70),
        ("supplier,North,South\nAsh,5,No bid\nElm,N/A,7\n", 12),
        ("supplier,North,South\nAsh,5,inf\nElm,ｎ／ａ,7\n", 12),
        ("supplier,Region,North,South,Total\nAsh,W,5,no quote,5\nElm,E,6,7,13\n", 12),
        ("supplier,North,South,Min order\nAsh,5,9,3\nElm,6,7,\nNeed,2,2,\n", 26),
    ],
)
def test_a_tender_costs_the_same_either_way_round(text, cost, grid):
    game = grid(text)
    assert (pspe.partition(game).cost, warnings(game)) == (pytest.approx(cost), [])
    assert grid(turned(text)) == game == pspe.loads(pspe.dumps(game))


def test_transportation_tables_agree_with_trying_every_shipment(grid):
    rng = random.Random(0)
    for _ in range(10):
        (a, b), (c, d) = [[rng.randint(5, 9) for _ in "ns"] for _ in "ae"]
        north, south, ash = rng.randint(1, 4), rng.randint(1, 4), rng.randint(1, 4)
        elm = max(1, north + south - ash + rng.randint(0, 2))
        splits = itertools.product(range(north + 1), range(south + 1))
        fitting = [(x, y) for x, y in splits if x + y <= ash and north + south - x - y <= elm]
        costs = [a * x + b * y + c * (north - x) + d * (south - y) for x, y in fitting]
        text = f",North,South,Supply\nAsh,{a},{b},{ash}\nElm,{c},{d},{elm}\nDemand,{north},{south},\n"
        for form in (text, turned(text, "")):
            assert pspe.partition(grid(form)).cost == pytest.approx(min(costs))


def test_in_a_sale_the_supply_is_the_items_and_the_demand_the_bidders(grid):
    text = "bidder,Gold,Stock,Demand\nAda,9,5,2\nBo,6,4,3\nSupply,3,4,\nReserve price,1,,\n"
    game = grid(text, reverse=False)
    assert game.workers == (Worker("Gold", count=3, reservation_wage=1), Worker("Stock", count=4))
    assert [list(firm.limits) for firm in game.firms] == [[Limit(max=2)], [Limit(max=3)]]
    assert grid(turned(text), reverse=False) == game
    assert pspe.partition(game).welfare == pytest.approx(2 * 8 + 5 + 2 * 4)


def test_the_listed_workers_and_the_needs_outrank_the_corner(grid):
    assert grid(TABLEAU.replace("supplier", "Lane")) == grid(TABLEAU) == grid(turned(TABLEAU, "Customer"))
    assert grid(turned(TABLEAU, "From/To"), workers=["North", "South"]) == grid(TABLEAU)
    assert "by 2 items in rows ('North', 'South')" in grid(turned(TABLEAU)).notes[-1]


def test_a_lane_may_be_an_origin_and_a_destination(grid, write):
    text = "Origin,Destination,Ash,Elm,Demand\nLeeds,Hull,5,6,2\nLeeds,York,9,7,1\n"
    assert [*grid(text).index] == ["Leeds → Hull", "Leeds → York"]
    lanes = {"file": str(write("Lane ID,From,To\nL1,Leeds,Hull\nL2,Leeds,York\n", "lanes.csv"))}
    assert grid(text, workers=lanes).workers == (Worker("L1", count=2), Worker("L2"))
    assert pspe.partition(grid(text, workers=["Leeds-Hull", "Leeds to York"])).cost == pytest.approx(17)


def test_an_item_that_is_not_needed_is_left_out(grid):
    game = grid(TABLEAU.replace("100,10", "100,0"))
    assert ([*game.index], pspe.partition(game).cost) == (["North"], pytest.approx(540))


def test_infinity_in_a_matrix_is_no_bid():
    game = pspe.from_table(np.array([[1, 5], [np.inf, 2]]), "unit-demand", reverse=True)
    assert pspe.solve(game).cost == pytest.approx(3)
    sale = pspe.from_table(np.array([[1, 5], [-np.inf, 2]]), "unit-demand")
    assert dict(sale.firms[1].valuation.values) == {"worker1": 2}


def test_a_frame_has_edges_too(grid):
    for text in (TABLEAU, turned(TABLEAU, "Lane"), turned(TABLEAU, "Customer")):
        for index in (None, 0):
            frame = pd.read_csv(io.StringIO(text), index_col=index)
            assert pspe.from_table(frame, "additive", reverse=True) == grid(TABLEAU)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "supplier,North,Fixed cost\nAsh,5,60\n",
            {"kind": "unit-demand"},
            "line 1: the column 'Fixed cost' seems to be a limit, a price",
        ),
        (
            "lane,Ash\nNorth,5\nDelivery fee (£),6\n",
            {},
            "line 3: the row 'Delivery fee .*' seems to be a limit",
        ),
        ("supplier,North,Minimum\nAsh,5,5\n", {}, "the column 'Minimum' seems to be a limit"),
        (TABLEAU, {"reverse": None}, "line 4: the row 'Demand' does not fit a sale .*--reverse"),
        (TABLEAU.replace("Demand", "Supply"), {}, "line 4: the row 'Supply' does not fit a tender"),
        (TABLEAU, {"kind": "unit-demand"}, "each takes only one"),
        (TABLEAU.replace("10,\n", "10,3\n"), {}, "seems to hold capacities, but has a need of 3"),
        (
            "firm,North\nAsh,5\nSupply,2.5\n",
            {"reverse": False},
            "line 3, column 'North': must be a whole number",
        ),
        (TABLEAU + "Need,1,1,\n", {}, "line 5: the rows 'Demand' and 'Need' mean the same"),
        (turned(TABLEAU).replace("9", "tbd"), {}, "line 3, column 'Ash': must be a number"),
        (
            TABLEAU,
            {"workers": [{"name": "North", "count": 7}, "South"]},
            "is 100, but the game's list .* says 7",
        ),
        ("supplier,North,Currency\nAsh,5,EUR\nElm,6,GBP\n", {}, "line 3: has 'GBP' under 'Currency'"),
        (
            "firm,a,stars\nf,1,2\n",
            {"workers": ["a"]},
            "no worker 'stars'. To leave it out, give \"columns\".*capacity",
        ),
        ("carrier,lane,rate\nAsh,North,5\nElm,NORTH,6\n", {}, "line 3: the items 'North' .* may be one"),
        ("carrier,lane,rate\nAsh,a,5\nash.,b,6\n", {}, "line 3: the bidders 'Ash' and 'ash.' may be one"),
        (
            "carrier,from,to,cost\nAsh,Ely,Ayr,5\nElm,ELY,Ayr,6\n",
            {"kind": "or"},
            "line 3: the items .* may be one",
        ),
        (TABLEAU, {"rows": {"Demnd": "need"}}, "has no row 'Demnd'; did you mean 'Demand'"),
        (TABLEAU, {"columns": {"Demand": ""}}, "'Demand' heads a row, not a column"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_place(text, options, message, grid):
    with pytest.raises(InputError, match=message):
        grid(text, **options)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("supplier,North,South\nAsh,50,90\nElm,60,70\nBedarf,4,3\n", "row 'Bedarf' .* 19 times smaller"),
        ("supplier,North,South,Lager\nAsh,5,9,60\nElm,6,7,80\n", "column 'Lager' .* 9 times larger"),
        ("supplier,North,South\nAsh,5,9\nElm,6,7\nDemand 2025,6,8\n", "row 'Demand 2025' .* sounds like"),
        ("supplier,North,Lead time\nAsh,5,6\nElm,6,7\n", "column 'Lead time' was left out"),
        ("supplier,North,South\nAsh,5,0\nElm,6,7\n", "cost of 0 from 'Ash' offers 'South' free"),
        (
            "supplier,North,South\nAsh,5,9\nElm,6,7\nDemand,4,\n",
            "column 'South' .* has no need, so 1 was used",
        ),
        ("supplier,Salt,Stock\nAsh,5,9\nElm,6,7\n", "'Stock' was read as the suppliers' capacities"),
        ("Product,Ash,Elm\nBolts,5,9\nNuts,6,7\n", "each row under 'Product' was read as a supplier"),
    ],
)
def test_what_no_reader_could_be_sure_of_is_singled_out(text, warning, grid):
    (found,) = warnings(grid(text))
    assert re.search(warning, found)


def test_people_and_listed_workers_are_not_singled_out(grid):
    assert not warnings(grid("firm,Max,Anna Price,Miles\nf,5,6,7\ng,6,7,5\n", reverse=None))
    game = grid("supplier,Salt,Rice,Stock\nAsh,5,6,90\nElm,6,7,95\n", workers=["Salt", "Rice", "Stock"])
    assert (warnings(game), game.has_limits) == ([], False)


def test_the_advice_in_a_warning_works(grid):
    text = "supplier,North,South,Lager\nAsh,5,9,60\nElm,6,7,80\n"
    said = json.loads("{" + re.search(r'give ("columns".*?) beside', grid(text).notes[0])[1] + "}")
    assert [*grid(text, **said).index] == ["North", "South"]
    kept = grid(text, columns={"Lager": "keep"})
    assert (kept, warnings(kept)) == (grid(text), [])
    assert "Stock" in grid(text.replace("Lager", "Stock"), columns={"Stock": "keep"}).index


def test_roles_are_declared_in_the_game_file_in_python_and_on_the_command_line(grid, write, cli):
    said = {"rows": {"Bedarf": "need"}, "columns": {"Kapazität": "capacity"}}
    game = grid(GERMAN, **said)
    assert (pspe.partition(game).cost, warnings(game)) == (pytest.approx(750), [])
    write(GERMAN, "rates.csv")
    path = write(
        json.dumps({"auction": {"reverse": True}, "firms": {"file": "rates.csv", "type": "additive"}}),
        "game.json",
    )
    assert "'Kapazität'" in "".join(warnings(pspe.load(path)))
    assert pspe.load(path, **said) == game
    assert pspe.from_table(pd.read_csv(io.StringIO(GERMAN)), "additive", reverse=True, **said) == game
    flags = "--row", "Bedarf=need", "--column", "Kapazität=capacity"
    assert cli("partition", path, *flags, "--json").json["cost"] == pytest.approx(750)
    assert pspe.loads(cli("convert", path, *flags).out) == game


def test_rates_with_a_row_a_pair_are_read_as_rates_and_never_as_single_bids(grid, write):
    text = (
        "carrier,lane,cost (per load)\nAsh,North,5\nAsh,South,9\nElm,North,6\nElm,South,7\nOak,South,no bid\n"
    )
    lanes = {"file": str(write("lane,need\nNorth,100\nSouth,10\n", "lanes.csv"))}
    assert pspe.partition(grid(text, workers=lanes)).cost == pytest.approx(570)
    assert "may be a rate" in warnings(grid(text.replace(" (per load)", ""), workers=lanes, kind="or"))[0]
    with pytest.raises(InputError, match="could be a sale or a tender"):
        grid(text, reverse=None)
    swapped = "Lane ID,Carrier,Rate\nNorth,Ash,5\nSouth,Ash,9\nNorth,Elm,6\nSouth,Elm,7\nSouth,Oak,\n"
    assert grid(swapped, workers=lanes) == grid(text, workers=lanes)


def test_a_table_of_bids_may_have_a_row_of_needs_or_lanes_in_two_columns():
    game = pspe.loads("supplier,North,South,cost\nAsh,2,1,9\nElm,2,2,12\nDemand,4,3,\n")
    assert (game.workers, pspe.partition(game).cost) == (
        (Worker("North", count=4), Worker("South", count=3)),
        21,
    )
    text = "carrier,origin,destination,cost\nAsh,Leeds,Hull,5\nAsh,Leeds,York,9\nElm,Leeds,Hull,6\nElm,Leeds,York,7\n"
    assert pspe.partition(pspe.loads(text, language="or")).cost == 12
    states = (
        "carrier,Origin city,Origin state,Dest city,cost\nAsh,Portland,OR,Reno,5\nAsh,Portland,ME,Reno,9\n"
    )
    assert [*pspe.loads(states).index] == ["Portland OR → Reno", "Portland ME → Reno"]
