"""Bids from CATS files and from spreadsheets."""

import pytest

import pspe
from pspe.errors import InputError
from pspe.formats import game_from_dict, load, loads
from pspe.valuations import Or, Xor


def bids(game):
    return {f.name: [(sorted(bid.workers), bid.value) for bid in f.valuation.bids] for f in game.firms}


def test_bids_that_share_a_dummy_are_one_bidder_wherever_they_stand():
    game = loads("GOODS 3\nbids 5\ndummy 4\n0 1.5 1 0 3 #\n1 2 2 #\n2 3 -1 0 #\n3 4 2 3 #\n4 5 1 -1 #")
    assert list(game.index) == ["0", "1", "2"]
    assert bids(game) == {
        "bidder0": [(["0", "1"], 1.5), (["2"], 4)],
        "bidder1": [(["2"], 2)],
        "bidder2": [(["0"], 3), (["1"], 5)],
    }
    assert game.notes == ()


def test_bids_that_exclude_each_other_in_pairs_are_one_bidder():
    assert len(loads("goods 3\n0 1 0 3 4 #\n1 1 1 4 5 #\n2 1 2 3 5 #\n").firms) == 1


def test_linked_bids_that_can_win_together_are_or_bids_with_the_dummies_as_groups():
    linked, alone = loads("goods 3\n0 1 0 3 #\n1 5 1 3 4 #\n2 2 2 4 9 #\n3 1 0 #\n4 0.5 3 #\n").firms
    assert linked.valuation == Or([(["0"], 0.5, ["3"]), (["1"], 4.5, ["3", "4"]), (["2"], 2, ["4"])])
    assert alone.valuation == Xor([(["0"], 1)])


def or_table(folder, text, **more):
    (folder / "bids.csv").write_text(text)
    return game_from_dict({"firms": {"file": "bids.csv", "type": "or"}, **more}, folder)


def test_a_table_of_or_bids_has_groups(tmp_path):
    game = or_table(
        tmp_path, "Bidder,Group,a,b,Bid\nx,,1,0,5\nx,n | 2,0,1,4\nx,n,1,1,8\nx,n,0,0,1\ny,-,1,1,7\n"
    )
    assert list(game.index) == ["a", "b"]
    assert [firm.valuation for firm in game.firms] == [
        Or([(["a"], 5), (["b"], 3, ["n", "2"]), (["a", "b"], 7, ["n"])]),
        Or([(["a", "b"], 7)]),
    ]
    with pytest.raises(InputError, match="line 2: a bid on nothing that is in several groups"):
        or_table(tmp_path, "bidder,a,bid,group\nx,0,5,n|s\nx,1,9,n\n")
    with pytest.raises(InputError, match="line 1: 'group' is both a worker and the column"):
        or_table(tmp_path, "bidder,a,bid,group\nx,1,5,1\n", workers=["a", "group"])
    assert list(loads("bidder,a,bid,group\nx,1,5,1\n").index) == ["a", "group"]


def test_a_wrong_count_and_an_undeclared_dummy_are_noted():
    assert loads("goods 1\nbids 9\ndummy 0\n0 1 0 7 #\n1 5 0 #\n").notes == (
        "the header says 9 bids, but the file has 2",
        "line 4: good 7 is past those declared, and was read as a dummy",
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("goods 2\n0 1 0\n", "line 2: a bid is one line"),
        ("goods 2\n0 -1 0 #\n", "line 2, price: must not be negative"),
        ("goods 2\n0 nan 0 #\n", "line 2, price: must be a number"),
        ("goods 2\n0 1 0.5 #\n", "line 2: a good is a whole number"),
        ("goods 2\n0 1 0 0 #\n", "line 2: lists good 0 twice"),
        ("goods 2\ngoods 3\n", "line 2: 'goods' is given twice"),
        ("goods 2\ndumy 3\n", "did you mean 'dummy'"),
        ("bids 1\n0 1 0 #\n", "line 2: a line such as 'goods 10'"),
        ("dummy 1\n", "has no line such as 'goods 10'"),
        ("goods 2\n", "has no bids"),
        ("bidder,a,b,bid\nx,maybe,0,5\n", "line 2, column 'a': must be 1 if the bid includes the item"),
        ("bidder,a,b,bid\nx,1,0,\n", "line 2, column 'bid': must be a number"),
        ("bidder,a,a,bid\nx,1,0,5\n", "line 1: has the column 'a' twice"),
        ("bidder,a,price,bid\nx,1,0,5\n", "line 1: the columns 'price' and 'bid' mean the same"),
        ("bidder,a,b,bid\nx,1,0,5,5\n", "line 2: has a cell under no heading"),
        ("a,b,bid\n1,0,5\n", "needs a column named bidder"),
        ("bidder,items,bid\nx,1,5\ny,0,3\n", "line 1: .* 'items' .* would be read as an item"),
        ("name,value,weight\nx,5,1\n", "line 1: .* 'weight' .* would be read as an item"),
        ("name,weight,count\nx,5,1\n", "is a roster, not a game"),
        ("goods 2\n0 1 0 # 1 2 1 #\n", "line 2: a bid is one line"),
    ],
)
def test_a_bad_bid_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        loads(text)


