"""Tenders given as rate cards, against bare highspy: ``python -m benchmarks.rate_cards``.

Each tender has capacities, packages, rebates, at most 70% of a lane for any carrier, and a limit on winners. The whole
command is timed, with start-up and reading. highspy is timed on its solve alone.
"""

from __future__ import annotations

import csv
import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import click

SHARE = 0.7
SIZES = [(1_000, 60, 20_000, 20), (5_000, 200, 200_000, 60)]
"""The lanes, carriers, rates and most winners of the seeded tenders."""

MONEY = 1e6
"""The unit in which highspy's rows count the spend, so that they are well scaled."""


def game_file(folder: Path, tables: dict[str, dict[str, str]], winners: int | None) -> Path:
    """Write the short game file that names these tables and states the rules."""
    rules = [{"name": "two sources", "each": "pair", "max_share": SHARE}]
    beside = {key: tables[key] for key in ("names", "bids", "rebates")}
    game = {
        "auction": {"reverse": True, "max_winners": winners, "rules": rules},
        "workers": tables["workers"],
        "firms": {**tables["firms"], "type": "rates", **beside},
    }
    (path := folder / "tender.json").write_text(json.dumps(game))
    return path


def workbook_tender(folder: Path, workbook: Path) -> Path:
    """The tender of a buyer's workbook with these five sheets, and at most 8 carriers."""
    sheets = {"workers": "Lanes", "firms": "Rate Card", "names": "Carriers", "bids": "Packages"}
    sheets["rebates"] = "Volume Discounts"
    tables = {key: {"file": str(workbook.resolve()), "sheet": sheet} for key, sheet in sheets.items()}
    return game_file(folder, tables, 8)


