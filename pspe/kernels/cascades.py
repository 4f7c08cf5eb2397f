"""Sampling the spread of influence through a network, for all teams of seed nodes at once.

In one sample each arc is either live or not, and a team reaches the nodes to which a path of live arcs leads from
one of its seeds. So it is enough to know, for each node, the set of seeds that reach it: a team is worth the nodes
whose set it meets.

A breadth-first search from all seeds finds the live arcs, drawing only for arcs out of nodes that are reached.
The sets are then passed along those arcs as bits until none changes, and nodes with equal sets are added up in a
hash table. Each draw is a hash of the sample's number and the arc's state, so the result does not depend on how
samples are shared among threads. A sample costs about as much as the arcs out of the nodes that it reaches.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pspe.kernels import Stop, kernel, stopped, trailing_zeros
from pspe.kernels.primitives import Floats, Ints, Words

BLOCK = 8
"""Arcs of one node that are tried together. More would waste draws on nodes with few arcs."""


@kernel
def follow_cascades(
    blocks: Words,
    stride: np.uint64,
    seeds: Ints,
    worths: Floats,
    first: int,
    end: int,
    apart: bool,
    outcomes: Ints,
    masks: Words,
    totals: Floats,
    stop: Stop,
) -> tuple[int, int]:
    """For the samples from `first` to `end`, the sets of seeds that alone reach a node, and what those are worth.

    A row of `blocks` has `BLOCK` each of: the arcs' states, the starts and the lengths of the draws on which they are
    live, and their heads. Then come a bit for each real arc, and the node's next row or 0. Node i begins in row i,
    and has a row of `worths`. Equal sets share a record, unless their samples are kept `apart`.
    Returns the next sample, which is before `end` if the records are nearly full, and how many there are.
    """
    nodes, width, one, zero = len(worths), masks.shape[1], np.uint64(1), np.uint64(0)
    # Coins cannot be predicted, so no loop branches on one: each writes an entry to a queue, and may then count it.
    # Positions are unsigned, which spares the test for negative ones. Slots count from 1.
    slots: Any = np.zeros(nodes, np.uint64)
    queue: Any = np.empty(nodes + 2, np.uint64)
    tries: Any = np.empty((len(blocks) + 1, 2), np.uint64)
    live: Any = np.empty((BLOCK * len(blocks) + 1, 3), np.uint64)
    reach: Any = np.zeros((width, nodes + 1), np.uint64)
    bits = 1
    while 1 << bits < 2 * len(masks):
        bits += 1
    places: Any = np.full(1 << bits, -1, np.int32)
    count = 0
    for sample in range(first, end):
        if count + nodes > len(masks) or stopped(stop):
            return sample, count
        origin, size, tried, planned, passed, found = np.uint64(sample) * stride, zero, zero, zero, zero, zero
        for j in range(len(seeds)):
            if not slots[seeds[j]]:
                size += one
                slots[seeds[j]], queue[size] = size, seeds[j]
                tries[planned, 0], tries[planned, 1] = seeds[j], size
                planned += one
            reach[j >> 6, slots[seeds[j]]] |= one << np.uint64(j & 63)
        while tried < planned:
            while tried < planned:
                row, tail, hits = tries[tried, 0], tries[tried, 1], zero
                for k in range(BLOCK):
                    draw = origin + blocks[row, k]
                    draw = (draw ^ draw >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
                    draw = (draw ^ draw >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
                    hits |= np.uint64(
                        draw - blocks[row, BLOCK + k] <= blocks[row, 2 * BLOCK + k]
                    ) << np.uint64(k)
                hits &= blocks[row, 4 * BLOCK]
                live[found, 0], live[found, 1], live[found, 2] = tail, row, hits
                tries[planned, 0], tries[planned, 1] = blocks[row, 4 * BLOCK + 1], tail
                found += np.uint64(hits != zero)
                planned += np.uint64(blocks[row, 4 * BLOCK + 1] != zero)
                tried += one
            while passed < found:
                tail, row, hits = live[passed, 0], live[passed, 1], live[passed, 2]
                node = blocks[row, np.uint64(3 * BLOCK + trailing_zeros(hits))]
                hits &= hits - one
                live[found, 0], live[found, 1], live[found, 2] = tail, row, hits
                found += np.uint64(hits != zero)
                new = np.uint64(slots[node] == zero)
                queue[size + one] = node
                size += new
                slots[node] += new * size
                tries[planned, 0], tries[planned, 1] = node, size
                planned += new
                live[passed, 1] = slots[node]
                passed += one
        for word in range(width):
            own, news = reach[word], one
            while news:
                news = zero
                for arc in range(np.int64(found)):
                    tail, head = live[arc, 0], live[arc, 1]
                    news |= own[tail] & ~own[head]
                    own[head] |= own[tail]
        since = count if apart else 0
        for slot in range(1, np.int64(size) + 1):
            key = np.uint64(0)
            for word in range(width):
                key = (key ^ key >> np.uint64(32) ^ reach[word, slot]) * np.uint64(0x9E3779B97F4A7C15)
            place = np.int64(key >> np.uint64(64 - bits))
            while places[place] >= since:
                word = 0
                while word < width and masks[places[place], word] == reach[word, slot]:
                    word += 1
                if word == width:
                    break
                place = (place + 1) & (len(places) - 1)
            if places[place] < since:
                places[place], outcomes[count] = count, sample
                for word in range(width):
                    masks[count, word] = reach[word, slot]
                count += 1
            for row in range(worths.shape[1]):
                totals[places[place], row] += worths[queue[slot], row]
            slots[queue[slot]] = 0
            for word in range(width):
                reach[word, slot] = 0
    return end, count