@pytest.mark.parametrize(
    "text",
    [
        "Bidder,a,b,Bid\nx,1,0,1234.5\ny,1,1,7\nx,0,1,2\n",
        "Spring auction;;;\n;;;\nBIDDER;a;b;BID\nx;1;0;1.234,5\ny;1;1;7\nx;0;1;2,00\n",
        "price\ta\tb\tfirm\n1234.5\tx\t\tx\n7\tTRUE\tyes\ty\n2\t0.0\t1.0\tx\n",
        'sep=,\n,"Bidder", a , b ,Bid,\n,x,1,0,"$1,234.50",\n,y,1,1,$7,\n,x,0,1,$2,\n',
        "Bids 2024\nBidder ID;a;b;Bid (€);Notes\nx;✓;-;1234,5;late\ny;y;y;7\nx;n;y;2\n",
        "Auction;Value;2024\n#;Bidder;a;b;Bid amount\n1;x;1;0;1234,5\n2;y;1;1;7\n3;x;0;1;2\n",
        "Bidder,a,b,Total,Bid\nx,1,0,1,1234.5\ny,1,1,2,7\nx,0,1,1,2\n",
    ],
)
def test_a_table_of_bids_is_read_as_spreadsheets_save_it(text):
    assert bids(loads(text)) == {"x": [(["a"], 1234.5), (["b"], 2)], "y": [(["a", "b"], 7)]}


def test_a_first_column_of_names_gives_the_bidders_whatever_its_heading():
    game = loads("Team,a,b,Bid\nreds,1,0,5\n")
    assert (bids(game), game.notes) == (
        {"reds": [(["a"], 5)]},
        ("read as 1 row of bids on 2 items ('a', 'b'); columns 'Team' as the bidder, 'Bid' as the price",),
    )


def test_cats_may_have_a_title_quotes_and_remarks():
    game = loads('Spring auction\n"% a, b"\ngoods "2"\n"0"\t"5,5"\t0.0\t"#"\n1 4 1 # late\n')
    assert bids(game) == {"bidder0": [(["0"], 5.5)], "bidder1": [(["1"], 4)]}
    assert game.notes == ("line 1 is above the header, and was skipped",)


def test_bidders_whose_names_may_be_a_slip_are_refused():
    text = "bidder,a,b,bid\nAda Li,1,0,5\nAda\xa0Li\u200e,0,1,4\nX,1,1,6\nx,1,1,6\n"
    assert [len(firm.valuation.bids) for firm in loads(text).firms] == [2, 1, 1]
    with pytest.raises(InputError, match="line 6: the bidders 'Ada Li' and 'ada  li' may be one"):
        loads(text + "ada  li,1,1,6\n")


def test_every_public_bid_file_loads_with_all_its_bids(public_data):
    paths = [*public_data.glob("auctions/*.txt"), *public_data.glob("payments/*.txt")]
    assert paths
    for path in paths:
        rows = [line.split() for line in path.read_text().splitlines() if line.rstrip().endswith("#")]
        values = [bid.value for firm in load(path).firms for bid in firm.valuation.bids]
        assert sorted(values) == sorted(float(row[1]) for row in rows), path.name


def test_the_public_table_of_bids_is_net_of_its_empty_bundles(public_data):
    game = load(public_data / "payments" / "CsvGsvmTestFile.csv")
    assert (len(game.workers), len(game.firms)) == (18, 7)
    assert game.firms[0].valuation.bids[0].value == 16.21959357


def test_the_file_that_sats_writes_for_one_bidder_has_exclusive_bids():
    text = "goods 2\nbids 3\ndummy 0\n\n%% File\u00a0generated by SATS\n\n0\t10.0\t0#\n1\t10.0\t1#\n2\t12.0\t0\t1#\n"
    alone, plain, several = map(
        pspe.loads, (text, text.replace("SATS", "CATS"), text.replace("\t1#", "\t1\t-1#"))
    )
    assert [pspe.solve(game).welfare for game in (alone, plain, several)] == [12, 20, 20]
    assert len(alone.firms) == 1 and "single bidder" in alone.notes[0]
