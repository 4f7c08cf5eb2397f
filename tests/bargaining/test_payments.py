"""VCG and core payments."""

import itertools
import random

import numpy as np
import pytest
from brute import Brute, gross_value, minimise
from random_games import CLASSES, random_game

import pspe
from pspe.bargaining import blocking, payments
from pspe.bargaining.projection import is_nearest, nearest_point
from pspe.errors import InputError
from pspe.game import Firm, Game, Worker
from pspe.run import OutOfTime, Run
from pspe.valuations import Additive, Homogeneous, Xor

METHODS = ("auto", "generate", "enumerate")


def profits_of(truth, result):
    """Each firm's profit, from its team and its payment alone."""
    assert result.complete
    teams = [firm.workers for firm in result.firms]
    assert sum(map(truth.value, truth.firms, teams)) == pytest.approx(truth.welfare, abs=1e-9 * truth.unit)
    assert result.revenue == pytest.approx(sum(result.payments.values()), abs=1e-9 * truth.unit)
    values = [gross_value(truth.game, firm, team) for firm, team in zip(truth.firms, teams, strict=True)]
    return (np.array(values, float) - [result.payments[name] for name, _ in truth.game.copies]) / truth.unit


def assert_true_payments(game, **options):
    """Hold both rules against every coalition, and say whether they differ."""
    truth = Brute(game)
    size = len(truth.firms)
    outside = np.array(list(itertools.product((0, 1), repeat=size)))
    room = (
        np.array([truth.welfare - truth.best_welfare(np.flatnonzero(1 - row)) for row in outside])
        / truth.unit
    )
    vcg = room[2 ** np.arange(size)[::-1]]
    assert profits_of(truth, payments(game, "vcg", **options)) == pytest.approx(vcg, abs=1e-8)

    core, free = profits_of(truth, payments(game, "core", **options)), np.full(size, np.inf)
    assert core.min() >= -1e-8
    assert (outside @ core <= room + 1e-8).all()
    most = -minimise(-np.ones(size), -outside, -room, free)
    assert core.sum() == pytest.approx(most, abs=1e-8)
    # The nearest point of a convex set is the one from which no other leads towards the target.
    face = np.vstack([-outside, np.ones(size)]), [*-room, most - 1e-10]
    assert minimise(core - vcg, *face, free) >= (core - vcg) @ core - 1e-8
    return core != pytest.approx(vcg, abs=1e-8)


