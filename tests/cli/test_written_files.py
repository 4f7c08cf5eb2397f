"""Exported models solve to the same optimum, and names stay text wherever they are written."""

import csv
import json
import re
import subprocess
from pathlib import Path

import highspy
import pytest

NAMES = [
    "=1+1",
    "@a",
    "[red]x[/red]",
    ":smile:",
    "a b",
    "a_b",
    "end",
    "1e5",
    "\\ <= 0",
    "太郎",
    "Zoë",
    "\u202eup",
]

HOW_TO_EXPORT = [("ilp", "generate"), ("lpr", "generate"), ("lp", "generate")]


def optimum(path, solver):
    if solver not in ("glpk", "cbc", "scip"):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        assert highs.readModel(path).name == "kOk"
        highs.run()
        assert highs.getModelStatus().name == "kOptimal"
        return highs.getObjectiveValue()
    if solver == "scip":
        scip = pytest.importorskip("pyscipopt").Model()
        scip.hideOutput()
        scip.readProblem(path)
        scip.optimize()
        return scip.getObjVal()
    if solver == "glpk":
        command = ["glpsol", "--lp" if path.endswith("lp") else "--freemps", path, "-o", "answer"]
    else:
        command = ["cbc", path, "-solve", "-solution", "answer"]
    subprocess.run(command, check=True, capture_output=True)
    return float(
        re.search(r"(?:OPTIMAL\nObjective:.* =|Optimal - objective value) (\S+)", Path("answer").read_text())[
            1
        ]
    )


@pytest.fixture
def odd_names(game_file):
    values = {name: j + 1 for j, name in enumerate(NAMES)}
    bids = [{"workers": NAMES[:2], "value": 10}]
    return game_file(
        NAMES, {"-f": {"type": "unit-demand", "values": values}, "+f": {"type": "xor", "bids": bids}}
    )


@pytest.mark.parametrize("form", ["lp", "mps"])
@pytest.mark.parametrize("method", ["generate", "enumerate"])
def test_exported_models_have_the_optimum_that_solve_reports(form, method, solver, cli, examples):
    def exported(example, *options):
        game, file = examples / f"{example}.json", f"model.{form}"
        assert cli("export", game, *options, "--method", method, "--solver", solver, "-o", file).status == 0
        return optimum(file, solver)

    sign = -1 if form == "mps" and solver != "highs" else 1
    assert sign * exported("four-firms-gap") == pytest.approx(23)
    assert sign * exported("four-firms-gap", "--model", "lpr") == pytest.approx(23.5)
    assert exported("studios", "--model", "lp") == pytest.approx(240)


@pytest.mark.parametrize("form", ["lp", "mps"])
def test_names_do_not_change_an_exported_model(form, solver, cli, odd_names):
    cli("export", odd_names, "--method", "generate", "--solver", solver, "-o", f"model.{form}")
    assert abs(optimum(f"model.{form}", solver)) == pytest.approx(22)
    text = Path(f"model.{form}").read_text("ascii")
    assert "supply_Zoe" in text and "supply_u592au90ce" in text


def test_an_exported_model_has_a_legend_for_every_variable_and_row(cli, examples, odd_names):
    games = [
        odd_names,
        *(examples / f"{name}.json" for name in ("league", "freight-tender", "spectrum-sale")),
    ]
    for game, model, method in [(game, *how) for game in games for how in HOW_TO_EXPORT]:
        assert cli("export", game, "--model", model, "--method", method, "-o", "model.lp").status == 0
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel("model.lp")
        legend = Path("model.lp").read_text().partition("One by one")[0]
        kinds = tuple(re.findall(r"^\\   ([a-z_]+?)(?:_[A-Z]\S*)?: ", legend, re.M))
        rows = [re.sub("^[cr]_[lue]_", "", name) for name in highs.getLp().row_names_]
        names = {*highs.getLp().col_names_, *rows} - {"ONE_VAR_CONSTANT"}
        assert [name for name in names if not name.startswith(kinds)] == [], (game, model)
    assert re.search(r"take_\d+: \+f hires =1\+1, @a, worth 10\n", cli("export", odd_names).out)
    tender = cli("export", games[2], "--format", "mps").out
    assert re.search(r"\*   win_Alder_\d: Alder supplies Leeds-Hull, Hull-Leeds, at a cost of 1500\n", tender)


def test_names_are_neither_markup_nor_controls_on_the_terminal(cli, odd_names):
    out = cli("solve", odd_names).out
    assert all(name in out for name in NAMES[:-1]) and "\\u202eup" in out
    assert out.replace("\n", "").isprintable()
    assert cli("solve", "a\x1b[2Jb").err[:-1].isprintable()


def test_names_are_not_formulas_in_csv(cli, odd_names):
    cli("solve", odd_names, "-o", "result.csv")
    rows = list(csv.DictReader(Path("result.csv").read_text("utf-8").splitlines()))
    assert [(row["firm"], row["team"]) for row in rows] == [("'-f", NAMES[-1]), ("'+f", "'=1+1, @a")]


@pytest.mark.parametrize("command", ["solve", "convert", "report"])
def test_a_file_that_the_game_names_is_not_overwritten(command, cli):
    Path("staff.txt").write_text(roster := "name,weight\na,1\nb,2\n")
    firms = [{"name": "f", "valuation": {"type": "weighted", "cap": 2}}]
    Path("game.json").write_text(json.dumps({"workers": {"file": "staff.txt"}, "firms": firms}))
    reply = cli(command, "game.json", "-o", "staff.txt")
    assert reply.status == 2 and "is also an input" in reply.err
    assert Path("staff.txt").read_text() == roster


def test_a_file_is_what_its_ending_says(cli):
    cli("generate", "xor", "--instances", 2, "-o", "games.json")
    assert len(json.loads(Path("games.json").read_text())["games"]) == 2
    for command in (["generate", "xor"], ["batch", "games.json"]):
        reply = cli(*command, "-o", "out.jsonl.gz")
        assert reply.status == 2 and "leave off .gz" in reply.err
        assert not Path("out.jsonl.gz").exists()
