"""Judging an outcome, and asking of a game what the paper asks."""

from pspe.analysis.checking import check
from pspe.analysis.conversion import to_influence, to_synergy
from pspe.analysis.equivalence import Types, find_types
from pspe.analysis.existence import Cell, existence_cell
from pspe.analysis.overview import Analysis, analyze
from pspe.analysis.playing import Play, play
from pspe.analysis.properties import Properties, sparsity, valuation_properties
from pspe.analysis.stability import Check
from pspe.analysis.symmetry import symmetrize
from pspe.analysis.valuing import TeamValue, team_value
from pspe.analysis.weighted import Heuristic, almost_balanced, heuristic_pay, revenue_range, unit_pay_interval

__all__ = [
    "Analysis",
    "Cell",
    "Check",
    "Heuristic",
    "Play",
    "Properties",
    "TeamValue",
    "Types",
    "almost_balanced",
    "analyze",
    "check",
    "existence_cell",
    "find_types",
    "heuristic_pay",
    "play",
    "revenue_range",
    "sparsity",
    "symmetrize",
    "team_value",
    "to_influence",
    "to_synergy",
    "unit_pay_interval",
    "valuation_properties",
]
