"""The region of equilibrium salaries is the one that a brute force finds, and its picture says what it is."""

import itertools
import random
from fractions import Fraction

import pytest
from matplotlib.text import Text

import pspe
from pspe.bargaining.region import outline, region

pytestmark = pytest.mark.filterwarnings("error")

MATRIX = {"A": (10, 6), "B": (8, 7), "C": (4, 2)}


def lecture():
    firms = [pspe.Firm(name, pspe.UnitDemand({"Ann": a, "Ben": b})) for name, (a, b) in MATRIX.items()]
    return pspe.Game(["Ann", "Ben"], firms)


def texts(figure):
    return " ".join(" ".join(text.get_text().split()) for text in figure.findobj(Text))


def corners_of(rows):
    """The vertices of the points with a·x + b·y ≥ c for every row, in fractions."""
    crossings = {
        (Fraction(c * e - b * f, det), Fraction(a * f - c * d, det))
        for (a, b, c), (d, e, f) in itertools.combinations(rows, 2)
        if (det := a * e - b * d)
    }
    return sorted((x, y) for x, y in crossings if all(a * x + b * y >= c for a, b, c in rows))


def same(found, expected):
    return sorted((round(x, 6), round(y, 6)) for x, y in found) == [
        (round(float(x), 6), round(float(y), 6)) for x, y in expected
    ]


def auction(rng, bids=3, **rules):
    counts = rng.randint(1, 3), rng.randint(1, 3)
    bundles = [pair for pair in itertools.product(*(range(n + 1) for n in counts)) if any(pair)]
    books = [
        {pair: rng.randint(2, 6) * sum(pair) + rng.randint(0, 3) for pair in rng.sample(bundles, bids)}
        for _ in range(rng.randint(2, 4))
    ]
    firms = [
        pspe.Firm(f"f{i}", pspe.Xor([(["x"] * a + ["y"] * b, worth) for (a, b), worth in book.items()]))
        for i, book in enumerate(books)
    ]
    game = pspe.Game(
        [pspe.Worker(name, count=n) for name, n in zip("xy", counts, strict=True)], firms, **rules
    )
    return game, counts, [book | {(0, 0): 0} for book in books]


def supporting_rows(books, counts, sign):
    """The rows of the best allocation of a sale (sign 1) or award of a tender (-1), or None without one."""

    def slack(choice):
        return [sign * (counts[k] - sum(pair[k] for pair in choice)) for k in (0, 1)]

    choices = [choice for choice in itertools.product(*books) if min(slack(choice)) >= 0]
    if not choices:
        return None
    best = max(choices, key=lambda choice: sign * sum(map(dict.get, books, choice)))
    rows = [
        (1, 0, 0),
        (0, 1, 0),
        *(row for row, left in zip([(-1, 0, 0), (0, -1, 0)], slack(best), strict=True) if left),
    ]
    for book, own in zip(books, best, strict=True):
        rows += [
            tuple(sign * n for n in (a - own[0], b - own[1], x - book[own])) for (a, b), x in book.items()
        ]
    return rows


def test_the_corners_of_a_sale_are_those_of_a_brute_force():
    shapes = set()
    for seed in range(60):
        game, counts, books = auction(random.Random(seed))
        found, expected = region(game), corners_of(supporting_rows(books, counts, 1))
        assert same(found.corners, expected), seed
        assert found.status == ("equilibrium" if expected else "no-equilibrium")
        shapes.add(min(len(expected), 4))
    assert shapes == {0, 1, 2, 3, 4}


