"""Imports run one way, and starting the command line loads nothing heavy."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
GENERAL = {"models", "solvers"}
LAYERS = [
    {"errors", "vocabulary"},
    {"cores"},
    GENERAL,
    {"limits", "tolerances", "answer"},
    {"run", "validation"},
    {"processes", "kernels"},
    {"packing"},
    {"scalars"},
    {"shapes"},
    {"valuations"},
    {"game"},
    {"formats"},
    {"equilibrium"},
    {"analysis", "bargaining", "exact"},
    {"questions"},
    {"study", "conformance"},
    {"reports"},
    {"cli", "api"},
    {"__init__", "__main__"},
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [(prefix + alias.name).split(".") for alias in node.names]
            yield from (name[1] for name in names if name[0] == "pspe" and len(name) > 1)


def test_each_part_imports_only_from_lower_layers():
    sources = [path for folder in ("pspe", "models", "solvers") for path in (ROOT / folder).rglob("*.py")]
    edges = set()
    for path in sources:
        folders = path.relative_to(ROOT).with_suffix("").parts
        part = folders[1] if folders[0] == "pspe" else folders[0]
        edges |= {(part, other) for other in imported_parts(path) if other != part}
    assert ("equilibrium", "models") in edges
    assert [(part, other) for part, other in edges if LEVEL[other] >= LEVEL[part]] == []


def test_help_imports_no_numerical_library():
    script = "import sys; from pspe.cli.program import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert {"click", "numpy", "pyomo", "highspy", "networkx", "rich"} & set(loaded.split()) == {"click"}


def test_a_small_game_imports_no_compiler():
    script = "import sys; from pspe.cli.program import run; run(['solve', sys.argv[1]]); print(*sys.modules)"
    command = [sys.executable, "-c", script, ROOT / "examples/studios.json"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert {"numpy", "numba", "llvmlite"} & set(loaded.split()) == {"numpy"}


def test_few_lines_outside_the_families_ask_which_one_a_valuation_has():
    from pspe.valuations import FAMILIES

    inside = [
        ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "pspe/valuations").rglob("*.py")
    ]
    classes = {node.name for tree in inside for node in ast.walk(tree) if isinstance(node, ast.ClassDef)}
    concrete = {kind.__name__ for kind in FAMILIES if kind is not object}
    concrete |= {name for name in classes if name.endswith(("Oracle", "Family", "Coverage"))} - {
        "Oracle",
        "Family",
    }
    lines = set()
    for path in set((ROOT / "pspe").rglob("*.py")) - set((ROOT / "pspe/valuations").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            call = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("isinstance", "issubclass")
            if call or isinstance(node, ast.MatchClass | ast.Compare):
                named = (part for part in ast.walk(node) if isinstance(part, ast.Name | ast.Attribute))
                lines |= {
                    (path.name, n.lineno)
                    for n in named
                    if getattr(n, "id", getattr(n, "attr", "")) in concrete
                }
    assert 0 < len(lines) <= 25, sorted(lines)


@pytest.mark.parametrize(
    ("part", "importer", "imported"), [("formats", "opening", "source"), ("valuations", "limited", "oracle")]
)
def test_a_part_has_no_circle_of_imports(part, importer, imported):
    """Imports inside functions count too. Sorting the modules fails on a circle, and names it."""
    imports = {}
    for path in (ROOT / "pspe" / part).rglob("*.py"):
        found = [
            n for n in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(n, ast.ImportFrom)
        ]
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        imports[module] = {
            name for n in found for a in n.names for name in (n.module, f"{n.module}.{a.name}")
        }
    assert f"pspe.{part}.{imported}" in imports[f"pspe.{part}.{importer}"]
    graphlib.TopologicalSorter(imports).prepare()
