"""The paper's study: its datasets, its measures against brute force, and what it writes."""

import csv
import json
import sys
from itertools import pairwise, product
from pathlib import Path

import pytest

import pspe
from pspe.reports.study_charts import save_figures, study_figures
from pspe.study import Experiment, experiment
from pspe.study.datasets import Instance
from pspe.study.experiments import count, revenue_band
from pspe.study.measures import measure


def weights_of(game):
    return [worker.weight for worker in game.workers for _ in range(worker.count)]


def row(**fields):
    plain = {"status": "equilibrium", "error": None, "welfare": 30, "almost_balanced": False, "weight_gap": 2}
    revenue = {"baseline_value": 10, "baseline_revenue": 3, "min_revenue": 2, "max_revenue": 3}
    return plain | revenue | {"game": "game", "instability": 0.0} | fields


ROWS = [
    row(almost_balanced=True, weight_gap=1),
    row(instability=0.05, min_revenue=4, max_revenue=7),
    row(instability=float("inf"), status="no-equilibrium", min_revenue=None, max_revenue=None),
    {"game": "broken", "status": "error", "error": "died"},
]


@pytest.mark.parametrize(("dataset", "sizes"), [("D1", range(5, 15)), ("D2", range(4, 12))])
def test_a_dataset_spans_the_ranges_that_the_paper_gives(dataset, sizes):
    games = [Instance(dataset, number).game() for number in range(1, 301)]
    assert {len(weights_of(game)) for game in games} == set(sizes)
    assert {weight for game in games for weight in weights_of(game)} == set(range(2, 16))
    assert max(sum(weights_of(game)) for game in games) == 79
    assert ({len(game.workers) for game in games} == {2, 3, 4}) == (dataset == "D1")


def test_d3_and_the_variant_keep_the_workers_of_d1():
    for number in range(1, 11):
        plain, power = Instance("D1", number).game(), Instance("D3", number).game()
        variant = Instance("D1", number, firms=4, concave=False).game()
        assert plain.workers == power.workers == variant.workers
        assert power.firms[0].valuation.exponent == ((number - 1) % 9 + 1) / 10
        sorted_steps, steps = (
            [b - a for a, b in pairwise(g.firms[0].valuation.values)] for g in (plain, variant)
        )
        assert sorted_steps == pytest.approx(sorted(steps, reverse=True)) != steps
    assert Instance("D1", 1, seed=1).game() != Instance("D1", 1).game()


@pytest.mark.parametrize(("dataset", "concave"), [("D1", True), ("D2", True), ("D3", True), ("D2", False)])
def test_a_row_agrees_with_trying_every_partition(dataset, concave):
    for number in range(1, 7):
        instance = Instance(dataset, number, concave=concave)
        game, found = instance.game(), measure("highs", instance)
        weights, curve = weights_of(game), game.firms[0].valuation
        v = [curve.values[w] if curve.values else w**curve.exponent for w in range(sum(weights) + 1)]
        splits = {(0, 0, 0)}
        for weight in weights:
            pairs = product(splits, range(3))
            splits = {tuple(sorted(w + weight * (i == j) for j, w in enumerate(s))) for s, i in pairs}
        best = max(splits, key=lambda split: sum(v[w] for w in split))
        light, heavy = (best[0], best[2]) if best[0] < best[2] else (best[0], best[0] + 1)
        pay, q = (v[heavy] - v[light]) / (heavy - light), sum(weights) // 3
        top = max(v[w] - pay * w for split in splits for w in split)
        least = min(v[w] - pay * w for w in best)
        expected = {
            "welfare": sum(v[w] for w in best),
            "almost_balanced": any(split[2] - split[0] <= 1 for split in splits),
            "weight_gap": best[2] - best[0],
            "unit_pay": pay,
            "instability": (top - least) / least if least > 1e-9 else float("inf"),
            "baseline_revenue": v[q] - pay * q,
        }
        assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-9)
        poorest = pspe.solve(game, objective="min-revenue", method="enumerate")
        assert (found["status"], found["min_revenue"]) == (
            poorest.status,
            pytest.approx(poorest.firms[0].profit),
        )


