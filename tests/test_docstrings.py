"""The examples in docstrings run, with ``pspe`` and ``np`` imported, in an empty folder."""

import doctest
import importlib
import re
from pathlib import Path

import numpy as np
import pytest

import pspe

ROOT = Path(__file__).resolve().parent.parent
PROMPT = re.compile(r"^\s*>>> ", re.MULTILINE)


def modules_with_examples():
    """Map each module's name to its number of examples. The search does not follow the links in ``pspe``."""
    counts = {}
    for folder in ("pspe", "models", "solvers"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            parts = path.relative_to(ROOT / "pspe" if folder == "pspe" else ROOT).with_suffix("").parts
            if count := len(PROMPT.findall(path.read_text(encoding="utf-8"))):
                counts[".".join(["pspe", *parts]).removesuffix(".__init__")] = count
    return counts


EXAMPLES = modules_with_examples()


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_of(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(
        importlib.import_module(name),
        extraglobs={"pspe": pspe, "np": np},
        optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE,
        verbose=False,
        report=False,
    )
    assert outcome.failed == 0, "the captured output shows which"
    assert outcome.attempted == EXAMPLES[name], "some example is skipped, or is where doctest does not look"
