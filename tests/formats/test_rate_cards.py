"""Rate cards as they arrive, with their tables of lanes, carriers, packages, rebates and rules."""

import io
import json
import runpy
from pathlib import Path

import jsonschema
import pandas as pd
import pytest

import pspe
from pspe import Bid, Firm, InputError, Limit, Rate, Rates, Rebate, Rule, Worker

WORKBOOK = runpy.run_path(str(Path(__file__).with_name("workbook_samples.py")))["workbook"]
SCHEMA = jsonschema.Draft202012Validator(pspe.game_schema())
LANES = (
    "Lane ID,Region,Miles,Annual Loads,Incumbent,Historic Rate\nNorth,W,120,100,Elm,6.5\nSouth,E,80,10,,8\n"
)
GRID = "Lane ID,Ash,Elm\nNorth,5,6\nSouth,9,7\n"
LONG = "Carrier,Lane,Rate\nAsh,North,5\nAsh,South,9\nElm,North,6\nElm,South,7\n"
TABLES = {
    "names": "Carrier,Type,Capacity (loads/yr),Fixed cost\nAsh,Asset,60,\nElm,Broker,,25\n",
    "bids": 'Package,Carrier,Lanes,Discount\nP1,Elm,"North, South",0.08\n',
    "rebates": "Carrier,Spend Threshold,Rebate\nAsh,200,2%\nAsh,400,0.035\n",
    "rules": "Rule,Type,Each,Measure,Max,Max share\nsplit,,pair,,,70%\nbrokers,Broker,,spend,500,\n",
}
EXPECTED = pspe.Game(
    [
        Worker(
            "North", count=100, incumbent="Elm", baseline_rate=6.5, attributes={"Region": "W", "Miles": 120}
        ),
        Worker("South", count=10, baseline_rate=8, attributes={"Region": "E", "Miles": 80}),
    ],
    [
        Firm(
            "Ash",
            Rates([Rate("North", 5), Rate("South", 9)], rebates=[Rebate(200, 0.02), Rebate(400, 0.035)]),
            limits=[Limit(max=60)],
            attributes={"Type": "Asset"},
        ),
        Firm(
            "Elm",
            Rates(
                [Rate("North", 6), Rate("South", 7)],
                [Bid({"North": 100, "South": 10}, 616.4, id="P1")],
                fixed=25,
            ),
            attributes={"Type": "Broker"},
        ),
    ],
    auction=pspe.Auction(
        reverse=True,
        rules=[
            Rule(name="split", each="pair", max_share=0.7),
            Rule(name="brokers", firms={"Type": "Broker"}, measure="cost", max=500),
        ],
    ),
)


def warnings(game):
    return [note for note in game.notes if note.startswith("Warning: ")]


def cost(game):
    return pytest.approx(pspe.partition(game).cost)


@pytest.fixture
def tender(write, tmp_path):
    """The game of a card. A key whose value is a text with lines names a table."""

    def game(card=GRID, lanes=LANES, kind="rates", **keys):
        keys = {"workers": lanes, **keys}
        keys = {k: {"file": write(v, k).name} if isinstance(v, str) else v for k, v in keys.items() if v}
        document = {"workers": keys.pop("workers")} if "workers" in keys else {}
        document |= {"auction": {"rules": keys.pop("rules")}} if "rules" in keys else {}
        document |= {"firms": {"file": write(card, "card").name, "type": kind, **keys}}
        found = pspe.game_from_dict(document, tmp_path)
        SCHEMA.validate(document)
        assert pspe.loads(pspe.dumps(found)) == found
        return found

    return game


@pytest.mark.parametrize("card", [GRID, LONG, "Carrier,North,South\nAsh,5,9\nElm,6,7\n"])
def test_a_card_with_all_its_tables_gives_the_game_that_python_does(card, tender):
    game = tender(card, **TABLES)
    assert (game, warnings(game)) == (EXPECTED, [])
    assert game.firms[1].valuation.bids[0].id == "P1"
    assert sum(": read as " in note for note in game.notes) == 6
    assert any(note.endswith("'Fixed cost'; as attributes: 'Type'") for note in game.notes)


