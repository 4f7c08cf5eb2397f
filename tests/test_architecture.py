"""Imports run one way, and starting the command line loads nothing heavy."""

import ast
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
GENERAL = {"models", "solvers", "packing"}
LAYERS = [
    {"errors"},
    GENERAL,
    {"limits", "tolerances", "answer"},
    {"run", "processes", "validation"},
    {"scalars"},
    {"shapes"},
    {"valuations"},
    {"game"},
    {"formats"},
    {"equilibrium"},
    {"analysis", "bargaining", "exact"},
    {"study"},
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
