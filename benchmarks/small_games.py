"""A campaign of seeded games of 17 to 24 workers whose firms are of mixed classes: none may stall.

    python -m benchmarks.small_games --games 1000

The script needs only the public interface, so it also runs against an earlier release, for its median.
"""

from __future__ import annotations

import itertools
import random
import statistics
import time
from typing import Any

import click

Document = dict[str, Any]

KINDS = ("budget-additive", "homogeneous", "synergy", "weighted", "capped", "additive", "unit-demand", "xor")


def _valuation(rng: random.Random, kind: str, weights: dict[str, int]) -> Document:
    names = list(weights)
    if kind == "homogeneous":
        steps = [rng.randint(0, 50) for _ in range(8)]
        return {"type": kind, "values": list(itertools.accumulate(steps, initial=0))}
    if kind == "weighted":
        return {"type": kind, "scale": rng.randint(8, 20), "exponent": rng.choice([0.4, 0.5, 0.6, 0.7])}
    if kind == "capped":
        return {"type": "weighted", "scale": rng.randint(1, 3), "cap": rng.randint(30, 90)}
    if kind == "synergy":
        pairs = [pair for pair in itertools.combinations(names, 2) if rng.random() < 0.3]
        return {"type": kind, "edges": [[*pair, rng.randint(1, 9)] for pair in pairs]}
    if kind == "xor":
        teams = [rng.sample(names, rng.randint(1, 6)) for _ in range(rng.randint(5, 30))]
        bids = [{"workers": team, "value": rng.randint(15 * len(team), 45 * len(team))} for team in teams]
        return {"type": kind, "bids": bids}
    values = {name: rng.randint(1, 30 if kind == "additive" else 60) for name in names}
    budget = {"budget": rng.randint(60, 250)} if kind == "budget-additive" else {}
    return {"type": kind, "values": values, **budget}


def mixed(seed: int) -> Document:
    """Two to four classes drawn at random, each with one to three like firms."""
    rng = random.Random(seed)
    weights = {f"w{j}": rng.randint(1, 30) for j in range(rng.randint(17, 24))}
    firms = [
        {"name": f"f{i}", "count": rng.randint(1, 3), "valuation": _valuation(rng, kind, weights)}
        for i, kind in enumerate(rng.choices(KINDS, k=rng.randint(2, 4)))
    ]
    return {"workers": [{"name": name, "weight": weight} for name, weight in weights.items()], "firms": firms}


@click.command()
@click.option("--games", default=1000, show_default=True)
@click.option("--first", default=0, show_default=True, help="The seed of the first game.")
@click.option("--patience", default=15.0, show_default=True, help="The most seconds for one game.")
def main(games: int, first: int, patience: float) -> None:
    """Solve each game in this process, and print the median CPU time, the slowest games and the unproved."""
    import pspe

    pspe.solve(pspe.game_from_dict(mixed(first)), time_limit=patience)  # Pays for late imports.
    seconds, unproved = {}, []
    for seed in range(first, first + games):
        game, start = pspe.game_from_dict(mixed(seed)), time.process_time()
        if not pspe.solve(game, time_limit=patience).complete:
            unproved.append(seed)
        seconds[seed] = time.process_time() - start
    slowest = sorted(seconds, key=seconds.__getitem__, reverse=True)[:5]
    click.echo(f"Median {statistics.median(seconds.values()):.3f} s, in all {sum(seconds.values()):.0f} s")
    click.echo("Slowest: " + ", ".join(f"{seconds[seed]:.2f} s (seed {seed})" for seed in slowest))
    click.echo(f"Unproved: {unproved or 'none'}")
    raise SystemExit(bool(unproved))


if __name__ == "__main__":
    main()
