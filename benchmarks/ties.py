"""A seeded campaign on nearly tied games: ``python -m benchmarks.ties``.

Figures must agree with the rational reference within pspe's tolerance, 1e-9 of the welfare. So a game whose
gap is smaller, but not 0, may get either verdict, though an equilibrium must still be stable within it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import click

import pspe
from benchmarks.tie_reference import KINDS, Reference, nearly_tied

TOLERANCE = Fraction(1, 10**9)
METHODS = ("auto", "generate", "enumerate")


def faults(document: Any, truth: Reference, *, every_command: bool = False, **options: Any) -> list[str]:
    """All that pspe gets wrong about a game, or leaves open."""
    game = pspe.game_from_dict(document)
    if options["method"] == "enumerate" and truth.crowded:
        options["method"] = "generate"  # Its teams are too many to write out, which pspe says.
    try:
        found = list(_solve(game, truth, options))
        return found + list(_others(game, truth, options)) if every_command else found
    except (pspe.SolverError, pspe.InputError) as error:
        return [f"{type(error).__name__}: {error}"]


def _differs(truth: Reference, what: str, ours: float | None, right: Fraction | int) -> Iterator[str]:
    if ours is None or abs(Fraction(ours) - right) > TOLERANCE * truth.optimum:
        yield f"{what} {ours}, not {float(right)}"


def _verdict(truth: Reference, what: str, status: str) -> Iterator[str]:
    gap = truth.relaxation - truth.optimum
    if not {"equilibrium": gap <= TOLERANCE * truth.optimum, "no-equilibrium": gap > 0}.get(status):
        yield f"{what} says {status} at a gap of {float(gap)}"


def _solve(game: pspe.Game, truth: Reference, options: Any) -> Iterator[str]:
    for end, objective in enumerate(("max-revenue", "min-revenue")):
        result = pspe.solve(game, objective=objective, **options)
        teams = [truth.team(dict(firm.workers)) for firm in result.firms]
        idle = [count - sum(hires) for count, *hires in zip(truth.counts, *teams, strict=True)]
        if min(idle) < 0 or not (result.complete and result.optimal):
            yield "hires a worker twice" if min(idle) < 0 else f"{objective} is incomplete"
        yield from _verdict(truth, "solve", result.status)
        yield from _differs(truth, "welfare", result.welfare, truth.optimum)
        yield from _differs(truth, "teams worth", sum(map(truth.value, truth.firms, teams)), truth.optimum)
        yield from _differs(truth, "relaxation", result.relaxation, truth.relaxation)
        if result.salaries is None:
            return
        salaries = [result.salaries[name] for name in truth.names]
        if truth.largest_gain(teams, salaries) > TOLERANCE * truth.optimum:
            yield "salaries that are not stable"
        if any(salary < 0 or (salary and left) for salary, left in zip(salaries, idle, strict=True)):
            yield "a salary below 0, or for the idle"
        if truth.relaxation == truth.optimum:
            yield from _differs(truth, f"{objective} payroll", result.payroll, truth.payrolls[end])


def _others(game: pspe.Game, truth: Reference, options: Any) -> Iterator[str]:
    stable = truth.relaxation == truth.optimum
    yield from _verdict(truth, "exists", pspe.exists(game, **options).status)
    yield from _differs(truth, "relax", pspe.relax(game, **options).relaxation, truth.relaxation)
    exact = pspe.solve(game, exact=True, **options)
    # Its proof of the optimum lists teams, which a firm that may hire any part of a crowd has too many of.
    proved = exact.complete or truth.crowded
    if (exact.status == "equilibrium", exact.welfare, proved) != (stable, truth.optimum, True):
        yield f"--exact says {exact.status} at {exact.welfare}, complete: {exact.complete}"
    priced = pspe.prices(game, exact, **options)
    yield from _verdict(truth, "prices", priced.status)
    ranges, remedy = pspe.ranges(game, **options), pspe.stabilize(game, **options)
    yield from _verdict(truth, "ranges", ranges.status)
    yield from _verdict(truth, "stabilize", remedy.status)
    vcg, core = pspe.payments(game, "vcg", **options), pspe.payments(game, "core", **options)
    for answer in priced, ranges, remedy, vcg, core:
        if not answer.complete:
            yield f"{type(answer).__name__} is incomplete"
    for i, firm in enumerate(vcg.firms):
        yield from _differs(
            truth,
            "half a VCG profit",
            firm.profit and firm.profit / 2,
            Fraction(truth.optimum - truth.best(i), 2),
        )
    if stable and ranges.salaries is not None:
        yield from _differs(truth, "prices payroll", priced.payroll, truth.payrolls[0])
        for name, count in zip(truth.names, truth.counts, strict=True):
            for ours, right in zip(
                ranges.salaries[name], truth.cost_range(truth.team({name: count})), strict=True
            ):
                yield from _differs(truth, f"an end of {name}'s pay", ours * count, right)


@click.command()
@click.option("--games", default=5000, show_default=True, help="How many games.")
@click.option("--first", default=0, show_default=True, help="The first seed.")
@click.option("--solvers", default="highs,glpk,cbc,scip", show_default=True, help="Each gets every game.")
@click.option(
    "--others", default=199, show_default=True, help="Try the other commands on one game in this many."
)
def main(games: int, first: int, solvers: str, others: int) -> None:
    """Print each fault with its seed, and then the counts. Kinds and methods take turns."""
    tally: Counter[str] = Counter({f"games with a fault on {solver}": 0 for solver in solvers.split(",")})
    for seed in range(first, first + games):
        truth, method = Reference(document := nearly_tied(seed)), METHODS[seed % len(METHODS)]
        gap = truth.relaxation - truth.optimum
        tally["with an equilibrium"] += gap == 0
        tally["with a gap below the tolerance"] += 0 < gap <= TOLERANCE * truth.optimum
        for solver in solvers.split(","):
            if found := faults(
                document, truth, every_command=seed % others == 0, solver=solver, method=method
            ):
                tally[f"games with a fault on {solver}"] += 1
                click.echo(f"{seed} {KINDS[seed % len(KINDS)]} {solver} {method}: {'; '.join(found)}")
    click.echo(f"{games:,} games: " + ", ".join(f"{count:,} {what}" for what, count in tally.items()))
    raise SystemExit(any(count for what, count in tally.items() if "fault" in what))


if __name__ == "__main__":
    main()