def test_the_tables_may_be_sheets_or_frames_and_the_terms_inline(tender, write):
    texts = {"workers": LANES, "card": GRID, **TABLES}
    frames = {key: pd.read_csv(io.StringIO(text)) for key, text in texts.items()}
    rows = {
        key: [[*frame], *frame.astype(object).where(frame.notna(), None).values.tolist()]
        for key, frame in frames.items()
    }
    WORKBOOK(rows).save(content := io.BytesIO())
    link = {key: {"file": str(write(content.getvalue(), "book.xlsx")), "sheet": key} for key in texts}
    firms = {**link["card"], "type": "rates", **{key: link[key] for key in ("names", "bids", "rebates")}}
    assert (
        pspe.game_from_dict({"workers": link["workers"], "firms": firms, "auction": {"rules": link["rules"]}})
        == EXPECTED
    )
    assert pspe.from_table(frames.pop("card"), "rates", **frames) == EXPECTED
    inline = {
        "bids": {"Elm": [{"workers": {"North": 100, "South": 10}, "value": 616.4, "id": "P1"}]},
        "rebates": {"Ash": [{"spend": 200, "share": 0.02}, {"spend": 400, "share": 0.035}]},
    }
    assert tender(**TABLES | inline) == EXPECTED


def test_a_grid_may_carry_the_terms_of_its_lanes_itself(tender):
    card = "".join(
        f"{lane},{rates.partition(',')[2]}\n"
        for lane, rates in zip(LANES.split("\n"), GRID.split("\n")[:3], strict=False)
    )
    assert tender(card, None, **TABLES) == EXPECTED


def test_prices_a_unit_and_fixed_costs_make_a_rate_card_of_another_type(tender, write):
    per_load = LONG.replace("Rate", "cost (per load)")
    assert cost(tender(per_load, "lane,need\nNorth,100\nSouth,10\n", "or")) == 570
    card = write("supplier,North,South,Fixed cost\nAsh,5,9,60\nElm,6,7,80\n")
    assert (
        cost(
            pspe.game_from_dict(
                {"auction": {"reverse": True}, "firms": {"file": str(card), "type": "additive"}}
            )
        )
        == 74
    )


def test_a_file_whose_headings_say_per_unit_needs_no_game_file(cli, write):
    text = "carrier,lane,volume,cost\nAsh,North,100,5\nAsh,South,10,9\nElm,North,100,6\nElm,South,10,7\n"
    text += "Oak,South,,No bid\n"
    for label in ("cost (per load)", "Unit price", "Rate", "Price per unit", "Rate ($/load)"):
        assert cost(pspe.loads(text.replace("cost", label))) == 570
    assert "--language rates" in cli("solve", write(text)).err
    assert cli("partition", write(text), "--language", "rates", "--json").json["cost"] == pytest.approx(570)
    assert "no volumes are stated" in warnings(pspe.loads(GRID, language="rates"))[0]


def test_tiers_fixed_charges_and_ids_are_read_by_row(tender):
    tiers = "supplier,item,min qty,max qty,cost\nAsh,bolt,0,9,4\nAsh,bolt,10,30,3\nElm,bolt,0,20,3.5\n"
    assert cost(tender(tiers, [{"name": "bolt", "count": 12}])) == 36
    card = "Bid Ref,carrier,origin,destination,rate,setup fee,transit days\nb7,Ash,Ely,Ayr,5,30,2\n"
    game = tender(card, "lane,from,to,loads\nL1,Ely,Ayr,4\n")
    assert game.firms[0].valuation.rates == (Rate("L1", 5, fixed=30, id="b7"),)


def test_a_buyer_of_goods_has_other_headings_than_a_buyer_of_freight(tender):
    items = "Packaging 2027\n\nSKU,Plant,Annual Volume (pcs),Current Supplier,Current Price (€/pc)\n"
    items += "B-1,Lyon,1200,Kartona,0.42\n"
    card = (
        "Quote #,Supplier Name,SKU,MOQ,Price/pc,Lead time (days),Tooling cost\n7,BoxCo,B-1,500,0.38,21,80\n"
    )
    game = tender(card, items, rebates="Supplier,Annual spend above,Rebate %\nBoxCo,100,3\n")
    box = Worker("B-1", count=1200, incumbent="Kartona", baseline_rate=0.42, attributes={"Plant": "Lyon"})
    rates = Rates([Rate("B-1", 0.38, min=500, fixed=80, id="7")], rebates=[Rebate(100, 0.03)])
    assert (game.workers, game.firms, warnings(game)) == ((box,), (Firm("BoxCo", rates),), [])


