"""Exact influence, for networks in which few uncertain arcs lie upstream of any one node.

Workers and uncertain arcs are both sources. A node's signature is the set of sources that reach
it along certain arcs, so the certain part of the network, however large, is walked only once.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

import numpy as np

from pspe.run import Run
from pspe.valuations.coverage.incidence import Flags
from pspe.valuations.coverage.masks import MASK_BYTES, as_integers, bits, check_room, merge, sizes, words
from pspe.valuations.coverage.probabilities import Arcs
from pspe.valuations.coverage.spread import reach
from pspe.valuations.oracle import Ints

UPSTREAM_ARCS = 20
"""Uncertain arcs on the ways from the workers to one node. So many in all are always summed exactly."""

UNCERTAIN_ARCS = 1024
"""Uncertain arcs in all."""

OUTCOMES = 2**21
"""Outcomes of the upstream arcs, summed over the nodes that differ in them: a few seconds' work."""

PATHS = 2**15
"""Under thresholds an outcome is a path back from the node. So many take a few seconds in fractions."""

_ENTRY_WORDS = 5
"""Extra words that a mask is charged for while it is a key in a dictionary."""

Chance = TypeVar("Chance", float, Fraction)


def _reachable(arcs: Arcs, seeds: Ints, run: Run) -> Flags:
    """The nodes that can be reached from any of these, by way of one more node that leads to them all."""
    hub, ones = arcs.nodes, np.ones(len(arcs.tails) + len(seeds))
    tails, heads = np.append(arcs.tails, np.full(len(seeds), hub)), np.append(arcs.heads, seeds)
    joined = Arcs(tails, heads, ones, np.arange(len(tails)), np.array([hub]), np.ones(hub + 1, np.bool_))
    found = np.zeros(hub + 1, np.bool_)
    found[reach(joined.only(np.argsort(tails, kind="stable")), joined.seeds, run).nodes] = True
    return found[:hub]


def relevant(arcs: Arcs, run: Run) -> Arcs:
    """The arcs that lie on some way from a worker to a counted node."""
    arcs = arcs.only(_reachable(arcs, arcs.seeds, run)[arcs.tails])
    backwards = Arcs(arcs.heads, arcs.tails, arcs.chances, arcs.ids, arcs.seeds, arcs.counted)
    return arcs.only(_reachable(backwards, np.flatnonzero(arcs.counted), run)[arcs.heads])


def few_outcomes(arcs: Arcs, run: Run) -> bool:
    """Whether the sum over all outcomes is within the limits above."""
    heads = arcs.heads[arcs.chances < 1]
    if len(heads) <= UPSTREAM_ARCS:
        return True
    if len(heads) > UNCERTAIN_ARCS or arcs.nodes * 8 * (words(len(heads)) + 1) > MASK_BYTES:
        return False
    nearest = reach(arcs.only(arcs.chances == 1), heads, run)
    if arcs.exclusive:
        return _few_paths(arcs, dict(zip(nearest.nodes.tolist(), as_integers(nearest.masks), strict=True)))
    upstream = reach(arcs, heads, run)
    counts = np.zeros(arcs.nodes, np.int64)
    counts[upstream.nodes] = sizes(upstream.masks)
    counted = arcs.counted[nearest.nodes]
    classes = dict(
        zip(as_integers(nearest.masks[counted]), counts[nearest.nodes[counted]].tolist(), strict=True)
    )
    return max(classes.values()) <= UPSTREAM_ARCS and sum(2**count for count in classes.values()) <= OUTCOMES


def _few_paths(arcs: Arcs, nearest: dict[int, int]) -> bool:
    """Whether few paths lead back from the counted nodes, given the uncertain arcs that each node depends on."""
    before = [nearest.get(tail, 0) for tail in arcs.tails[arcs.chances < 1].tolist()]
    stack = [(choices, choices) for choices in {nearest[node] for node in nearest if arcs.counted[node]}]
    paths = 0
    while stack and paths <= PATHS:
        choices, passed = stack.pop()
        paths += choices.bit_count()
        stack += [(before[arc] & ~passed, before[arc] | passed) for arc in bits(choices)]
    return paths <= PATHS


