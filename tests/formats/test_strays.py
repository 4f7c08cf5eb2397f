"""A stray row or column of any role, in any kind of table, is read, refused or singled out. It is never misread."""

import random

import pytest

import pspe
from pspe import InputError
from pspe.formats.headings import HEADINGS, NAMES, has_role

GRID = "bidder,North,South,East\nAsh,5,9,6\nElm,6,7,8\nOak,7,8,5"
TURNED = "item,Ash,Elm,Oak\nNorth,5,6,7\nSouth,9,7,8\nEast,6,8,5"
PLAYERS = "player,position,rating\nAda,GK,7\nBo,GK,6\nCy,FW,5\nDi,FW,8"
SEATS = {"GK": 1, "FW": 1}
FIRM = [{"name": "shop", "valuation": {"type": "weighted", "cap": 9}}]
REACH = {"type": "influence", "edges": [["a", "b", 0.5], ["b", "c", 0.5]]}


def of_firms(kind, reverse=None, **keys):
    auction = {} if reverse is None else {"auction": {"reverse": reverse}}
    return lambda link: {"firms": {**link, "type": kind, **keys}, **auction}


def beside_players(key, **keys):
    return lambda link: {"firms": {"file": "players.csv", "type": "assignment", key: link, **keys}}


def beside_card(key):
    return lambda link: {"firms": {"file": "card.csv", "type": "rates", key: link}}


KINDS = {
    "suppliers": ("carrier,capacity\nAsh,5\nElm,6\nOak,7", beside_card("names")),
    "packages": ("carrier,lanes,price\nAsh,North,5\nElm,South,6", beside_card("bids")),
    "rebates": ("carrier,threshold,rebate\nAsh,5,2%\nElm,6,3%", beside_card("rebates")),
    "grid of a tender": (GRID, of_firms("additive", True)),
    "grid of a sale": (GRID, of_firms("additive", False)),
    "turned grid of a tender": (TURNED, of_firms("additive", True)),
    "turned grid of a sale": (TURNED, of_firms("unit-demand", False)),
    "pairs": ("bidder,item,cost\nAsh,North,5\nElm,North,6\nOak,North,7", of_firms("additive", True)),
    "rate card": ("bidder,item,rate,volume\nAsh,North,5,8\nElm,North,6,8\nOak,North,7,8", of_firms("rates")),
    "rate card as a grid": (
        TURNED + "\nCapacity,7,8,9",
        lambda link: {"workers": ["North", "South", "East"], **of_firms("rates")(link)},
    ),
    "listed bids": ("bidder,items,cost\nAsh,North,5\nElm,North,6\nOak,North,7", of_firms("xor")),
    "ticked bids": ("bidder,North,South,bid\nAsh,1,1,5\nElm,1,0,6\nOak,0,1,7", of_firms("or")),
    "roster": ("name,weight\nAda,5\nBo,6\nCy,8", lambda link: {"workers": link, "firms": FIRM}),
    "players": (PLAYERS, of_firms("assignment", positions=SEATS, count=2)),
    "players by club": (
        "player,position,Reds,Blues,Greens\nAda,GK,7,6,5\nBo,GK,6,8,7\nCy,FW,5,5,6",
        of_firms("assignment", positions=SEATS),
    ),
    "players by position": (
        "player,GK,FW\nAda,7,5\nBo,6,8\nCy,5,6",
        of_firms("assignment", positions=SEATS, count=2),
    ),
    "seats": ("position,seats\nGK,5\nFW,7", beside_players("positions", count=2)),
    "clubs": ("club,GK,FW\nReds,5,6\nBlues,7,5\nGreens,6,6", beside_players("names")),
    "limits": (
        "club,max\nReds,5\nBlues,6",
        beside_players("limits", positions=SEATS, names=["Reds", "Blues"]),
    ),
    "node values": (
        "node,value\na,5\nb,7\nc,6",
        lambda link: {
            "workers": ["a"],
            "firms": [{"name": "shop", "valuation": REACH | {"node_values": link}}],
        },
    ),
}