def test_a_fractional_volume_is_divisible_and_one_of_zero_is_left_out(tender):
    for game in (
        tender(LONG, "lane,volume\nNorth,2.5\nSouth,0\n"),
        tender("lane,volume,Ash,Elm\nNorth,2.5,5,6\nSouth,0,9,7\n", None),
    ):
        assert (game.workers, cost(game)) == ((Worker("North", count=2.5, divisible=True),), 12.5)
        assert "divisible" in game.notes[0] and "left out" in game.notes[1]
    assert [w.divisible for w in tender(LONG, "lane,need,divisible\nNorth,2,yes\nSouth,1,\n").workers] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("lanes", "price", "bundle", "warned"),
    [
        ("North + South", 600, {"North": 100, "South": 10}, "the whole volume"),
        ("North + South", 11, {"North": 1, "South": 1}, "one unit"),
        ("50 x North + 1 x South", 11, {"North": 50, "South": 1}, None),
    ],
)
def test_a_packages_price_is_for_what_its_size_suggests(lanes, price, bundle, warned, tender):
    game = tender(bids=f"carrier,lanes,price\nElm,{lanes},{price}\n")
    assert game.firms[1].valuation.bids == (Bid(bundle, price),)
    assert [warned in note for note in warnings(game)] == [True] * bool(warned)


def test_rules_pick_by_names_attributes_and_incumbents(tender):
    table = (
        "name,carriers,lanes,region,per,measure,min,max,min share (%),notes\n"
        'a,Ash,"North, South",,carrier and lane,loads,,60%,,why\n'
        "b,incumbent,,W;E,,,,,30,\nc,all,Region = E,,lane,carriers,1,1,,\n"
    )
    assert tender(rules=table).auction.rules == (
        Rule(name="a", firms=["Ash"], workers=["North", "South"], each="pair", max_share=0.6),
        Rule(name="b", firms="incumbent", workers={"Region": ["W", "E"]}, min_share=0.3),
        Rule(name="c", workers={"Region": "E"}, each="worker", measure="winners", min=1, max=1),
    )


def test_a_table_of_suppliers_may_hold_their_rebates(tender):
    names = "Carrier,Rebate Threshold ($),Rebate %\nAsh,200,2%\nElm,,\n"
    game = tender(names=names)
    assert [firm.valuation.rebates for firm in game.firms] == [(Rebate(200, 0.02),), ()]
    assert (cost(game), warnings(game)) == (560, [])
    assert tender(rebates=names.removesuffix("Elm,,\n")) == game


def test_a_rule_may_count_winners_in_columns_of_their_own(tender):
    table = "Rule,Region,Each,Max share,Min Carriers,Max Carriers\na,,pair,70%,,\nb,W,,,1,2\n"
    assert tender(rules=table).auction.rules == (
        Rule(name="a", each="pair", max_share=0.7),
        Rule(name="b", workers={"Region": "W"}, measure="winners", min=1, max=2),
    )


def test_a_cell_that_is_shown_as_a_percentage_is_one(write):
    book = WORKBOOK(
        {
            "rules": [["carrier", "min", "max", "notes"], ["Elm", 0.3, 1, 7], ["Ash", 2, 90, 7]],
            "rebates": [["carrier", "rebate %", "threshold"], ["Ash", 0.005, 10], ["Elm", 3, 10]],
        }
    )
    forms = {"B2": "0%", "C2": "0.0%", "B3": '0"%"', "C3": "0\\%"}
    for cell, form in forms.items():
        book["rules"][cell].number_format = form
    book["rebates"]["B2"].number_format = "0.00%"
    book.save(content := io.BytesIO())
    file = str(write(content.getvalue(), "book.xlsx"))
    firms = {"file": str(write(GRID)), "type": "rates", "rebates": {"file": file, "sheet": "rebates"}}
    auction = {"rules": {"file": file, "sheet": "rules"}}
    game = pspe.game_from_dict({"workers": ["North", "South"], "firms": firms, "auction": auction})
    assert game.auction.rules == (
        Rule(firms=["Elm"], min_share=0.3, max_share=1),
        Rule(firms=["Ash"], min=2, max=90),
    )
    assert [firm.valuation.rebates for firm in game.firms] == [(Rebate(10, 0.005),), (Rebate(10, 0.03),)]
    assert warnings(game) == []


