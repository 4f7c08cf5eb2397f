"""The annotations accept what the constructors accept, refuse a wrong choice, and say what `solve` returns."""

import os
import re
import subprocess
import sys
from pathlib import Path

SCRIPT = """\
from fractions import Fraction
from typing import assert_type

import pspe

values = {"ann": 3, "bo": 2}
valuations: list[object] = [
    pspe.Additive(values),
    pspe.BudgetAdditive(values, 4),
    pspe.Xor([(["ann", "bo"], 5), ({"ann": 1}, 2.5), pspe.Bid({"bo"}, Fraction(1, 2))]),
    pspe.Or([(["ann"], 5, ["day"]), (["bo"], 1)]),
    pspe.Weighted(values=range(3)),
    pspe.Assignment([{"name": "cook", "values": values}, pspe.Position("waiter", 2, values)]),
    pspe.Production(form="leontief", inputs=[{"share": 1, "worker": "ann"}]),
    pspe.Influence([("ann", "bo")], probability="weighted-cascade", model="threshold"),
]
firm = pspe.Firm("diner", valuations[0], limits=[{"max": 1}, pspe.Limit(workers={"ann"}, min=1)])
most = firm.limits[0].max
carrier = pspe.Firm("Ada", pspe.Xor([(["lane"], 5)]))
award = pspe.solve(pspe.Game(["lane"], [carrier], auction={"reverse": True}))
assert assert_type(award.cost, float | None) == 5
award.costs  # refused
pspe.Influence([("ann", "bo")], model="treshold")  # refused
pspe.Production(form="cez", inputs=[])  # refused
pspe.Firm("diner", valuations[0], limits=[3])  # refused
"""


def test_mypy_accepts_a_users_script_and_finds_the_slips(tmp_path):
    root, script = Path(__file__).resolve().parents[2], tmp_path / "script.py"
    script.write_text(SCRIPT)
    # Run from the checkout, mypy finds the project's settings and its cache.
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", str(script)]
    found = subprocess.run(
        command, cwd=root, env=os.environ | {"MYPYPATH": str(root)}, capture_output=True, text=True
    )
    refused = [number for number, line in enumerate(SCRIPT.splitlines(), 1) if line.endswith("# refused")]
    assert [*map(int, re.findall(r"script\.py:(\d+): error", found.stdout))] == refused, found.stdout
    exec(re.sub(r".*# refused", "", SCRIPT), {})
