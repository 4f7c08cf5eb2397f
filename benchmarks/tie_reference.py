"""Small games with huge, nearly tied numbers, and their answers in rational arithmetic. It uses nothing of pspe."""

from __future__ import annotations

import itertools
import random
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

Document = dict[str, Any]
Team = tuple[int, ...]

KINDS = ("counts", "weights", "values", "budgets", "mixes")

NUDGE = 10**120
"""One part in this many is less than the way to the next bend of any of these LPs."""


def nearly_tied(seed: int) -> Document:
    """The game file of a seed. The kinds take turns."""
    rng, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    size = 10 ** rng.randint(*((5, 8) if kind in ("counts", "mixes") else (6, 9)))

    def near(number: int) -> int:
        return number + rng.randint(-3, 3)

    def some(names: Sequence[str], most: int) -> list[str]:
        return rng.sample(names, rng.randint(1, min(most, len(names))))

    def bids() -> Document:
        listed = []
        for _ in range(rng.randint(1, 3)):
            if kind in ("counts", "mixes"):
                team = {name: blur(size * rng.randint(1, 3) // 4) for name in some(names, 2)}
                value = rng.randint(50, 150) if cheap else near(rate * sum(team.values()))
            else:
                team = dict.fromkeys(some(names, 4), 1)
                value = near(size * sum(shares[name] for name in team))
            listed.append({"workers": team, "value": value})
        return {"type": "xor", "bids": listed}

    def each(form: str) -> Document:
        return {"type": form, "values": {name: near(size * shares[name]) for name in names}}

    def part() -> int:
        return near(size * rng.randint(1, sum(shares.values())))

    def curve() -> Document:
        return {"type": "weighted", "cap": part(), "scale": rng.choice([1, 1, 2])}

    def budget() -> Document:
        return each("budget-additive") | {"budget": part()}

    count = {"counts": rng.randint(1, 3), "mixes": rng.randint(1, 2), "values": rng.randint(4, 12)}
    names = list("abcdefghijkl"[: count.get(kind, rng.randint(3, 5))])
    shares = {name: rng.randint(1, 3) for name in names}
    workers: list[Document] = [{"name": name} for name in names]
    if kind in ("counts", "mixes"):
        # Quantities that fit exactly make equilibria common.
        blur = rng.choice([near, near, lambda number: number + rng.choice([0, 0, 0, 0, 1, -1]), int])
        cheap, rate = rng.random() < 0.15, rng.choice([1, 1, 1, 7])
        workers = [worker | {"count": size} for worker in workers]
        firms = [bids() for _ in range(rng.randint(3, 5) - (kind == "mixes"))]
        if kind == "mixes":
            limit = near(rate * size * rng.randint(1, 3) // 4)
            last = [
                {"type": "additive", "values": {name: rng.randint(max(1, rate - 1), rate) for name in names}},
                {"type": "budget-additive", "values": {"a": rate}, "budget": limit},
                {"type": "unit-demand", "values": {name: near(4) for name in names}},
            ]
            firms.append(rng.choice(last))
    elif kind == "values":
        firms = [bids() if rng.random() < 0.85 else each("unit-demand") for _ in range(rng.randint(4, 9))]
    else:
        workers = [worker | {"weight": near(size * shares[worker["name"]])} for worker in workers]
        usual = curve if kind == "weights" else budget
        firms = [rng.choice([usual] * 5 + [curve, budget, bids])() for _ in range(rng.randint(2, 3))]
    return {"workers": workers, "firms": [{"name": f"f{i}", "valuation": v} for i, v in enumerate(firms)]}


class Reference:
    """The answers for a game of `nearly_tied`, in which only the last firm may hire any number of a crowd."""

    def __init__(self, game: Document) -> None:
        self.names = [worker["name"] for worker in game["workers"]]
        self.counts = tuple(worker.get("count", 1) for worker in game["workers"])
        self.weights = [worker.get("weight", 1) for worker in game["workers"]]
        self.firms = [firm["valuation"] for firm in game["firms"]]
        self.crowded = max(self.counts) > 1 and self.firms[-1]["type"].endswith("additive")
        self.options = [{team: self.value(firm, team) for team in self._teams(firm)} for firm in self.firms]

    def team(self, named: dict[str, int]) -> Team:
        """How many of each worker."""
        return tuple(named.get(name, 0) for name in self.names)

    def value(self, firm: Document, team: Team) -> int:
        """By the definition of each valuation."""
        if firm["type"] == "xor":
            within = (b for b in firm["bids"] if all(map(int.__le__, self.team(b["workers"]), team)))
            return int(max((bid["value"] for bid in within), default=0))
        if firm["type"] == "weighted":
            return int(firm["scale"] * min(firm["cap"], sum(map(int.__mul__, self.weights, team))))
        values = self.team(firm["values"])
        if firm["type"] == "unit-demand":
            return max(value * (n > 0) for value, n in zip(values, team, strict=True))
        total = sum(map(int.__mul__, values, team))
        return int(min(total, firm.get("budget", total)))

    def _teams(self, firm: Document) -> list[Team]:
        """Teams among which is a best one at any salaries."""
        if firm["type"] == "xor":
            return [self.team(named) for named in ({}, *(bid["workers"] for bid in firm["bids"]))]
        if firm["type"] == "unit-demand":
            return [self.team(named) for named in ({}, *({name: 1} for name in self.names))]
        ends = [{0, count} for count in self.counts]
        if "budget" in firm:
            full = firm["budget"] // firm["values"]["a"]
            ends[0] |= {min(n, self.counts[0]) for n in (full, full + 1)}
        return list(itertools.product(*map(sorted, ends)))

    def best(self, without: int | None = None) -> int:
        """The greatest welfare, by trying every team for each firm in turn."""

        @cache
        def rest(i: int, left: Team) -> int:
            if i == len(self.firms) - 1:
                return 0 if i == without else self.value(self.firms[i], left)
            if i == without:
                return rest(i + 1, left)
            after = ((tuple(map(int.__sub__, left, team)), value) for team, value in self.options[i].items())
            return max(value + rest(i + 1, others) for others, value in after if min(others) >= 0)

        return rest(0, self.counts)

    @cached_property
    def optimum(self) -> int:
        """ILP(G)."""
        return self.best()

    @cached_property
    def relaxation(self) -> Fraction:
        """LPR(G)."""
        return self._relaxed([0] * len(self.counts))

    @cached_property
    def payrolls(self) -> tuple[Fraction, Fraction]:
        """The lowest and the highest payroll, if there is an equilibrium."""
        return self.cost_range(self.counts)

    def cost_range(self, team: Team) -> tuple[Fraction, Fraction]:
        """Equilibrium salaries are the duals of LPR(G), so a team's extreme costs are its slopes on either side."""
        more, less = self._relaxed(team), self._relaxed([-n for n in team])
        return (more - self.relaxation) * NUDGE, (self.relaxation - less) * NUDGE

    def _relaxed(self, nudge: Sequence[int]) -> Fraction:
        """The primal simplex method on a tableau of whole numbers, with Bland's rule while it stalls."""
        columns = [
            (*team, *(int(k == i) for k in range(len(self.firms))), -value)
            for i, options in enumerate(self.options)
            for team, value in options.items()
            if value
        ]
        supply = [n * NUDGE + more for n, more in zip(self.counts, nudge, strict=True)]
        supply += [NUDGE] * len(self.firms)
        height, below, stalled = len(supply), 1, False
        rows = [
            [*row, *(int(k == r) for k in range(height)), level]
            for r, (row, level) in enumerate(zip(zip(*columns, strict=True), [*supply, 0], strict=True))
        ]
        basis = list(range(len(columns), len(columns) + height))
        while gains := [(cost, j) for j, cost in enumerate(rows[-1][:-1]) if cost < 0]:
            j = (gains[0] if stalled else min(gains))[1]
            ratios = (
                (Fraction(row[-1], row[j]), basis[r], r) for r, row in enumerate(rows[:-1]) if row[j] > 0
            )
            step, _, r = min(ratios)
            pivot, basis[r], stalled = rows[r], j, step == 0
            rows = [
                row
                if row is pivot
                else [(a * pivot[j] - row[j] * b) // below for a, b in zip(row, pivot, strict=True)]
                for row in rows
            ]
            below = pivot[j]
        return Fraction(rows[-1][-1], below * NUDGE)

    def largest_gain(self, teams: Sequence[Team], salaries: Sequence[float]) -> Fraction:
        """The most that a firm gains by changing its team."""

        def cost(team: Team) -> Fraction:
            return sum(
                (Fraction(salary) * n for salary, n in zip(salaries, team, strict=True) if n), Fraction()
            )

        return max(
            max(value - cost(team) for team, value in options.items()) - self.value(firm, own) + cost(own)
            for firm, options, own in zip(self.firms, self.options, teams, strict=True)
        )