def test_notes_say_why_a_saving_or_an_incumbent_is_missing(tender):
    game = tender(lanes=LANES.replace("Historic Rate", "Baseline Spend").replace("Elm", "Oak"))
    notes = " ".join(game.notes)
    assert "no saving is given" in notes and "no bids from the incumbent(s) 'Oak'" in notes
    assert warnings(game) == []


def test_scenarios_take_the_words_of_the_tables(tender):
    rule = {"measure": "spend", "each": "carrier", "max": 300}
    changes = {f"auction.rules.cap.{key}": value for key, value in rule.items()} | {
        "workers.North.volume": 70
    }
    (scenario,) = pspe.whatif(tender(), scenarios={"capped": changes}).scenarios
    assert scenario.result.cost == pytest.approx(60 * 5 + 10 * 6 + 10 * 7)


def test_a_batch_finds_a_rate_card(write, tmp_path):
    write("carrier,lane,volume,unit price\nAsh,North,3,5\n", "card.csv")
    assert [row["status"] for row in pspe.batch(tmp_path, jobs=1).rows] == ["equilibrium"]


def test_whole_bids_keep_their_ids():
    for language in ("xor", "or"):
        game = pspe.loads("Bid ID,carrier,lanes,cost\nb1,Ash,a + b,5\nb2,Ash,a,3\n", language=language)
        assert [bid.id for bid in pspe.loads(pspe.dumps(game)).firms[0].valuation.bids] == ["b1", "b2"]


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"card": LONG.replace(",9", ",0")}, "the rate of 0 on line 3"),
        (
            {"card": "carrier,lane,rate,capacity\nAsh,North,5,60\nAsh,South,9,60\n"},
            "'capacity' was read for each row",
        ),
        ({"lanes": "lane,Bedarf\nNorth,100\nSouth,10\n"}, 'say so as in "columns": {"Bedarf": "volume"}'),
        ({"rules": "name,each,max\na,lane,500\nTotal,,500\n"}, "'Total' on line 3 was read as a rule"),
        ({"rules": "each,min\ncarrier,0.3\n"}, "the rule on line 2 has a bound below 1"),
        ({"rules": "each,max share\nlane,70%\n"}, "caps the share of all bidders together"),
        ({"lanes": LANES.replace("Elm", "Ash Co")}, "count as changing hands; did you mean 'Ash'"),
        ({"card": "Rates in USD per mile\n" + GRID}, "line 1 speaks of rates for a distance"),
        ({"names": "carrier,status\nAsh,Disqualified\nElm,fine\n"}, "'status' was kept as an attribute"),
        ({"names": "carrier,capacity\nAsh,60\n"}, "has no row for 'Elm'"),
        ({"names": "carrier,max lanes\nAsh,1\nElm,2\n"}, "'max lanes' was kept as an attribute"),
        (
            {"rebates": "carrier,threshold,rebate (%)\nAsh,10,0.5\n"},
            "0.5 under 'rebate (%)' was read as 50.00%",
        ),
    ],
)
def test_what_no_reader_could_be_sure_of_is_singled_out(keys, warning, tender):
    (found,) = warnings(tender(**keys))
    assert warning in found


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"card": LONG + "Elm,Nort,5\n"},
            "card: line 6, column 'Lane': there is no item 'Nort'; did you mean 'North'",
        ),
        ({"card": LONG.replace("Rate", "Rate ($/mile)")}, "line 1: .* is a rate for a distance"),
        ({"lanes": LANES.replace("Rate", "Rate ($/km)")}, "workers: line 1: .* is a rate for a distance"),
        (
            {"card": "carrier,lane,rate,rate type\nAsh,North,500,Flat\nElm,North,2,Per mile\n"},
            "line 3: has 'Per mile' under 'rate type'",
        ),
        (
            {"names": "carrier,Capacity (loads/wk)\nAsh,2\nElm,2\n"},
            "names: line 1: .* is for a week, but 'Annual Loads' is for a year",
        ),
        (
            {"card": "carrier,North,South,Monthly capacity\nAsh,5,9,20\n"},
            "card: line 1: 'Monthly capacity' is for a month",
        ),
        ({"names": "carrier,threshold,rebate\nAsh,,2%\n"}, "line 2, column 'threshold': a rebate needs"),
        ({"rules": "each,max share,max carriers\npair,70%,2\n"}, "line 2: limits both the number of winners"),
        (
            {"card": LONG.replace("Rate", "Tarif")},
            "line 1: has a row a supplier and item, but no column rate",
        ),
        ({"card": GRID + "West,1,2\n"}, "card: line 4: there is no item 'West'"),
        (
            {"card": LONG + "Elm,South,6\n"},
            r"card: line 6: the tiers of 'South' overlap.*the other \(line 5\)",
        ),
        (
            {"card": "carrier,lane,rate,min,max\nAsh,North,5,9,3\n"},
            "line 2, column 'min': the minimum 9 is above",
        ),
        (
            {"card": "carrier,lane,rate,qty\nAsh,North,5,100\nElm,North,6,50\n"},
            "line 3, column 'qty': is 50, but line 2",
        ),
        (
            {"card": "carrier,lane,rate,volume\nAsh,North,5,90\n"},
            "is 90, but the game's list of workers says 100",
        ),
        ({"card": "carrier,lane,rate,fuel surcharge\nAsh,North,5,1\n"}, "unknown column 'fuel surcharge'"),
        (
            {"names": "carrier,capacity\nAshe,5\nElm,6\n"},
            "names: line 2: .* no supplier 'Ashe'; did you mean 'Ash'",
        ),
        (
            {"rebates": "carrier,threshold,rebate\nAsh,,2%\n"},
            "line 2, column 'threshold': a rebate needs the spend",
        ),
        ({"rebates": "carrier,rebate\nAsh,2%\n"}, "rebates: line 1: needs a header with .* spend threshold"),
        ({"rebates": "carrier,spend,rebate\nAsh,5,2\n"}, "line 2, column 'rebate': must be from 0 to 1"),
        ({"rebates": {"Oak": []}}, "firms.rebates: there is no supplier 'Oak'"),
        (
            {"bids": "carrier,lanes,discount\nOak,North,5%\n"},
            "line 2, column 'carrier': there is no supplier 'Oak'",
        ),
        (
            {"bids": "carrier,lanes,discount\nAsh,West,5%\n"},
            "line 2, column 'lanes': there is no item 'West'",
        ),
        ({"bids": "carrier,lanes,price,discount\nAsh,North,5,5%\n"}, "line 2: a package needs either"),
        (
            {"card": GRID.replace("9", "No bid"), "bids": "carrier,lanes,discount\nAsh,South,5%\n"},
            "line 2: 'Ash' has no rate for 'South' to take the discount off",
        ),
        ({"rules": "each,max share\npair,70\n"}, "rules: line 2, column 'max share': must be from 0 to 1"),
        ({"rules": "region,max\nW,5\nN,5\n"}, "rules: line 3: no item has 'N' as its 'Region'"),
        ({"rules": "colour,max\nred,5\n"}, "rules: line 1: unknown column 'colour'"),
        ({"rules": "name,each,max\na,week,5\n"}, "line 2, column 'each': must be bidder, item or pair"),
        ({"rules": "name,each,max\na,lane,\n"}, "rules: line 2: needs at least one of"),
        ({"kind": "additive", "rebates": {"Ash": []}}, "firms.rebates: goes only with the type rates"),
    ],
)
def test_bad_input_gets_its_place_and_its_cause(keys, message, tender):
    with pytest.raises(InputError, match=message):
        tender(**keys)


def test_convert_writes_out_all_the_tables(tender, cli, write, tmp_path):
    tender(**TABLES)
    firms = {"file": "card", "type": "rates", **{key: {"file": key} for key in ("names", "bids", "rebates")}}
    document = {"workers": {"file": "workers"}, "firms": firms, "auction": {"rules": {"file": "rules"}}}
    assert pspe.loads(cli("convert", write(json.dumps(document), "game.json")).out) == EXPECTED
