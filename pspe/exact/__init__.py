"""Answers in rational arithmetic, their certificates, and the search for games with a large gap."""

from pspe.exact.audit import ExactCheck
from pspe.exact.certification import solve_exact
from pspe.exact.check import check_exact
from pspe.exact.gaps.gap_search import GapSearch, search_gap

__all__ = ["ExactCheck", "GapSearch", "check_exact", "search_gap", "solve_exact"]