def test_counts_leave_out_errors_and_the_band_holds_nine_games_in_ten():
    assert count(ROWS) == {
        "instances": 4,
        "equilibrium": 2,
        "no_equilibrium": 1,
        "almost_balanced": 1,
        "heuristic_stable": 1,
        "heuristic_nearly_stable": 2,
        "baseline_in_range": 1,
        "errors": 1,
    }
    assert revenue_band([row(min_revenue=3, max_revenue=3 + miss) for miss in range(1, 11)]) == pytest.approx(
        0.9
    )
    assert revenue_band(ROWS[2:]) is None


@pytest.mark.usefixtures("in_this_process")
def test_the_command_writes_rows_and_a_summary_without_matplotlib_and_extends_them(
    cli, tmp_path, monkeypatch
):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    options = "--non-concave", "--seed", 5, "--firms", 2, "--jobs", 1, "-o", tmp_path / "study"
    first = experiment("D2", instances=3, concave=False, seed=5, firms=2, jobs=1, output=tmp_path / "study")
    reply = cli("experiment", "d2", "--instances", 8, *options, "--json")
    assert (reply.status, reply.json["instances"]) == (0, 8)
    assert reply.json["notes"] == ["figures need matplotlib: pip install matplotlib"]
    assert json.loads((tmp_path / "study/D2-non-concave.json").read_text()) == reply.json | {"notes": []}
    rows = list(csv.DictReader((tmp_path / "study/D2-non-concave.csv").read_text().splitlines()))
    assert sum(row["status"] == "no-equilibrium" for row in rows) == reply.json["no_equilibrium"]
    assert [float(row["welfare"]) for row in rows[:3]] == [row["welfare"] for row in first.rows]
    assert first.rows[0]["welfare"] == pspe.partition(Instance("D2", 1, 5, 2, False).game()).welfare
    assert cli("experiment", "D2", "--instances", 8, *options, "--json").json == reply.json
    other = cli("experiment", "D2", "--instances", 8, *options, "--seed", 6)
    assert other.status == 2
    assert "was made with dataset=d2-non-concave seed=5 firms=2" in other.err


@pytest.mark.parametrize(
    ("arguments", "mine", "message"),
    [
        (["D3", "--non-concave"], "notes", "D3: has no non-concave variant"),
        (["D1", "-o", "."], "D1.json", "D1.json: already exists, and is not the summary"),
        (["D1", "-o", "."], "D1.csv", "D1.csv: already exists, and holds no rows"),
        (["D1", "-o", "notes"], "notes", "notes: cannot be made a folder"),
        (["D1", "-o", "rows.csv"], "notes", "rows.csv: is the name of a file"),
    ],
)
def test_a_bad_request_is_refused_and_nothing_is_lost(cli, tmp_path, monkeypatch, arguments, mine, message):
    monkeypatch.chdir(tmp_path)
    Path(mine).write_text("{}")
    reply = cli("experiment", *arguments, "--instances", 1)
    assert (reply.status, reply.out) == (2, "")
    assert message in reply.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {mine: "{}"}


def test_the_five_figures_show_the_rows():
    figures = study_figures(Experiment(datasets={"D1": ROWS, "D2": ROWS[3:], "D3": ROWS}, seed=0, firms=3))
    assert list(figures) == ["D1-stability", "D1-revenue", "D2-stability", "D2-revenue", "D3-revenue"]
    curves = {line.get_label(): line.get_xydata().tolist() for line in figures["D1-stability"].axes[0].lines}
    assert list(curves) == ["all games (3)", "d ≤ 1 (1)", "d = 2 (2)"]
    assert curves["d = 2 (2)"] == [[0, 0], [0.05, 50], [0.1, 50]]
    marks = {dots.get_label(): dots for dots in figures["D3-revenue"].axes[0].collections}
    assert marks["highest revenue"].get_offsets().tolist() == [[0.3, 0.3], [0.3, 0.7]]


def test_a_figure_replaces_an_earlier_one_but_no_other_file(tmp_path):
    picture = tmp_path / "D3-revenue.png"
    assert save_figures(Experiment(datasets={"D3": ROWS[3:]}, seed=0, firms=3), tmp_path) == []
    empty, result = picture.read_bytes(), Experiment(datasets={"D3": ROWS}, seed=0, firms=3)
    assert save_figures(result, tmp_path) == []
    assert empty != picture.read_bytes()
    picture.write_bytes(b"\x89PNG of a holiday")
    assert save_figures(result, tmp_path) == [f"{picture} is not a figure of pspe's, so it was left as it is"]
    assert picture.read_bytes() == b"\x89PNG of a holiday"
