"""Imports run one way, and starting the command line loads nothing heavy."""

import ast
import graphlib
import subprocess
import sys
from importlib.util import resolve_name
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


@pytest.fixture(scope="module")
def imports():
    """Map each of pspe's modules to those that it imports, inside functions and for type checking too."""
    files = {}
    for folder in ("pspe", "models", "solvers"):
        for path in (ROOT / folder).rglob("*.py"):
            parts = path.relative_to(ROOT / "pspe" if folder == "pspe" else ROOT).with_suffix("").parts
            files[".".join(["pspe", *parts]).removesuffix(".__init__")] = path

    def imported_by(module, path):
        package = module if path.stem == "__init__" else module.rpartition(".")[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), package)
                # What is imported from a package is either one of its modules or a name in its __init__.
                yield from (name if (name := f"{source}.{a.name}") in files else source for a in node.names)

    return {module: set(imported_by(module, path)) & files.keys() for module, path in files.items()}


def part_of(module):
    return "__init__" if module == "pspe" else module.split(".")[1]


def test_each_part_imports_only_from_lower_layers(imports):
    edges = {(part_of(module), part_of(other)) for module, others in imports.items() for other in others}
    assert ("equilibrium", "models") in edges
    assert [(part, other) for part, other in edges if other != part and LEVEL[other] >= LEVEL[part]] == []


def test_no_modules_import_each_other_in_a_circle(imports):
    """Sorting the modules fails on a circle, and names it."""
    assert "pspe.formats.source" in imports["pspe.formats.opening"]
    assert "pspe.models.terms" in imports["pspe.models.values"], "a relative import"
    assert "pspe.models.dual" in imports["pspe.equilibrium.relaxation"], "an import inside a function"
    graphlib.TopologicalSorter(imports).prepare()


def test_help_imports_no_numerical_library():
    script = "import sys; from pspe.cli.program import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert {"click", "numpy", "pyomo", "highspy", "networkx", "rich"} & set(loaded.split()) == {"click"}


def test_a_small_game_imports_no_compiler_and_no_exact_arithmetic():
    script = "import sys; from pspe.cli.program import run; run(['solve', sys.argv[1]]); print(*sys.modules)"
    command = [sys.executable, "-c", script, ROOT / "examples/studios.json"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert {"numpy", "numba", "llvmlite", "pspe.exact"} & set(loaded.split()) == {"numpy"}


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