def local_and_global(seed):
    """Small firms of any class against large ones with complements, where VCG often leaves the core."""
    rng = random.Random(seed)
    small = random_game(
        seed, [CLASSES[seed % len(CLASSES)]], scale=1, preferences=seed % 4 == 0, most_firms=3
    )
    people = [worker.name for worker in small.workers for _ in range(worker.count)]
    welfare = max(Brute(small).welfare, 1)
    bids = [(people, 0.95 * welfare), (rng.sample(people, (len(people) + 1) // 2), 0.5 * welfare)]
    firms = [Firm(firm.name, firm.valuation, min(firm.count, 2)) for firm in small.firms]
    return Game(small.workers, [*firms, Firm("global", Xor(bids))])


@pytest.mark.parametrize("method", METHODS)
def test_payments_agree_with_brute_force_where_vcg_leaves_the_core(method):
    seeds = range(METHODS.index(method), 33, 3)
    assert sum(assert_true_payments(local_and_global(seed), method=method) for seed in seeds) >= 3


@pytest.mark.parametrize("seed", range(15))
def test_payments_agree_with_brute_force_at_any_scale(seed):
    assert_true_payments(random_game(seed, preferences=seed % 4 == 0, most_firms=3), method=METHODS[seed % 3])


@pytest.mark.parametrize("seed", range(12))
def test_only_gross_substitutes_skip_the_search_for_a_blocking_coalition(seed):
    classes = ["additive", "unit-demand", "homogeneous"]
    assert_true_payments(random_game(seed, classes, preferences=seed % 2 == 0, most_firms=3))


def test_an_or_bidder_with_a_cap_is_one_member_of_a_coalition(monkeypatch):
    monkeypatch.setattr(blocking, "FEW_COALITIONS", 0)
    items, differ = list("abcde"), 0
    for seed in range(6):
        rng = random.Random(seed)
        firms = [Firm("global", pspe.Or([(items[:4], 24), (items[4:], 5), (items[2:], 17)]))]
        for i in range(3):
            bids = [
                (rng.sample(items, n), n * rng.randint(5, 9), ["x"][: rng.randint(0, 1)]) for n in (1, 1, 2)
            ]
            firms.append(Firm(f"local{i}", pspe.Or(bids), limits=[{"max": 2}]))
        differ += assert_true_payments(Game(items, firms))
    assert differ >= 2


def test_a_homogeneous_firm_with_complements_can_block_vcg():
    firms = [Firm("one", Homogeneous(cap=1, scale=8), count=2), Firm("two", Homogeneous(values=[0, 0, 10]))]
    assert assert_true_payments(Game([Worker("w", count=2)], firms))


@pytest.mark.parametrize("method", METHODS)
def test_two_local_bidders_share_the_shortfall_equally(solver, method):
    firms = [
        Firm("a", Additive({"a": 80})),
        Firm("b", Xor([(["b"], 60)])),
        Firm("ab", Xor([(["a", "b"], 100)])),
    ]
    result = payments(Game(["a", "b"], firms), "core", solver, method)
    assert result.vcg_payments == pytest.approx({"a": 40, "b": 20, "ab": 0})
    assert result.payments == pytest.approx({"a": 60, "b": 40, "ab": 0})


def test_copies_of_a_firm_count_each_in_the_revenue_and_the_distance():
    firms = [Firm("local", Homogeneous(cap=1, scale=10), count=300), Firm("whole", Xor([({"w": 300}, 1800)]))]
    result = payments(Game([Worker("w", count=300)], firms), "core")
    assert list(result.payments.values()) == pytest.approx([6] * 300 + [0])


def test_a_small_payment_survives_beside_a_huge_value():
    firms = [
        Firm("a", Xor([(["a"], 1e9)])),
        Firm("b", Xor([(["b"], 1e9)])),
        Firm("ab", Xor([(["a", "b"], 3)])),
    ]
    assert payments(Game(["a", "b"], firms), "core").payments == pytest.approx({"a": 1.5, "b": 1.5, "ab": 0})


def test_an_interrupted_run_gives_only_proved_payments():
    locals_ = [Firm(name, Xor([([name], value)])) for name, value in zip("abc", (8, 6, 5), strict=True)]
    game = Game(
        list("abc"), [*locals_, Firm("ab", Xor([(["a", "b"], 10)])), Firm("bc", Xor([(["b", "c"], 9)]))]
    )
    steps, bounds = [], set()
    whole = payments(game, "core", progress=steps.append)
    for allowed in range(len(steps)):
        clock = iter(range(allowed))

        def tick(_, clock=clock):
            if next(clock, None) is None:
                raise OutOfTime

        result = payments(game, "core", progress=tick)
        assert (result.complete, result.revenue) == (False, None)
        assert all(paid in (None, whole.payments[name]) for name, paid in result.payments.items())
        assert all(paid in (None, whole.vcg_payments[name]) for name, paid in result.vcg_payments.items())
        bounds.add(result.revenue_bound or 0)
    assert len(bounds) > 2
    assert max(bounds) <= whole.revenue + 1e-9


def test_an_unknown_rule_is_refused_by_name():
    with pytest.raises(InputError, match="rule: must be one of vcg, core"):
        payments(random_game(0), "first-price")


def test_the_nearest_point_is_found_where_many_rows_meet():
    rng = np.random.default_rng(0)
    for _ in range(60):
        size = rng.integers(1, 8)
        rows = np.vstack([rng.integers(-1, 2, (30, size)), np.eye(size)])
        rows, inside = rows[rows.any(axis=1)], rng.integers(0, 4, size)
        floors = rows @ inside - (rng.random(len(rows)) < rng.random())
        point = nearest_point(rows, floors, Run())
        assert (rows @ point >= floors - 1e-9).all()
        assert (
            minimise(point, rows, floors + rows.sum(axis=1), np.full(size, np.inf))
            >= point @ (point + 1) - 1e-8
        )


def test_a_feasible_point_that_is_not_nearest_fails_the_check():
    rows, floors = np.array([[1.0, 1.0]]), np.array([2.0])
    assert is_nearest(rows, floors, np.array([1.0, 1.0]), np.array([1.0]))
    assert not is_nearest(rows, floors, np.array([2.0, 0.0]), np.array([1.0]))
    assert not is_nearest(rows, floors, np.array([2.0, 2.0]), np.array([2.0]))
    assert nearest_point(np.array([[1.0], [-1.0]]), np.array([2.0, -1.0]), Run()) is None


def winners_pay(result):
    return sorted(result.payments[firm.name] for firm in result.firms if firm.workers)


def test_published_vcg_figures(public_data):
    easy = payments(pspe.load(public_data / "payments" / "easy0000.txt"))
    assert easy.welfare == pytest.approx(4514.844)
    assert winners_pay(easy) == pytest.approx([754.196, 798.446, 907.544, 1656.076])
    assert payments(pspe.load(public_data / "payments" / "0000.txt")).welfare == pytest.approx(1787.8971)


@pytest.mark.parametrize(
    ("file", "paid"),
    [("day2007example.txt", [10, 12, 16]), ("lllg.txt", [40, 60]), ("fasterccg.txt", [0, 5, 5])],
)
def test_published_core_revenues(public_data, file, paid):
    assert winners_pay(payments(pspe.load(public_data / "payments" / file), "core")) == pytest.approx(paid)


def test_core_revenue_of_a_spectrum_auction_with_empty_bids(public_data):
    """The figure is from a dynamic program over all coalitions and bundles, with each bidder's bid of 10 for nothing.

    The published 509.78 has the winners that are best with those bids, and the coalitions' offers without them.
    """
    game = pspe.load(public_data / "payments" / "CsvGsvmTestFile.csv")
    assert payments(game, "core").revenue == pytest.approx(489.78226278)
