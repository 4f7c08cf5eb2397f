"""Positions and limits from tables."""

import io

import jsonschema
import pandas as pd
import pytest

import pspe
from pspe import Assignment, Firm, InputError, Limit, Position

PLAYERS = "Player,Age,Pos,Nation,Rating\nann,21,GK,BR,7\nbo,30,df/gk,AR,6.5\ncy,25,DF,NL,8\n"
SCHEMA = jsonschema.Draft202012Validator(pspe.game_schema())
SEATS = {"GK": 1, "DF": 2}
SQUAD = Assignment([Position("GK", 1, {"ann": 7, "bo": 6.5}), Position("DF", 2, {"bo": 6.5, "cy": 8})])


@pytest.fixture
def league(write, tmp_path):
    """The game of these players. A key whose value is a text with lines names a table."""

    def game(players=PLAYERS, **keys):
        for key, value in keys.items():
            if isinstance(value, str) and "\n" in value:
                keys[key] = {"file": write(value, key).name}
        document = {"firms": {"file": write(players, "players").name, "type": "assignment", **keys}}
        found = pspe.game_from_dict(document, tmp_path)
        SCHEMA.validate(document)
        assert pspe.loads(pspe.dumps(found)) == found
        return found

    return game


def test_one_rating_serves_all_clubs(league):
    assert league(positions=SEATS, count=20).firms == (Firm("firm", SQUAD, 20),)
    named = (Firm("Reds", SQUAD), Firm("Blues", SQUAD))
    for keys in (
        {"positions": "Position,Seats\nGK,1\nDF,2\nTotal,3\n", "names": ["Reds", "Blues"]},
        {"positions": SEATS, "names": "Club,City,gk\nReds,Rome,1\nBlues,Bonn,\n"},
        {"positions": "Club,GK,DF\nReds,1,2\nBlues,1,2\n"},
        {"positions": "club,position,count\n*,GK,1\nReds,DF,2\nBlues,DF,2\n"},
    ):
        assert league(**keys).firms == named
    renamed = PLAYERS.replace("Rating", "xG").replace("Age", "Goals")
    assert league(renamed, positions=SEATS, count=1, column="xg").firms[0].valuation == SQUAD


def test_a_rating_for_each_club_or_position(league):
    game = league("name,position,age,Reds,Club B,reserve\nann,GK,20,7,5,1\nbo,DF,30,,4,\n", positions=SEATS)
    assert game.workers == (pspe.Worker("ann", reservation_wage=1), pspe.Worker("bo"))
    assert {firm.name: [p.values for p in firm.valuation.positions] for firm in game.firms} == {
        "Reds": [{"ann": 7}, {}],
        "Club B": [{"ann": 5}, {"bo": 4}],
    }
    assert (
        league("name,GK,DF\nann,7,\nbo,6.5,6.5\ncy,,8\n", positions=SEATS, count=2).firms[0].valuation
        == SQUAD
    )


def test_a_table_of_clubs_has_scales_seats_and_squad_sizes(league):
    reds, blues = league(
        positions=SEATS, names="club,scale,DF,min,max squad\nReds,1.1,1,,2\nBlues,,,1,3\n"
    ).firms
    assert reds.valuation.positions[1] == Position("DF", 1, {"bo": 7.15, "cy": 8.8})
    assert (reds.limits, blues) == ((Limit(max=2),), Firm("Blues", SQUAD, limits=[Limit(min=1, max=3)]))


def test_limits_go_by_columns_and_come_from_tables(league):
    players = "name,position,nation,foreign,salary,Reds,Blues\nann,GK,BR,x,3,1,2\nbo,DF,AR,,4,3,4\ncy,DF,NL,,5,5,6\n"
    common = (Limit(workers=["ann"], max=1), Limit(amounts={"ann": 3, "bo": 4, "cy": 5}, max=8))
    own = (Limit(workers=["ann", "bo"], min=1), Limit(workers=["bo", "cy"], max=1))
    listed = {
        "*": [{"where": {"foreign": True}, "max": 1}, {"amounts": "salary", "max": 8}],
        "Reds": [{"where": {"nation": ["br", "AR"]}, "min": 1}, {"workers": ["bo", "cy"], "max": 1}],
    }
    table = "club,foreign,nation,players,amounts,min,max\n,yes,,,,,1\n*,,,,salary,,8\n"
    table += "Reds,,BR;AR,,,1,\nReds,,,bo+cy,,,1\n"
    for given in (listed, table):
        reds, blues = league(players, positions=SEATS, limits=given).firms
        assert (reds.limits, blues.limits) == (common + own, common)