def test_a_tender_is_cut_off_just_where_it_has_no_end():
    kinds = set()
    for seed in range(50):
        game, counts, books = auction(random.Random(seed), 1 + seed % 3, auction={"reverse": True})
        found, rows = region(game), supporting_rows(books, counts, -1)
        if rows is None:
            assert found.status == "infeasible"
            continue
        far = corners_of([*rows, (-1, 0, -(10**6)), (0, -1, -(10**6))])
        assert {axis for axis, _ in found.cuts} == {k for k in (0, 1) if any(p[k] > 10**4 for p in far)}, seed
        cuts = [(-(axis == 0), -(axis == 1), -Fraction(at)) for axis, at in found.cuts]
        assert same(found.corners, corners_of([*rows, *cuts])), seed
        kinds.add((bool(found.corners), bool(found.cuts)))
    assert len(kinds) == 3


def test_a_point_inside_an_edge_is_no_corner():
    points = [(0.0, 1.0), (1.0, 0.0), (2.0, 1.0), (1.0, 2.0), (0.0, 0.0), (2.0, 0.0), (2.0, 2.0), (0.0, 2.0)]
    found = outline(lambda way: max(points, key=lambda p: way[0] * p[0] + way[1] * p[1]))
    assert sorted(found) == sorted(points[4:])


def test_a_limit_on_winners_gives_the_ranges_that_ranges_gives():
    game = pspe.loads("bidder,items,bid\nAda,x,6\nBo,x+y,8\nCy,y,5\n", max_winners=1)
    xs, ys = zip(*region(game).corners, strict=True)
    ends = pspe.ranges(game).salaries
    assert (min(xs), max(xs), min(ys), max(ys)) == pytest.approx((*ends["x"], *ends["y"]))


def test_the_lattice_is_drawn_in_the_data_s_units_with_both_ends():
    figure = pspe.plot_region(pspe.solve(lecture(), objective="midpoint"))
    corners = {tuple(point) for point in figure.axes[0].patches[0].get_xy().round(9).tolist()}
    assert corners == {(4, 2), (6, 2), (10, 6), (10, 7), (8, 7), (4, 3)}
    for words in ("lowest (4, 2)", "highest (10, 7)", "is a lattice", "this equilibrium"):
        assert words in texts(figure)


@pytest.mark.parametrize(
    ("bids", "said", "unsaid"),
    [
        ("bid\nAda,x,6\nBo,x+y,8\nCy,y,5", "no lattice", "lowest ("),
        ("bid\nAda,x+y,3\nBo,x,2\nBo,y,2", "The region is empty", "lowest"),
        ("bid\nAda,x,6\nBo,x,6\nCy,y,5\nDi,y,5", "the only equilibrium (6, 5)", "highest"),
        ("cost\nAda,x,6\nBo,y,5\nCy,y,8", "It has no end", "highest ("),
    ],
)
def test_the_picture_is_honest_about_its_shape(bids, said, unsaid):
    words = texts(pspe.plot_region(pspe.exists(pspe.loads(f"bidder,items,{bids}\n"))))
    assert said in words and unsaid not in words and "salar" not in words


def test_the_path_climbs_from_zero_to_where_the_process_ended():
    process = pspe.simulate(lecture(), step=0.25)
    over, rounds = pspe.plot_path(process).axes
    path = max((line.get_xydata().tolist() for line in over.lines), key=len)
    assert (path[0], path[-1]) == ([0, 0], list(process.salaries.values()))
    assert rounds.get_xlabel() == "round" and "polygon" in pspe.reports.page.page(process)


def test_plot_writes_the_picture_or_says_why_not(cli, tmp_path, monkeypatch, examples):
    monkeypatch.chdir(tmp_path)
    pspe.save(lecture(), "game.json")
    for command, title in (("solve", "Salaries"), ("ranges", "The region of"), ("simulate", "The ascending")):
        assert cli(command, "game.json", "--plot", "x.svg").status == 0
        assert f"<!-- {title}" in (tmp_path / "x.svg").read_text()
    reply = cli("ranges", examples / "four-firms-gap.json", "--plot", "none.png")
    assert reply.status == 0 and "none.png is not written" in reply.err
    assert cli("solve", "absent.json", "--plot", "x").err.startswith("Error: x: is no picture")
