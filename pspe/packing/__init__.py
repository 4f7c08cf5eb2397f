"""Set packing and covering: the best bids, if each item goes at most once, or at least once. It knows no games."""

from pspe.packing.problem import MOST_BIDS, Problem, Row, Search
from pspe.packing.selection import DENSE_ENTRIES, after_relaxation, before_relaxation

__all__ = ["DENSE_ENTRIES", "MOST_BIDS", "Problem", "Row", "Search", "after_relaxation", "before_relaxation"]
