"""Files, commands and calls of format version 1 keep working. What ``v1`` holds never changes."""

import inspect
import json
import shlex
import shutil
from pathlib import Path

import pytest

import pspe
from pspe.cli.program import pspe as program

FROZEN = Path(__file__).with_name("v1")
COMMANDS = json.loads((FROZEN / "commands.json").read_text())
FREE = {"notes", "summary", "proof", "ground", "description", "text", "install", "usable", "certificate"}
"""Keys that must stay, but whose wording or working may change."""


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FROZEN, tmp_path / "v1"))


def still_holds(old, new, place):
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), place
        for key in old.keys() - FREE:
            still_holds(old[key], new[key], f"{place}.{key}")
    elif isinstance(old, list):
        assert len(old) == len(new), place
        for position, pair in enumerate(zip(old, new, strict=True)):
            still_holds(*pair, f"{place}[{position}]")
    else:
        assert new == (pytest.approx(old, rel=1e-7, abs=1e-7) if isinstance(old, float) else old), place


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_still_gives_its_stored_result(name, cli):
    reply = cli(*shlex.split(COMMANDS[name]), "--json")
    assert reply.status == 0, reply.err
    still_holds(json.loads(Path("results", f"{name}.json").read_text()), reply.json, name)


def test_stored_batch_output_is_taken_up_whole(cli):
    for name in ("rows.jsonl", "rows.csv"):
        assert cli("batch", "games.jsonl", "-o", name, "--jobs", 1, "--json").json["resumed"] == 2
        assert Path(name).read_bytes() == (FROZEN / name).read_bytes()


def test_a_program_still_runs():
    workers = [pspe.Worker("senior", 3, 2), pspe.Worker("junior", weight=2, count=3)]
    game = pspe.Game(workers, [pspe.Firm("a", pspe.Weighted(cap=6, scale=2)), pspe.Firm("b", len)])
    result = pspe.solve(game, "highs", "max-revenue", "auto", None)
    assert (result.status, result.welfare, result.to_dict()["welfare"]) == ("equilibrium", 14, 14)
    stored = pspe.load_outcome("results/solve.json")
    assert pspe.check(pspe.load("market.json"), stored).status == "equilibrium"


def arguments(function):
    """Each argument's name, position and default."""
    for position, (name, argument) in enumerate(inspect.signature(function).parameters.items()):
        default = "" if argument.default is argument.empty else f"={argument.default!r}"
        yield f"{'*' if argument.kind is argument.KEYWORD_ONLY else position}:{name}{default}"


def surface():
    """The public names with their arguments and members, and the commands with their options."""
    found = {}
    for module in (pspe, pspe.solvers):
        for name in module.__all__:
            thing = getattr(module, name)
            ours = [base for base in getattr(thing, "__mro__", ()) if base.__module__.startswith("pspe")]
            members = {key for base in ours for key in [*vars(base), *vars(base).get("__annotations__", ())]}
            built = inspect.isfunction(thing) or (
                thing.__module__.startswith(("pspe.game", "pspe.valuations")) and name != "Valuation"
            )
            entries = [
                *(arguments(thing) if built else ()),
                *sorted(f".{key}" for key in members if key[0] != "_"),
            ]
            found[f"{module.__name__}.{name}"] = entries
    for name, command in program.commands.items():
        words = [
            (flag, getattr(option.type, "choices", [""])) for option in command.params for flag in option.opts
        ]
        found[f"pspe {name}"] = [
            f"{flag} {word}".strip() for flag, choices in words if flag[0] == "-" for word in choices
        ]
    return found


def test_the_public_surface_is_the_recorded_one():
    """Nothing may leave it. What joins it is a promise, so it must be recorded on purpose, in ``additions``."""
    recorded = {}
    for path in [FROZEN / "surface.json", *FROZEN.with_name("additions").glob("*.json")]:
        for name, entries in json.loads(path.read_text()).items():
            recorded.setdefault(name, set()).update(entries)
    assert {name: set(entries) for name, entries in surface().items()} == recorded
