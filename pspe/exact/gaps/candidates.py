"""Small games in a form that is easy to change a little: each firm's value is a sum of simple pieces."""

from __future__ import annotations

import itertools
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

from pspe.game import Firm, Game, Worker
from pspe.valuations import Influence, Synergy, Weighted

Kind = Literal["weighted", "synergy", "influence"]
CLASSES = get_args(Kind)

HEAVIEST = 30
"""The greatest weight of a worker in a weighted game. It keeps the table of values short enough to read."""


@dataclass(frozen=True)
class Candidate:
    """A game of `firms` firms, with the pieces of each, or one set of pieces for all if they are alike.

    A piece of a weighted firm is a cap c, worth ``min(total weight, c)``; every concave table of
    whole numbers is a sum of such. Otherwise it is a bit mask of workers, worth 1 to a team that has
    any of them: a unit of an edge's weight, or a node that those workers reach.
    """

    kind: Kind
    firms: int
    weights: tuple[int, ...]
    pieces: tuple[tuple[int, ...], ...]

    @property
    def size(self) -> int:
        """The number of pieces plus the total weight. Of two candidates with one gap, the smaller is kept."""
        return sum(map(len, self.pieces)) + sum(self.weights)

    def with_pieces(self, firm: int, pieces: list[int]) -> Candidate:
        """The candidate with other pieces for one firm."""
        return replace(self, pieces=(*self.pieces[:firm], tuple(sorted(pieces)), *self.pieces[firm + 1 :]))

    def with_weight(self, j: int, weight: int) -> Candidate:
        """The candidate with another weight for one worker."""
        return replace(self, weights=(*self.weights[:j], weight, *self.weights[j + 1 :]))


class SearchSpace(NamedTuple):
    """The games among which a search looks: their class and size, and whether the firms differ."""

    kind: Kind
    firms: int
    workers: int
    unlike: bool


