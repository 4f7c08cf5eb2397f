"""The paper's symmetrisation, which turns two unlike firms into two like ones.

Two new workers, x and y, say which of the old firms a new firm plays. Let Z be the larger of the two values of all
workers, and Z′ > Z. A team S is worth v₁(S) + v₂(S) alone, v₁(S) + Z + Z′ with x, v₂(S) + Z + Z′ with y, and 2Z + Z′
with both. These bonuses are so large that every optimal partition gives x to one firm and y to the other, and the two
then compete for the old workers just as the old firms did.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from pspe.analysis.firms import plain_market
from pspe.analysis.value_tables import all_values
from pspe.equilibrium.market import Market, require_game
from pspe.equilibrium.sampling_error import sampling_notes
from pspe.errors import InputError, TooLargeError
from pspe.game import Firm, Game, Worker, require_plain_pay, vocabulary_of
from pspe.run import Run
from pspe.validation import exact
from pspe.valuations import Bid, Influence, Synergy, Xor, family_of
from pspe.valuations.coverage.build import exact_coverage
from pspe.valuations.coverage.constructions import BUILT_NODES, Sets, network_of
from pspe.valuations.oracle import Floats
from pspe.valuations.table import TeamIndex, team_count

WRITTEN_TEAMS = 2**14
"""Teams of the original game when the new valuation is written out, with up to three bids for each."""


def symmetrize(game: Game) -> Game:
    """Make a game of two like firms that has an equilibrium exactly when this game of two firms has one.

    Parameters
    ----------
    game : Game
        A game of exactly two firms, without reservation wages, wage floors or preferences.

    Returns
    -------
    Game
        It has two more workers, x and y, and the firm that hires x plays the first firm. Graphs and networks of
        whole weights give a network. Any other game gives a table of bids, which includes the effect of any limits.

    Raises
    ------
    InputError
        If the game is not of that kind.
    TooLargeError
        If the table of bids is needed and the game has more than 16,384 teams.

    Examples
    --------
    >>> like = pspe.symmetrize(pspe.example("gap-synergy-unlike"))
    >>> like.firms[0].count, pspe.exists(like).status
    (2, 'no-equilibrium')
    """
    require_plain_pay(require_game(game), "workers", "symmetrising")
    if len(game.copies) != 2:
        raise InputError(
            f"symmetrising takes exactly two {vocabulary_of(game).firms}, but the game has {len(game.copies)}",
            "firms",
        )
    x, y = (_unused(letter, game) for letter in "xy")
    market = plain_market(game, Run(words=vocabulary_of(game)), range(len(game.workers)))
    families = [family_of(game.firms[entry].valuation) for _, entry in game.copies]
    sets = [
        exact_coverage(f.valuation, list(game.index)) for f in families if f.describes in (Synergy, Influence)
    ]
    weights = [weight for one in sets for weight in one.values()]
    valuation: Influence | Xor
    graphs = len(sets) == 2 and not game.has_limits
    if graphs and 4 * sum(weights) < BUILT_NODES and all(w.denominator == 1 for w in weights):
        valuation = network_of(_joined(sets, len(game.workers)), [*game.index, x, y])
    else:
        valuation = Xor(_bids(market, x, y))
    (first, _), (second, _) = game.copies
    description = (
        f"Symmetrised: the firm that hires {x} plays {first}, and the one that hires {y} plays {second}"
    )
    notes = game.notes + sampling_notes(market)
    return Game([*game.workers, Worker(x), Worker(y)], [Firm("firm", valuation, 2)], description, notes)


def _unused(name: str, game: Game) -> str:
    return _unused(name + "'", game) if name in game.index else name


def _above(most: Fraction) -> Fraction:
    """Choose Z′. The paper takes Z + 1, but in a game of small values that would swamp them, so it is at most 2Z."""
    return most + min(most, Fraction(1)) or Fraction(1)


def _joined(sets: Sequence[Sets], workers: int) -> Sets:
    """The new coverage. Each new worker covers all that the other firm values, and both cover Z′ more."""
    x, y = 1 << workers, 2 << workers
    totals = [sum(one.values(), Fraction(0)) for one in sets]
    joined = {x | y: _above(max(totals))}
    for one, total, cover in zip(sets, totals, (y, x), strict=True):
        joined |= {mask | cover: weight for mask, weight in one.items()} | {cover: max(totals) - total}
    return joined


def _bids(market: Market, x: str, y: str) -> Iterator[Bid]:
    """Write the new valuation out as XOR bids."""
    if team_count(market.counts) > WRITTEN_TEAMS:
        raise TooLargeError(
            f"the symmetric valuation is written out in full, and this game has more than {WRITTEN_TEAMS:,} "
            f"{vocabulary_of(market.game).teams}"
        )
    index, tables = TeamIndex(market.counts), []
    for i in market.firm_types:
        table = all_values(market.oracles[i], Run())
        assert table is not None
        tables.append(table)
    most = exact(float(max(table[-1] for table in tables)))
    bonus = most + _above(most)
    for extra, parts in (({}, tables), ({x: 1}, tables[:1]), ({y: 1}, tables[1:])):
        for number in _rises(index, np.sum(parts, axis=0)):
            team = {market.workers[j].name: n for j, n in index.team(number)} | extra
            if team:
                yield Bid(team, float(sum(exact(float(part[number])) for part in parts) + bonus * len(extra)))
    yield Bid([x, y], float(most + bonus))


def _rises(index: TeamIndex, values: Floats) -> list[int]:
    """The teams that are worth more than each of their parts, and the empty one: the others need no bid."""
    needed = np.ones(index.size, np.bool_)
    for stride, size in zip(index.strides, index.sizes, strict=True):
        needed.reshape(-1, size, stride)[:, 1:] &= np.diff(values.reshape(-1, size, stride), axis=1) > 0
    return np.flatnonzero(needed).tolist()
