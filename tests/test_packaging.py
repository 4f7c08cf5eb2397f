"""The wheel holds the whole product and works away from the source tree, and a clone needs no links."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from importlib.metadata import PathDistribution
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = {"pspe": "pspe", "models": "pspe/models", "solvers": "pspe/solvers", "examples": "pspe/examples"}


@pytest.fixture(scope="module", params=["as cloned", "without links"])
def source(request, tmp_path_factory):
    """A copy of the source, so that no earlier build can add to the wheel."""
    copy = tmp_path_factory.mktemp("source")
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, copy / folder, symlinks=True, ignore=shutil.ignore_patterns("__pycache__")
        )
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, copy)
    if request.param == "without links":
        for folder in FOLDERS.keys() - {"pspe"}:
            (copy / "pspe" / folder).unlink()
            (copy / "pspe" / folder).write_text(f"../{folder}")
    return copy


@pytest.fixture(scope="module")
def installed(source, tmp_path_factory):
    """The unpacked wheel."""
    target = tmp_path_factory.mktemp("installed")
    # uv has the build's requirements in its cache once it has set up the project, and so needs no network.
    builders = [[sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", source / "dist", source]]
    # Started by its path, uv need not be on PATH, but it tells its children where it is.
    if program := shutil.which(os.environ.get("UV", "uv")):
        uv = [program, "build", "--wheel", "--python", sys.executable, source]
        builders = [[*uv, "--offline"], uv]
    for command in builders:
        if (done := subprocess.run(command, capture_output=True, text=True)).returncode == 0:
            break
    assert done.returncode == 0, done.stderr
    (wheel,) = source.glob("dist/*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(target)
    return target


def files(folder):
    """The paths in a folder, without compiled code and without following links."""
    walk = ((Path(parent), names) for parent, _, names in os.walk(folder) if "__pycache__" not in parent)
    paths = (parent / name for parent, names in walk for name in names)
    return {path.relative_to(folder).as_posix() for path in paths if path.suffix}


def test_the_wheel_is_one_package_with_every_module_example_and_its_types(installed):
    assert [path.name for path in installed.iterdir() if path.suffix != ".dist-info"] == ["pspe"]
    expected = {f"{inside}/{path}" for folder, inside in FOLDERS.items() for path in files(ROOT / folder)}
    assert {f"pspe/{path}" for path in files(installed / "pspe")} == expected
    assert {"pspe/py.typed", "pspe/models/partition.py", "pspe/examples/studios.json"} <= expected


def test_its_command_solves_an_example_from_another_folder(installed, tmp_path):
    (script,) = PathDistribution(next(installed.glob("*.dist-info"))).entry_points.select(name="pspe")
    # Without the site module, the source tree's editable install is out of reach.
    paths = [str(installed), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    code = f"import sys; sys.path += {paths!r}; from {script.module} import {script.attr}; {script.attr}()"
    for name in ("models", "solvers"):
        (tmp_path / f"{name}.py").write_text("raise ImportError('this one belongs to the user')")

    def pspe(line):
        command = [sys.executable, "-S", "-E", "-c", code, *line.split()]
        return subprocess.run(command, cwd=tmp_path, stdout=subprocess.PIPE, check=True).stdout

    pspe("example studios -o game.json")
    result = json.loads(pspe("solve game.json --method generate --json"))
    assert (result["status"], result["welfare"]) == ("equilibrium", 700)


def test_a_checkout_runs_as_a_module_without_being_installed(source):
    libraries = os.pathsep.join(sysconfig.get_path(kind) for kind in ("purelib", "platlib"))
    line = "-S -m pspe solve examples/studios.json --method generate --json"
    env = os.environ | {"PYTHONPATH": libraries, "PYTHONSAFEPATH": ""}
    out = subprocess.check_output([sys.executable, *line.split()], cwd=source, env=env)
    assert json.loads(out)["welfare"] == 700