def random_candidate(space: SearchSpace, rng: random.Random) -> Candidate:
    """A random candidate to start from. It has few distinct weights or a dense graph, where equilibria often fail."""
    weighted = space.kind == "weighted"
    top = rng.randint(3, HEAVIEST // rng.choice((2, 3, 5)))
    sizes = [rng.randint(1, top) for _ in range(rng.randint(2, 4))] if weighted else [1]
    # Light workers are the more common.
    weights = tuple(min(rng.choices(sizes, k=rng.randint(1, 2))) for _ in range(space.workers))
    candidate = Candidate(space.kind, space.firms, weights, ((),) * (space.firms if space.unlike else 1))
    for firm in range(len(candidate.pieces)):
        if weighted:
            pieces = [_piece(candidate, rng)] * (rng.randint(1, 3) if space.unlike else 1)
        elif space.kind == "synergy" and not space.unlike:
            pairs = itertools.combinations(range(space.workers), 2)
            pieces = [1 << a | 1 << b for a, b in pairs for _ in range(rng.choice((0, 1, 1, 1, 2, 2)))] or [1]
        else:
            pieces = [_piece(candidate, rng) for _ in range(rng.randint(2, 3 * space.workers))]
        candidate = candidate.with_pieces(firm, pieces)
    return candidate


def _piece(candidate: Candidate, rng: random.Random) -> int:
    workers = len(candidate.weights)
    if candidate.kind == "weighted":
        share = sum(candidate.weights) // candidate.firms
        if len(candidate.pieces) == 1:
            return max(1, share + rng.randint(-1, 1))
        return rng.choice((rng.randint(1, 2 * share + 1), rng.choice(candidate.weights)))
    size = 2 if candidate.kind == "synergy" else rng.randint(2, max(2, candidate.firms + 1, workers // 2))
    return sum(1 << j for j in rng.sample(range(workers), min(size, workers)))


def _altered(candidate: Candidate, piece: int, rng: random.Random) -> int:
    if candidate.kind == "weighted":
        return max(1, piece + rng.choice((-2, -1, -1, 1, 1, 2)))
    workers = range(len(candidate.weights))
    member = 1 << rng.choice([j for j in workers if piece >> j & 1])
    if candidate.kind == "synergy" or rng.random() < 0.5:
        return piece & ~member | 1 << rng.choice(workers)
    return piece ^ 1 << rng.choice(workers) or piece


def neighbour(candidate: Candidate, rng: random.Random) -> Candidate:
    """The candidate after a random change. Now and then it makes several, since any one alone may lose the gap."""
    while True:
        reweigh = candidate.kind == "weighted" and rng.random() < 0.5
        candidate = _reweighed(candidate, rng) if reweigh else _revalued(candidate, rng)
        if rng.random() > 0.35:
            return candidate


def _reweighed(candidate: Candidate, rng: random.Random) -> Candidate:
    """Another weight for one worker, or for all who weigh the same."""
    j = rng.randrange(len(candidate.weights))
    old = candidate.weights[j]
    new = min(
        max(rng.choice((old - 1, old + 1, old * 2, old // 2, rng.choice(candidate.weights))), 1), HEAVIEST
    )
    if rng.random() < 0.7:
        return candidate.with_weight(j, new)
    return replace(candidate, weights=tuple(new if weight == old else weight for weight in candidate.weights))


def _revalued(candidate: Candidate, rng: random.Random) -> Candidate:
    """One piece more or fewer for a firm, or a change to one piece or to all its copies."""
    firm = rng.randrange(len(candidate.pieces))
    pieces, move = list(candidate.pieces[firm]), rng.random()
    if not pieces:
        return candidate.with_pieces(firm, [_piece(candidate, rng)])
    place = rng.randrange(len(pieces))
    if move < 0.3 and len(pieces) < 2 * len(candidate.weights) ** 2:
        pieces.append(pieces[place] if move < 0.15 else _piece(candidate, rng))
    elif move < 0.6 and len(pieces) > 1:
        del pieces[place]
    elif move < 0.8:
        pieces[place] = _altered(candidate, pieces[place], rng)
    else:
        old, new = pieces[place], _altered(candidate, pieces[place], rng)
        pieces = [new if piece == old else piece for piece in pieces]
    return candidate.with_pieces(firm, pieces)


def simpler(candidate: Candidate) -> Iterator[Candidate]:
    """The candidates that have a firm, a worker or some pieces fewer, or smaller numbers."""
    weighted, like = candidate.kind == "weighted", len(candidate.pieces) == 1
    for firm in range(len(candidate.pieces)) if candidate.firms > 2 else ():
        pieces = candidate.pieces if like else candidate.pieces[:firm] + candidate.pieces[firm + 1 :]
        yield replace(candidate, firms=candidate.firms - 1, pieces=pieces)
    for j in range(len(candidate.weights)) if len(candidate.weights) > 2 else ():
        pieces = tuple(
            own if weighted else tuple(filter(None, (p >> j + 1 << j | p & (1 << j) - 1 for p in own)))
            for own in candidate.pieces
        )
        yield replace(candidate, weights=candidate.weights[:j] + candidate.weights[j + 1 :], pieces=pieces)
    for divisor in (2, 3):
        yield replace(candidate, pieces=tuple(own[::divisor] for own in candidate.pieces))
        if weighted:
            weights, *caps = (
                tuple(-(-x // divisor) for x in row) for row in (candidate.weights, *candidate.pieces)
            )
            yield replace(candidate, weights=weights, pieces=tuple(caps))
    for firm, own in enumerate(candidate.pieces):
        for place, piece in enumerate(own):
            others = [*own[:place], *own[place + 1 :]]
            yield candidate.with_pieces(firm, others)
            lesser = [piece - 1] if weighted else [piece & ~(1 << j) for j in range(len(candidate.weights))]
            yield from (candidate.with_pieces(firm, [*others, less]) for less in lesser if 0 < less < piece)
    yield from (
        candidate.with_weight(j, weight - 1) for j, weight in enumerate(candidate.weights) if weight > 1
    )


def game_of(candidate: Candidate, description: str = "") -> Game:
    """The candidate as an ordinary game."""
    if candidate.kind == "weighted":
        workers = [
            Worker(f"w{weight}", weight, count)
            for weight, count in sorted(Counter(candidate.weights).items())
        ]
    else:
        workers = [Worker(chr(ord("a") + j)) for j in range(len(candidate.weights))]
    valuations = [
        _valuation(candidate.kind, pieces, [worker.name for worker in workers]) for pieces in candidate.pieces
    ]
    if len(valuations) == 1:
        return Game(workers, [Firm("firm", valuations[0], candidate.firms)], description)
    return Game(workers, [Firm(f"firm{i + 1}", v) for i, v in enumerate(valuations)], description)


def _valuation(kind: Kind, pieces: tuple[int, ...], names: list[str]) -> object:
    if kind == "weighted" and len(set(pieces)) == 1:
        return Weighted(cap=pieces[0], scale=len(pieces))
    if kind == "weighted":
        return Weighted(
            values=[sum(min(w, cap) for cap in pieces) for w in range(max(pieces, default=0) + 1)]
        )
    members = {piece: [name for j, name in enumerate(names) if piece >> j & 1] for piece in pieces}
    if kind == "synergy":
        return Synergy(
            sorted((members[p][0], members[p][-1], weight) for p, weight in Counter(pieces).items())
        )
    arcs = [(name, f"n{node + 1}") for node, piece in enumerate(pieces) for name in members[piece]]
    return Influence(arcs, probability=1, count_workers=False)
