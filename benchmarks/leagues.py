"""Leagues: clubs with four positions that compete for players."""

from __future__ import annotations

import random
from collections.abc import Iterator
from typing import Any

from benchmarks.instances import Instance

SEATS = {"keeper": 3, "defender": 8, "midfielder": 8, "forward": 6}


def league(players: int, clubs: int, rules: str = "", seed: int = 0) -> Instance:
    """Clubs agree on ratings to within a fifth. Outfield players lose up to half of theirs out of position.

    `rules` may hold the words squad (at most 23), minima (18 to 23, with 2 keepers or more), foreigners (at most 6)
    and wages (reservation wages and preferences).
    """
    rng = random.Random(seed)
    natural = {f"p{j}": rng.choices(list(SEATS), list(SEATS.values()))[0] for j in range(players)}
    ratings: dict[str, dict[str, float]] = {position: {} for position in SEATS}
    for player, own in natural.items():
        rating = rng.uniform(40, 95)
        for position in SEATS:
            if position == own or "keeper" not in (position, own):
                ratings[position][player] = rating * (1 if position == own else rng.uniform(0.5, 1))
    limits: list[dict[str, Any]] = [{"max": 23}] if "squad" in rules else []
    if "minima" in rules:
        limits += [{"min": 18, "max": 23}, {"workers": list(ratings["keeper"]), "min": 2}]
    if "foreigners" in rules:
        limits.append(
            {"workers": [j for j in natural if j not in ratings["keeper"] and rng.random() < 0.4], "max": 6}
        )
    firms = []
    for i in range(clubs):
        wealth, taste = rng.uniform(1, 2), {player: rng.uniform(0.9, 1.1) for player in natural}
        positions = [
            {
                "name": p,
                "count": n,
                "values": {j: round(wealth * taste[j] * x, 2) for j, x in ratings[p].items()},
            }
            for p, n in SEATS.items()
        ]
        firms.append(
            {"name": f"c{i}", "valuation": {"type": "assignment", "positions": positions}, "limits": limits}
        )
    workers: list[dict[str, Any]] = [{"name": player} for player in natural]
    for worker in workers if "wages" in rules else ():
        worker |= {"reservation_wage": rng.randint(0, 30), "preferences": {f"c{rng.randrange(clubs)}": 10}}
    return Instance({"version": 1, "workers": workers, "firms": firms})


RULES = {
    "no limits": "",
    "squads of at most 23": "squad",
    "squads of 18 to 23 with 2 keepers": "minima",
    "those and at most 6 foreigners": "minima foreigners",
    "squads of at most 23, reservation wages and preferences": "squad wages",
}


def usual() -> Iterator[tuple[str, list[Instance]]]:
    """What is solved, and its games."""
    for words, rules in RULES.items():
        yield f"600 players, 20 clubs, {words}", [league(600, 20, rules, seed) for seed in range(3)]


def tenfold() -> Iterator[tuple[str, list[Instance]]]:
    """The same with ten times the players, the clubs, or both."""
    for players, clubs in ((6000, 20), (600, 200), (6000, 200)):
        yield f"{players:,} players, {clubs} clubs, squads of at most 23", [league(players, clubs, "squad")]
