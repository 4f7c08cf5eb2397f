"""Each scenario is the game that its changes describe, and one that fails spoils no other."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from brute import Brute
from random_games import CLASSES, random_game

import pspe
from pspe import Additive, Firm, Game, Limit, Worker
from pspe.study.changes import changed, read_values

STUDIOS = pspe.example("studios")


def test_scenarios_agree_with_games_solved_by_themselves():
    answer = pspe.whatif(
        STUDIOS, {"firms.indie.count": 1}, {"workers.junior.wage_floor": np.array([0, 30, 50])}
    )
    assert answer.baseline.welfare == 700 and answer.complete
    for floor, scenario in zip((0, 30, 50), answer.scenarios, strict=True):
        workers = [replace(w, wage_floor=floor * (w.name == "junior")) for w in STUDIOS.workers]
        game = Game(workers, [replace(firm, count=1) for firm in STUDIOS.firms])
        assert scenario.changes == {"firms.indie.count": 1, "workers.junior.wage_floor": floor}
        alone = pspe.solve(game)
        assert (scenario.result.welfare, scenario.result.payroll) == pytest.approx(
            (alone.welfare, alone.payroll)
        )
        for name, ends in pspe.ranges(game).salaries.items():
            assert scenario.figures["salary"][name] == pytest.approx(ends)


@pytest.mark.parametrize("kind", CLASSES)
def test_fewer_people_are_worth_what_the_brute_force_says(kind):
    for seed in range(6):
        game = random_game(seed, [kind], scale=1, most_firms=2)
        if len(game.workers) > 1 and not (kind == "own" and game.workers[0].count > 1):
            truth, first = Brute(game), game.workers[0]
            truth.values[:, truth.matrix[:, 0] == first.count] = -np.inf
            (scenario,) = pspe.whatif(game, {f"workers.{first.name}.count": first.count - 1}).scenarios
            # With one person fewer, the firms share the teams that leave that one idle.
            truth.counts[0] -= 1
            kept = truth.matrix[:, 0] < first.count
            truth.teams, truth.values = (
                [t for t, k in zip(truth.teams, kept, strict=True) if k],
                truth.values[:, kept],
            )
            assert scenario.result.welfare == pytest.approx(truth.best_welfare(range(len(truth.firms)))), seed


def test_paths_take_names_with_dots_positions_stars_and_new_entries():
    workers = [Worker("j. doe", preferences={"g": 1}), "b"]
    game = Game(
        workers, [Firm("f", Additive({"b": 1}), limits=[Limit(max=1)]), Firm("g", Additive({"b": 2}))]
    )
    new = changed(
        game, {"firms.*.valuation.values.j. doe": 4, "firms.f.limits.0.max": 2, "workers.j. doe.count": 3}
    )
    assert [firm.valuation.values for firm in new.firms] == [{"b": 1, "j. doe": 4}, {"b": 2, "j. doe": 4}]
    assert (new.firms[0].limits[0].max, new.workers[0].count) == (2, 3)
    alone = changed(game, {"firms.g.count": 0})
    assert (len(alone.firms), alone.workers[0].preferences) == (1, {})
    assert alone.firms[0].valuation is game.firms[0].valuation


def test_a_range_includes_its_ends_exactly():
    assert read_values("0:0.3:0.1") == [0, 0.1, 0.2, 0.3]
    assert read_values("3:1:-1") == [3, 2, 1]
    assert read_values("1, true,ces") == [1, True, "ces"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--set workers.junoir.count=1", "workers has no 'junoir'; did you mean workers.junior.count?"),
        ("--set firms.major.valuation.scael=1", "did you mean firms.major.valuation.scale?"),
        ("--set firms.major=1", "is no single value"),
        ("--set firms.major.count", "must be PATH=VALUE"),
        ("--vary firms.major.count=1:5:-1", "never leads from the start to the stop"),
        ("--vary firms.major.count=1:1000000:1", "more than 10,000 scenarios"),
        ("--vary firms.major.count=1,,2", "has an empty value"),
        ("--vary firms.major.count=1,2 --set firms.major.count=3", "is both set and varied"),
        ("--set firms.major.count=2 --plot x.gif", "ends in .png, .svg or .pdf"),
        ("", "there is nothing to change"),
    ],
)
def test_a_bad_request_is_refused_before_any_work(cli, examples, line, message):
    reply = cli("whatif", examples / "studios.json", *line.split())
    assert (reply.status, reply.out) == (2, "") and message in reply.err


def test_a_failed_scenario_spoils_no_other_and_processes_change_nothing(cli, examples):
    line = "whatif", examples / "studios.json", "--vary", "workers.junior.count=0,-1,5", "--json"
    here, there = cli(*line), cli(*line, "--jobs", 2)
    assert here.status == there.status == 3 and here.json == there.json
    assert here.json["baseline"] == cli("solve", examples / "studios.json", "--json").json
    gone, failed, more = here.json["scenarios"]
    assert (gone["changes"], gone["result"]["welfare"]) == ({"workers.junior.count": 0}, 610)
    assert failed["result"] is None and "workers.junior.count: must be a whole number" in failed["error"]
    assert more["result"]["welfare"] > 700


def test_an_effect_needs_ranges_that_do_not_overlap():
    answer = pspe.whatif(STUDIOS, {"workers.junior.wage_floor": 50})
    effects = {row["worker"]: row["effect"] for row in answer.records("salaries")}
    assert effects == {"junior": "rises", "director": "overlaps", "senior": "overlaps"}
    assert "welfare falls from 700 to 610 and employment falls from 6 to 4" in str(answer)


def test_a_sweep_gives_a_tidy_table_and_a_plot(cli, examples, tmp_path):
    table, plot = tmp_path / "sweep.csv", tmp_path / "sweep.png"
    line = "--vary", "workers.junior.wage_floor=30:50:20", "-o", table, "--plot", plot
    assert cli("whatif", examples / "studios.json", *line).status == 0
    rows = csv.DictReader(io.StringIO(table.read_text("utf-8-sig")))
    pay = [row for row in rows if (row["measure"], row["name"]) == ("salary", "junior")]
    assert [(row["scenario"], float(row["lowest"]), float(row["highest"])) for row in pay] == [
        ("0", 20, 45),
        ("1", 30, 45),
        ("2", 50, 50),
    ]
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_reserve_replaces_a_reservation_wage_and_the_winning_bids_stay_in_view():
    game = Game([Worker("lot", reservation_wage=2)], [Firm("f", Additive({"lot": 9}))], auction={})
    answer = pspe.whatif(game, vary={"workers.lot.reserve": [0, 5]})
    assert [(row["welfare"], row["value"]) for row in answer.records("scenarios")] == [(7, 9), (9, 9), (4, 9)]
    assert "value" not in pspe.whatif(STUDIOS, {"firms.indie.count": 1}).records("scenarios")[0]


def test_without_an_equilibrium_profits_are_those_at_the_nearest_salaries():
    (scenario,) = pspe.whatif(pspe.example("four-firms-gap"), {"workers.*.reservation_wage": 0.125}).scenarios
    result, figures = scenario.result, scenario.figures
    paid = sum(result.nearest.salaries[j] * n for firm in result.firms for j, n in firm.workers.items())
    kept = sum(firm.value for firm in result.firms) - paid
    assert (*figures["payroll"][""], *figures["profit"][""]) == pytest.approx((paid, paid, kept, kept))


def test_a_printed_answer_says_why_a_scenario_failed():
    answer = pspe.whatif(pspe.example("studios"), vary={"workers.junior.count": [1, 1.5]})
    assert "With workers.junior.count = 1.5: workers.junior.count: must be a whole number" in str(answer)


def test_large_amounts_keep_their_cents():
    tender = pspe.loads("bidder,items,cost\nAda,north,110178257.15\nBo,north,120000000\n")
    answer = pspe.whatif(tender, {"firms.Bo.count": 2})
    assert "cost stays at 110,178,257.15" in str(answer)
    assert answer.records("Scenarios")[0]["cost"] == 110178257.15


def test_nothing_is_said_to_move_most_without_a_baseline():
    rows = "".join(f"Ada,lane{k},{k}\nBo,lane{k},9\n" for k in range(1, 8))
    tender = pspe.loads(f"bidder,items,cost\n{rows}", language="or")
    answer = pspe.whatif(tender, vary={"firms.Ada.count": [1, 2]})
    assert answer.tables()[1].title == "Salaries of the 5 that move most"
    unsolved = pspe.Scenario({}, pspe.solve(tender, time_limit=0))
    assert "salary" not in unsolved.figures
    assert replace(answer, base=unsolved).tables()[1].title == "Salaries of the first 5"