def with_stray(text, axis, label, figure, rng):
    """The table with one more row or column, somewhere after the names. A row's other words are the last row's."""
    rows = [line.split(",") for line in text.splitlines()]
    if axis == "row":
        cells = [label, *(str(figure()) if cell.isdigit() else cell for cell in rows[-1][1:])]
        rows.insert(rng.randint(1, len(rows)), cells)
    else:
        at = rng.randint(1, len(rows[0]))
        for row in rows:
            row.insert(at, label if row is rows[0] else str(figure()))
    return "\n".join(map(",".join, rows))


@pytest.fixture(params=KINDS)
def table(request, write, tmp_path):
    """A kind of table: its text, and a function that gives the game with another text in its place."""
    text, document = KINDS[request.param]
    write(PLAYERS, "players.csv")
    write(GRID + "\nDemand,1,1,1", "card.csv")
    return text, lambda text, **keys: pspe.game_from_dict(
        document({"file": write(text, "table.csv").name, **keys}), tmp_path
    )


def fate(label, read, text, plain):
    """What became of a stray: refused, singled out, skipped, read for its role, or taken for a name."""
    try:
        game = read(text)
    except InputError:
        return "refused"
    told = [note for note in game.notes if repr(label) in note]
    if any(note.startswith("Warning: ") for note in told):
        return "singled out"
    if label in [*game.index, *(firm.name for firm in game.firms)]:
        return "a name"
    if not told:
        return "lost in silence"
    if any(repr(label) in note.partition("not used")[2] for note in told):
        return "skipped" if game == plain else "called unused, but used"
    return "read"


def test_each_plain_table_is_told_in_one_line_and_without_a_warning(table):
    text, read = table
    notes = read(text).notes
    assert sum("table.csv: read as " in note for note in notes) == 1
    assert not any(note.startswith("Warning") for note in notes)


@pytest.mark.parametrize("axis", ["row", "column"])
def test_a_stray_of_each_role_is_read_refused_or_singled_out(table, axis):
    (text, read), rng = table, random.Random(0)
    plain, wrong = read(text), {}
    for headings in HEADINGS.values():
        # People may be called Max, Min, Price or Miles, and among node values # and % start comments.
        label = rng.choice(
            sorted(headings - {"max", "min", "price", "miles", "#", "%"}) or ["km"]
        ).capitalize()
        found = fate(label, read, with_stray(text, axis, label, lambda: rng.randint(5, 9), rng), plain)
        # A firm may be called Firm.
        if found not in ("refused", "singled out", "skipped", "read") and not (
            found == "a name" and has_role(label, NAMES)
        ):
            wrong[label] = found
    assert wrong == {}


@pytest.mark.parametrize("axis", ["row", "column"])
def test_a_stray_that_no_heading_explains_is_caught_by_its_scale_and_can_be_left_out(table, axis):
    (text, read), rng = table, random.Random(1)
    changed = with_stray(text, axis, "Zork", lambda: rng.randint(600, 900), rng)
    if axis == "column" and text == KINDS["suppliers"][0]:
        # The suppliers' own columns are kept for the rules, whatever their size.
        assert all(firm.attributes["Zork"] >= 600 for firm in read(changed).firms)
    else:
        assert fate("Zork", read, changed, read(text)) in ("refused", "singled out")
    assert read(changed, **{f"{axis}s": {"Zork": ""}}) == read(text)


def test_ordinary_grids_are_seldom_singled_out():
    """Items differ in price by up to a hundred times, and suppliers by up to two. A third of the cells are empty."""
    rng, warned = random.Random(2), 0
    for _ in range(100):
        prices = [10 ** rng.uniform(0, 2) for _ in range(rng.randint(8, 20))]
        levels = [rng.uniform(1, 2) for _ in range(rng.randint(3, 8))]
        rows = [[x * level if rng.random() < 2 / 3 else None for x in prices] for level in levels]
        warned += pspe.from_table(rows, "additive", reverse=True).notes[0].startswith("Warning")
    assert warned <= 2
