"""Set packing and set covering: the best choice of bids, if each item goes at most once, or at least once.

This package knows nothing of games. A caller states a `Problem`, and `selection` picks a `Search` for it if one is
likely to beat an integer solver. The caller advances that search until it finishes or stalls.
"""

from pspe.packing.problem import MOST_BIDS, Problem, Row, Search
from pspe.packing.selection import DENSE_ENTRIES, after_relaxation, before_relaxation

__all__ = ["DENSE_ENTRIES", "MOST_BIDS", "Problem", "Row", "Search", "after_relaxation", "before_relaxation"]
