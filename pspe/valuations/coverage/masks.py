"""Weighted coverage: sets of workers, packed into bits, each with a weight."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pspe.errors import TooLargeError
from pspe.validation import Number
from pspe.valuations.coverage.incidence import Flags, Incidence, sums
from pspe.valuations.oracle import Floats, Ints

Masks = NDArray[np.uint64]
"""One row a mask. Worker j is bit ``j % 64`` of word ``j // 64``."""

MASK_BYTES = 2**28
"""Size of one array of masks. Merging equal ones takes a few times as much."""

MEMBERSHIPS = 2 * 10**7
"""Sum of the sizes of all masks, where they are unpacked. Each takes up to 80 bytes while in use."""

BLOCK = 2**16
"""Pairs of a team and a mask that are compared at once: they stay in the processor's cache."""

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
"""2^64 over the golden ratio: an odd number whose multiples scatter evenly."""

_ADVICE = "use a smaller game or, for influence, fewer samples"


def words(workers: int) -> int:
    """The length of one mask."""
    return max(1, -(-workers // 64))


def check_room(count: int, width: int) -> None:
    """Refuse `count` masks of `width` words, each with a weight, if they would not fit."""
    if count * (width + 1) * 8 > MASK_BYTES:
        raise TooLargeError(f"the valuation's sets need over {MASK_BYTES >> 20} MB; {_ADVICE}")


def pack(rows: Ints, columns: Ints, count: int, workers: int) -> Masks:
    """`count` masks, in which mask ``rows[e]`` has worker ``columns[e]``."""
    check_room(count, words(workers))
    masks = np.zeros((count, words(workers)), np.uint64)
    np.bitwise_or.at(masks, (rows, columns >> 6), np.uint64(1) << (columns & 63).astype(np.uint64))
    return masks


def team_mask(members: Iterable[int], workers: int) -> Masks:
    """The mask of one team."""
    columns = np.fromiter(members, np.int64)
    return pack(np.zeros_like(columns), columns, 1, workers)[0]


def as_integers(masks: Masks) -> list[int]:
    """Each mask as a Python integer."""
    if masks.shape[1] == 1:
        return masks[:, 0].tolist()
    return [int.from_bytes(row.tobytes(), "little") for row in masks.astype("<u8", copy=False)]


def bits(mask: int) -> Iterator[int]:
    """The members of a mask that is an integer, rising."""
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def sizes(masks: Masks) -> Ints:
    """How many workers each mask has."""
    return np.bitwise_count(masks).sum(axis=1, dtype=np.int64)


def meeting(masks: Masks, team: Masks) -> Flags:
    """Which of the masks have a worker of the team."""
    common = masks[:, 0] & team[0]
    for word in np.flatnonzero(team[1:]) + 1:
        common |= masks[:, word] & team[word]
    return common != 0


def weight_met(teams: Flags, masks: Masks, weights: Floats, *, missed: bool = False) -> Floats:
    """For each team, given as a row of flags, the weight of the masks that it meets, or of those that it `missed`."""
    octets = np.zeros((len(teams), 8 * masks.shape[1]), np.uint8)
    octets[:, : -(-teams.shape[1] // 8)] = np.packbits(teams, axis=1, bitorder="little")
    packed, totals, step = octets.view("<u8"), np.empty(len(teams)), max(1, BLOCK // max(1, masks.size))
    for first in range(0, len(teams), step):
        block = packed[first : first + step]
        common = block[:, :1] & masks[:, 0]
        for word in range(1, masks.shape[1]):
            common |= block[:, word, None] & masks[:, word]
        totals[first : first + step] = (common == 0 if missed else common != 0).astype(np.float64) @ weights
    return totals


def _hashes(masks: Masks) -> Masks:
    """One word for each mask, the same for equal masks and hardly ever for others."""
    keys = masks[:, 0].copy()
    for word in masks.T[1:]:
        for _ in range(2):
            keys *= GOLDEN
            keys ^= keys >> np.uint64(32)
        keys += word
    return keys


def merge(masks: Masks, weights: Floats | None = None) -> tuple[Masks, Floats]:
    """The distinct masks and the total weight of each; without weights, how often each occurs."""
    if weights is None and masks.shape[1] == 1:
        distinct, counts = np.unique(masks, return_counts=True)
        return distinct[:, None], counts.astype(np.float64)
    distinct, places = distinct_masks(masks)
    return distinct, sums(places, np.ones(len(masks)) if weights is None else weights, len(distinct))


def distinct_masks(masks: Masks) -> tuple[Masks, Ints]:
    """The distinct masks, and the place of each given mask among them."""
    # Sorting words is several times quicker than sorting rows, which is left for a collision.
    _, inverse = np.unique(_hashes(masks), return_inverse=True)
    examples = np.zeros(inverse.max(initial=-1) + 1, np.int64)
    examples[inverse] = np.arange(len(masks))
    distinct = masks[examples]
    if any((kept[inverse] != word).any() for kept, word in zip(distinct.T, masks.T, strict=True)):
        distinct, inverse = np.unique(masks, axis=0, return_inverse=True)
    return distinct, inverse.ravel()


@dataclass(frozen=True, eq=False)
class Coverage:
    """A valuation in which a team is worth the weight of the masks that it meets.

    Masks are distinct and not empty, and weights are positive. `samples` is how many cascades
    the weights are the mean of, and None when they are exact.
    """

    workers: int
    masks: Masks
    weights: Floats
    samples: int | None = None

    def __post_init__(self) -> None:
        # One object serves every caller that asks about the same valuation.
        self.masks.setflags(write=False)
        self.weights.setflags(write=False)

    @classmethod
    def from_weights(cls, workers: int, weights: Mapping[int, Number]) -> Coverage:
        """The coverage with these weights, by bit mask."""
        kept = [mask for mask, weight in weights.items() if mask and weight]
        width = words(workers)
        check_room(len(kept), width)
        packed = np.frombuffer(b"".join([mask.to_bytes(8 * width, "little") for mask in kept]), "<u8")
        amounts = np.array([float(weights[mask]) for mask in kept])
        return cls(workers, packed.astype(np.uint64).reshape(-1, width), amounts)

    def value(self, members: Iterable[int]) -> float:
        """What the team of the workers at these positions is worth."""
        return float(self.weights[meeting(self.masks, team_mask(members, self.workers))].sum())

    @cached_property
    def sparsity(self) -> int:
        """The size of the largest mask."""
        return int(sizes(self.masks).max(initial=0))

    @cached_property
    def memberships(self) -> int:
        """The sum of the sizes of all masks."""
        return int(sizes(self.masks).sum())

    @cached_property
    def incidence(self) -> Incidence:
        """The masks, unpacked."""
        if self.memberships > MEMBERSHIPS:
            raise TooLargeError(f"the valuation's sets have over {MEMBERSHIPS:,} members in all; {_ADVICE}")
        octets = self.masks.astype("<u8", copy=False).view(np.uint8)
        rows, places = np.nonzero(octets)
        which, bits = np.nonzero(np.unpackbits(octets[rows, places][:, None], axis=1, bitorder="little"))
        return Incidence(self.workers, rows[which], 8 * places[which] + bits, self.weights)
