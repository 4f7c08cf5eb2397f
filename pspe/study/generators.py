"""Seeded random games of each valuation class."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from pspe import limits
from pspe.errors import InputError, TooLargeError, one_of
from pspe.game import Firm, Game, Worker
from pspe.study.draws import Draws
from pspe.validation import whole
from pspe.valuations import (
    Additive,
    BudgetAdditive,
    Homogeneous,
    Influence,
    Network,
    Synergy,
    UnitDemand,
    Weighted,
    Xor,
)

Kind = Literal[
    "weighted", "homogeneous", "additive", "unit-demand", "budget-additive", "xor", "synergy", "influence"
]

GENERATED_ENTRIES = 500_000
"""Values, bids and edges in a generated game, so that its file is one that pspe reads."""

TOP_VALUE, LARGEST_BUNDLE, NODES_A_WORKER = 100, 4, 4
"""These keep a game small enough to read. Changing any of them would change the game that a seed stands for."""


@dataclass(frozen=True)
class _Parameters:
    """What a valuation is drawn for."""

    workers: list[Worker]
    concave: bool
    bids: int
    degree: int

    @property
    def names(self) -> list[str]:
        return [worker.name for worker in self.workers]

    @property
    def total(self) -> int:
        return sum(int(worker.weight) * worker.count for worker in self.workers)


def _weighted(draws: Draws, shape: _Parameters) -> Weighted:
    return Weighted(values=draws.curve(shape.total, concave=shape.concave))


def _homogeneous(draws: Draws, shape: _Parameters) -> Homogeneous:
    return Homogeneous(values=draws.curve(shape.total, concave=shape.concave))


def _values(draws: Draws, shape: _Parameters) -> dict[str, int]:
    return {name: draws.between(1, TOP_VALUE) for name in shape.names}


def _budget_additive(draws: Draws, shape: _Parameters) -> BudgetAdditive:
    values = _values(draws, shape)
    best = max(values.values())
    return BudgetAdditive(values, draws.between(best, max(best, sum(values.values()) // 2)))


def _xor(draws: Draws, shape: _Parameters) -> Xor:
    names, bids = shape.names, []
    for _ in range(shape.bids):
        team = draws.distinct(draws.between(1, min(LARGEST_BUNDLE, len(names))), 0, len(names) - 1)
        bids.append(([names[j] for j in team], draws.between(len(team), TOP_VALUE * len(team))))
    return Xor(bids)


def _others(draws: Draws, nodes: list[str], node: int, count: int) -> list[str]:
    picks = draws.distinct(min(count, len(nodes) - 1), 0, len(nodes) - 2)
    return [nodes[pick + (pick >= node)] for pick in picks]


def _synergy(draws: Draws, shape: _Parameters) -> Synergy:
    names = shape.names
    pairs = dict.fromkeys(
        tuple(sorted((name, other)))
        for j, name in enumerate(names)
        for other in (name, *_others(draws, names, j, shape.degree))
    )
    return Synergy([(*pair, draws.between(1, 10)) for pair in pairs], names)


def _influence(draws: Draws, shape: _Parameters) -> Influence:
    nodes = shape.names + [f"n{j + 1}" for j in range((NODES_A_WORKER - 1) * len(shape.workers))]
    arcs = [
        (node, other, draws.between(1, 5) / 10)
        for j, node in enumerate(nodes)
        for other in _others(draws, nodes, j, shape.degree)
    ]
    return Influence(Network.from_edges(arcs, nodes))


@dataclass(frozen=True)
class _Kind:
    draw: Callable[[Draws, _Parameters], object]
    entries: Callable[[_Parameters], int] = lambda shape: shape.total
    options: tuple[str, ...] = ()


KINDS = {
    "weighted": _Kind(_weighted, options=("concave", "max_weight")),
    "homogeneous": _Kind(_homogeneous, options=("concave",)),
    "additive": _Kind(lambda draws, shape: Additive(_values(draws, shape))),
    "unit-demand": _Kind(lambda draws, shape: UnitDemand(_values(draws, shape))),
    "budget-additive": _Kind(_budget_additive),
    "xor": _Kind(_xor, lambda shape: shape.bids, ("bids",)),
    "synergy": _Kind(_synergy, lambda shape: shape.total * (shape.degree + 1), ("degree",)),
    "influence": _Kind(_influence, lambda shape: shape.total * NODES_A_WORKER * shape.degree, ("degree",)),
}


def generate(
    kind: Kind,
    *,
    workers: int = 8,
    firms: int = 3,
    seed: int = 0,
    number: int = 1,
    like: bool = False,
    concave: bool | None = None,
    max_weight: int | None = None,
    bids: int | None = None,
    degree: int | None = None,
) -> Game:
    """Draw a random game, which is the same on every version of Python and every platform.

    Parameters
    ----------
    kind : {"weighted", "homogeneous", "additive", "unit-demand", "budget-additive", "xor", "synergy", "influence"}
        The family of the firms' valuations. A budget-additive firm wants at most about half of the workers, so
        the payroll is mostly 0 unless `firms` is well over half of `workers`.
    workers : int, default 8
        The number of workers.
    firms : int, default 3
        The number of firms.
    seed : int, default 0
        Picks a series of games.
    number : int, default 1
        Picks a game of that series.
    like : bool, default False
        Whether all firms share one valuation.
    concave : bool, optional
        For weighted and homogeneous games, whether marginal values fall. By default they do.
    max_weight : int, optional
        For weighted games, the greatest weight of a worker. By default it is 15.
    bids : int, optional
        For xor games, the number of bids of each firm. By default it is 5.
    degree : int, optional
        For synergy and influence games, the number of links drawn from each node. By default it is 2.

    Returns
    -------
    Game

    Raises
    ------
    InputError
        If an option is not valid, or does not go with this kind.
    TooLargeError
        If the game would have over 500,000 values, bids or edges.

    Examples
    --------
    >>> game = pspe.generate("xor", workers=5, firms=2, seed=7)
    >>> len(game.workers), len(game.firms)
    (5, 2)
    >>> game == pspe.generate("xor", workers=5, firms=2, seed=7)
    True
    """
    one_of(kind, KINDS, "kind")
    recipe = KINDS[kind]
    given = {"concave": concave, "max_weight": max_weight, "bids": bids, "degree": degree}
    for option, value in given.items():
        if value is not None and option not in recipe.options:
            takers = " and ".join(name for name, other in KINDS.items() if option in other.options)
            raise InputError(f"goes with {takers} games only", option)
    workers = whole(workers, "workers", most=limits.WORKER_ENTRIES)
    firms = whole(firms, "firms", most=limits.FIRMS)
    seed, number = whole(seed, "seed", least=0), whole(number, "number")
    draws = Draws(kind, seed, number)
    if kind == "homogeneous":
        people = [Worker("worker", count=workers)]
    else:
        heaviest = _option(max_weight, "max_weight", 15) if kind == "weighted" else 1
        people = [Worker(f"w{j + 1}", draws.between(1, heaviest)) for j in range(workers)]
    shape = _Parameters(
        people, concave is None or concave, _option(bids, "bids", 5), _option(degree, "degree", 2)
    )
    if (entries := recipe.entries(shape) * (1 if like else firms)) > GENERATED_ENTRIES:
        raise TooLargeError(
            f"the game would have about {entries:,} values, bids or edges, and the limit is {GENERATED_ENTRIES:,}"
        )
    if like:
        employers = [Firm("firm", recipe.draw(draws, shape), firms)]
    else:
        employers = [Firm(f"f{i + 1}", recipe.draw(draws, shape)) for i in range(firms)]
    return Game(people, employers, f"Random {kind} game {number} of seed {seed}")


def _option(value: int | None, place: str, default: int) -> int:
    return default if value is None else whole(value, place, most=GENERATED_ENTRIES)