def test_any_firms_limits_may_go_by_the_roster(write):
    roster = {"file": str(write("lot,supply,MHz\nlow,2,10\nhigh,3,20\n"))}
    firm = {
        "name": "f",
        "valuation": {"type": "homogeneous", "cap": 5},
        "limits": [{"amounts": "MHz", "max": 40}],
    }
    assert pspe.partition(pspe.game_from_dict({"workers": roster, "firms": [firm]})).welfare == 3
    with pytest.raises(InputError, match=r"firms\[0\].limits\[0\].amounts: names a column"):
        pspe.game_from_dict({"workers": ["low"], "firms": [firm]})


def test_frames_take_the_place_of_files(league):
    tables = {"names": "club,scale\nReds,2\nBlues,1\n", "positions": "position,seats\nGK,1\nDF,2\n"}
    tables["limits"] = "club,nation,max\nReds,BR,0\nBlues,,2\n"
    for index in (None, 0):
        frames = {key: pd.read_csv(io.StringIO(text), index_col=index) for key, text in tables.items()}
        players = pd.read_csv(io.StringIO(PLAYERS), index_col=index)
        assert pspe.from_table(players, "assignment", **frames) == league(**tables)
    game = pspe.from_table(players, "assignment", positions=pd.Series(SEATS), names=pd.Series(["a"]))
    assert game.firms == (Firm("a", SQUAD),)


@pytest.mark.parametrize(
    ("players", "keys", "message"),
    [
        (PLAYERS, {"positions": {}, "count": 2}, "firms.positions: is required"),
        (PLAYERS, {}, 'needs "count"'),
        (PLAYERS.replace("cy,25,DF", "cy,25,DFF"), {"count": 2}, "line 4, column 'Pos': .*did you mean 'DF'"),
        (PLAYERS.replace(",8", ","), {"count": 2}, "line 4: 'cy' has no Rating"),
        (PLAYERS.replace("Age", "Score"), {"count": 2}, "unknown column 'Score'.*name the ratings"),
        (PLAYERS.replace("Age", "Wage"), {"count": 2, "column": "Rating"}, "unknown column 'Wage'"),
        (PLAYERS.replace("Age", "Wage"), {"count": 2}, "unknown column 'Wage'"),
        (
            PLAYERS.replace("Rating", "Reds"),
            {"names": ["Reds", "Blues"]},
            "one for each firm, such as 'Blues'",
        ),
        (PLAYERS, {"names": "club,budget\nReds,5\n"}, "unknown column 'budget'"),
        (PLAYERS, {"names": "GK,DF\n1,2\n2,1\n"}, "line 1: needs a header with the column firm"),
        (PLAYERS, {"names": ["a"], "count": 2}, "count: is for firms without names"),
        (PLAYERS, {"count": 2, "limits": [{"where": {"Nation": "BRA"}, "max": 1}]}, "did you mean 'BR'"),
        (PLAYERS, {"count": 2, "limits": [{"amounts": "salary", "max": 1}]}, "a cap on payroll"),
        (PLAYERS, {"names": ["Reds"], "limits": "club,max\nRed,2\n"}, "line 2: there is no firm 'Red'"),
        (PLAYERS, {"count": 2, "limits": "height,max\n2,2\n"}, "unknown column 'height'"),
        (PLAYERS, {"type": "additive"}, "positions: goes only with the type assignment"),
    ],
)
def test_what_could_be_misread_is_refused(league, players, keys, message):
    with pytest.raises(InputError, match=message):
        league(players, **{"positions": SEATS} | keys)


def welfare(game):
    return pspe.partition(game).welfare


def filling(game):
    """Each seat of the first firm → who can fill it."""
    return {position.name: "".join(position.values) for position in game.firms[0].valuation.positions}