def seeded_tender(folder: Path, lanes: int, carriers: int, rates: int, winners: int | None) -> Path:
    """Write a tender as CSV files, with a row a rate. Together the winners can carry about twice the loads."""
    rng = random.Random(0)
    loads = [rng.randint(20, 500) for _ in range(lanes)]
    usual = [rng.uniform(400, 3000) for _ in range(lanes)]
    tables: dict[str, list[list[Any]]] = {
        "workers": [["Lane", "Annual loads"], *([f"L{j}", n] for j, n in enumerate(loads))],
        "firms": [["Carrier", "Lane", "Rate"]],
        "names": [["Carrier", "Capacity"]],
        "bids": [["Carrier", "Lanes", "Discount"]],
        "rebates": [["Carrier", "Spend threshold", "Rebate"]],
    }
    fair = sum(loads) / (winners or carriers)
    for i in range(carriers):
        name, level, own = f"C{i}", rng.uniform(0.95, 1.05), rng.sample(range(lanes), rates // carriers)
        tables["firms"] += [
            [name, f"L{j}", round(level * rng.uniform(0.85, 1.15) * usual[j], 2)] for j in own
        ]
        tables["names"].append([name, round(fair * rng.uniform(1, 3))])
        for _ in range(3):
            chosen = ", ".join(f"{loads[j] // 2} x L{j}" for j in rng.sample(own, 3))
            tables["bids"].append([name, chosen, f"{rng.randint(3, 8)}%"])
        if i % 3 == 0:
            tables["rebates"] += [[name, round(fair * 1700 * k / 2), f"{k}%"] for k in (1, 2)]
    for key, rows in tables.items():
        with (folder / f"{key}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return game_file(folder, {key: {"file": f"{key}.csv"} for key in tables}, winners)


class Award:
    """The award as a highspy model, written from the game's plain terms and without pspe's models.

    With `linked` each rate has its own row to its carrier's flag. Without `whole` the loads may be split, which gives
    only a bound unless they come out whole.
    """

    def __init__(self, game: Any, *, linked: bool, whole: bool) -> None:
        import highspy

        self.highs = highspy.Highs()
        for option, value in {"output_flag": False, "mip_rel_gap": 0.0, "threads": 1}.items():
            self.highs.setOptionValue(option, value)
        need = {lane.name: lane.count for lane in game.workers}
        most = {lane: math.floor(SHARE * n + 1e-9) for lane, n in need.items()}
        covers: dict[str, dict[int, float]] = {lane: {} for lane in need}
        flags = []
        for firm in game.firms:
            card, flag, loads, spend, dearest = firm.valuation, self.column(0, 1), {}, {}, 0.0
            offers = [({row.worker: 1}, row.rate, most[row.worker], whole) for row in card.rates]
            fitting = [bid for bid in card.bids if all(n <= most[j] for j, n in bid.workers.items())]
            for lanes, cost, top, integer in [*offers, *((b.workers, b.value, 1, True) for b in fitting)]:
                x = self.column(cost, top, integer=integer)
                loads[x], spend[x] = sum(lanes.values()), cost / MONEY
                dearest += cost * top / MONEY
                for lane, n in lanes.items():
                    covers[lane][x] = n
                if linked:
                    self.row({x: 1, flag: -top}, high=0)
            self.row(loads | {flag: -firm.limits[0].max}, high=0)
            self.add_rebates(card.rebates, flag, spend, dearest)
            flags.append(flag)
        for lane, own in covers.items():
            self.row(own, low=need[lane])
        self.row(dict.fromkeys(flags, 1), high=game.max_winners or math.inf)

    def add_rebates(self, rebates: Any, flag: int, spend: dict[int, float], dearest: float) -> None:
        """At most one of a carrier's rebates applies, and only if its spend reaches the threshold."""
        tiers, ends = {flag: -1}, [*(rebate.spend / MONEY for rebate in rebates[1:]), dearest]
        for rebate, end in zip(rebates, ends, strict=False):
            given, rebated = self.column(0, 1), self.column(-MONEY * rebate.share, math.inf, integer=False)
            self.row({rebated: 1, given: -rebate.spend / MONEY}, low=0)
            self.row({rebated: 1, given: -end}, high=0)
            spend[rebated], tiers[given] = -1, 1
        if rebates:
            self.row(spend, low=0)
            self.row(tiers, high=0)

    def column(self, cost: float, top: float, *, integer: bool = True) -> int:
        """Add a variable from 0 to `top`, and return its position."""
        import highspy

        self.highs.addCol(cost, 0, top, 0, [], [])
        position = self.highs.getNumCol() - 1
        if integer:
            self.highs.changeColIntegrality(position, highspy.HighsVarType.kInteger)
        return position

    def row(self, terms: dict[int, Any], low: float = -math.inf, high: float = math.inf) -> None:
        """Add a row between these bounds."""
        self.highs.addRow(low, high, len(terms), list(terms), list(terms.values()))


def bare(path: Path, limit: float, **model: bool) -> str:
    """The seconds, cost and gap of highspy on one model."""
    import pspe

    highs = Award(pspe.load(path), **model).highs
    highs.setOptionValue("time_limit", limit)
    started = time.perf_counter()
    highs.run()
    info = highs.getInfo()
    return figures(time.perf_counter() - started, info.objective_function_value, info.mip_dual_bound)


def command(path: Path, question: str, limit: float) -> str:
    """The seconds, cost, gap and peak memory of a whole command."""
    words = [sys.executable, "-m", "pspe", question, str(path), "--json", "--time-limit", str(limit)]
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        usage = os.wait4(subprocess.Popen(words, stdout=output).pid, 0)[2]
        seconds = time.perf_counter() - started
        output.seek(0)
        found = json.load(output)
    told = figures(seconds, found["cost"] or math.inf, found["cost_bound"] or 0)
    return f"{told}, {found['status']}, {usage.ru_maxrss / 1024:.0f} MB"


def figures(seconds: float, cost: float, bound: float) -> str:
    """A run in a few words."""
    return f"{seconds:.1f} s, " + (
        f"{cost:,.2f}, gap {1 - bound / cost:.3%}" if cost < math.inf else "no award"
    )


@click.command()
@click.option(
    "--workbook", type=click.Path(exists=True, path_type=Path), help="A buyer's workbook to time first."
)
@click.option("--time-limit", default=60.0, help="The seconds for each run.")
@click.option("--peer/--no-peer", default=True, help="Whether to run highspy too.")
def main(workbook: Path | None, time_limit: float, peer: bool) -> None:
    """Print a line for each tender and contender."""
    for size in [None] * bool(workbook) + SIZES:
        with tempfile.TemporaryDirectory() as folder:
            path = seeded_tender(Path(folder), *size) if size else workbook_tender(Path(folder), workbook)
            click.echo(
                "{:,} lanes, {} carriers, {:,} rates, {} may win".format(*size) if size else workbook.name
            )
            for question in ("partition", "solve"):
                click.echo(f"  pspe {question}: {command(path, question, time_limit)}")
            for linked, whole in [(False, False), (True, False), (False, True)] * peer:
                model = f"{'a row a rate' if linked else 'a row a carrier'}, {'whole' if whole else 'split'} loads"
                click.echo(f"  highspy, {model}: {bare(path, time_limit, linked=linked, whole=whole)}")


if __name__ == "__main__":
    main()