@dataclass(frozen=True)
class _Signatures:
    """Signatures as integers: a bit for each worker, then a bit for each uncertain arc."""

    workers: int
    of_tails: list[int]
    exclusive: bool

    def upstream(self, arcs: int, chances: Sequence[Chance], one: Chance, run: Run) -> dict[int, Chance]:
        """The chance of each set of workers being the one that gets through these uncertain arcs.

        Walks backwards and decides only the arcs that lead to what is already known to reach the
        node. Walks that know the same are merged. Exclusive arcs that wait together have one head,
        so they are decided together.
        """
        found: dict[int, Chance] = {}
        states = {(arcs << self.workers, 0): one}
        everyone = (1 << self.workers) - 1
        while states:
            following: dict[tuple[int, int], Chance] = {}
            for step, ((sources, decided), chance) in enumerate(states.items()):
                if not step % 4096:
                    run.check()
                    check_room(len(following) + len(found), words(self.workers) + _ENTRY_WORDS)
                if not (waiting := (sources >> self.workers) & ~decided):
                    found[sources & everyone] = found.get(sources & everyone, 0) + chance
                    continue
                if self.exclusive:
                    rivals, decided = list(bits(waiting)), decided | waiting
                    none = one - sum(chances[arc] for arc in rivals)
                else:
                    arc = waiting.bit_length() - 1
                    rivals, decided, none = [arc], decided | 1 << arc, 1 - chances[arc]
                following[sources, decided] = following.get((sources, decided), 0) + chance * none
                for arc in rivals:
                    live = sources | self.of_tails[arc], decided
                    following[live] = following.get(live, 0) + chance * chances[arc]
            states = following
        return found


def expected_weights(
    arcs: Arcs, chances: Sequence[Chance], worths: Sequence[Chance] | None, one: Chance, run: Run
) -> dict[int, Chance]:
    """The expected worth of the nodes that each set of workers, and no other worker, reaches.

    `chances` are those of the uncertain arcs, in order, and `worths` those of the nodes (by default 1), as
    numbers of the same kind as `one`.
    """
    uncertain, workers = arcs.chances < 1, len(arcs.seeds)
    reached = reach(arcs.only(~uncertain), np.append(arcs.seeds, arcs.heads[uncertain]), run)
    rows = np.zeros(arcs.nodes, np.int64)
    rows[reached.nodes] = np.arange(len(reached.nodes))
    signatures = _Signatures(workers, as_integers(reached.masks[rows[arcs.tails[uncertain]]]), arcs.exclusive)
    counted = arcs.counted[reached.nodes]
    totals: dict[int, Chance] = defaultdict(lambda: 0 * one)
    if worths is None:
        masks, counts = merge(reached.masks[counted])
        totals.update(zip(as_integers(masks), (int(count) * one for count in counts.tolist()), strict=True))
    else:
        for signature, node in zip(as_integers(reached.masks[counted]), reached.nodes[counted], strict=True):
            totals[signature] += worths[node]
    classes: dict[int, list[tuple[int, Chance]]] = defaultdict(list)
    for signature, total in totals.items():
        classes[signature >> workers].append((signature & ((1 << workers) - 1), total))
    weights: dict[int, Chance] = {}
    for nearest, nodes in classes.items():
        upstream = signatures.upstream(nearest, chances, one, run)
        for certain, total in nodes:
            run.check()
            check_room(len(weights), words(workers) + _ENTRY_WORDS)
            for mask, chance in upstream.items():
                weights[mask | certain] = weights.get(mask | certain, 0) + total * chance
    return {mask: weight for mask, weight in weights.items() if mask and weight}