def test_a_seat_may_be_open_to_several_positions(league):
    players = "player,position,rating\nAda,DF,7\nBo,DF,6\nCy,FW,5\nDi,FW,2\n"
    assert welfare(league(players, count=1, positions={"DF": 1, "FW": 1, "DF/FW": 1})) == 18
    assert welfare(league(players, positions="club,DF,FW,df + fw\nReds,1,1,1\n")) == 18
    assert (
        welfare(league("player,DF,FW\nAda,7,1\nBo,6,\nCy,,5\n", count=1, positions={"DF": 1, "DF/FW": 2}))
        == 18
    )
    guessed = league(players, count=1, positions={"DF": 1, "FLEX": 2})
    assert welfare(guessed) == 18
    assert guessed.notes[0].startswith("Warning") and "'FLEX' are open to 'DF', 'FW'" in guessed.notes[0]


@pytest.mark.parametrize(
    ("played", "seats"),
    [
        ("QB RB WR TE D/ST", {"QB": "a", "D/ST": "e", "FLEX": "bcd", "Superflex": "abcd", "W/R/T": "bcd"}),
        ("PG SG/SF PF C", {"G": "ab", "F": "bc", "UTIL": "abcd"}),
        ("1B SS UTIL SP RP", {"P": "de", "Util": "abc"}),
        ("C LW D G", {"G": "d", "UTIL": "abc"}),
        ("Sales/East Sales/West", {"Sales/East": "a", "Sales/West": "b"}),
        ("ＧＫ ＤＦ／ＦＷ", {"GK": "a", "DF": "b", "FW": "b"}),
    ],
)
def test_flex_and_util_mean_what_they_do_in_the_sport(league, played, seats):
    rows = "".join(f"{name},{position},5\n" for name, position in zip("abcde", played.split(), strict=False))
    game = league("player,position,rating\n" + rows, count=1, positions=dict.fromkeys(seats, 1))
    assert filling(game) == seats
    assert not game.notes[0].startswith("Warning")


def test_seats_that_nobody_can_fill_are_singled_out(league):
    first = league(positions=SEATS | {"Bench": 3, "FW": 0}, count=1).notes[0]
    assert first.startswith("Warning") and "nobody has the position(s) 'Bench', so" in first


@pytest.mark.parametrize(
    ("players", "names", "best"),
    [
        ("player,position,rating\nAda,GK,7\nBo,GK,-1\nCy,FW,5\n", ["Ada", "Bo", "Cy"], 12),
        ("player,position,rating\nAda,GK,7\nCy,FW,-5\n", ["Ada", "Cy"], 7),
        (
            "id,player,position,rating\n11,Sam,GK,7\n12,Sam,FW,4\n13,Cy,FW,3\n",
            ["Sam (11)", "Sam (12)", "Cy"],
            11,
        ),
        ("player,team,position,rating\nSam,Hull,GK,7\nSam,York,FW,4\n", ["Sam (Hull)", "Sam (York)"], 11),
        (
            "first name,last name,position,rating\nSam,Lee,GK,7\nSam,Roe,FW,4\nCy,Roe,FW,3\n",
            ["Sam Lee", "Sam Roe", "Cy Roe"],
            11,
        ),
        ("Surname,First,position,rating\nLee,Sam,GK,7\nRoe,Sam,FW,4\n", ["Lee", "Roe"], 11),
    ],
)
def test_players_as_real_files_list_them(league, players, names, best):
    game = league(players, count=1, positions={"GK": 1, "FW": 1})
    assert ([*game.index], welfare(game)) == (names, best)


def test_one_name_in_two_positions_may_be_one_player_and_is_refused(league):
    with pytest.raises(InputError, match="line 3: 'Sam' is already on line 2"):
        league("player,position,rating\nSam,GK,7\nSam,DF,4\n", count=1, positions=SEATS)


def test_another_column_settles_the_decimal_mark(league):
    keys = {"count": 1, "positions": {"GK": 1}, "limits": [{"amounts": "wage", "max": 1000}]}
    players = 'player,position,rating,wage\nAda,GK,7.5,"1,200"\nBo,GK,6.25,900\n'
    assert welfare(league(players, **keys)) == 6.25
    assert welfare(league(players.replace("7.5", '"7,5"').replace("6.25", "6"), **keys)) == 7.5
    with pytest.raises(InputError, match="'1,200' is ambiguous"):
        league(players.replace("7.5", "7").replace("6.25", "6"), **keys)
