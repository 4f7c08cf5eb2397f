"""The public names. Anything not listed here may change between releases."""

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
from pspe.answer import Answer
from pspe.bargaining import Payments, Ranges, Simulation, Stabilization, payments, ranges, simulate, stabilize
from pspe.conformance import check_valuation
from pspe.cores import threads
from pspe.equilibrium.award import AwardLine
from pspe.equilibrium.firm_result import FirmResult
from pspe.equilibrium.pyomo_models import ilp_model, lp_model, lpr_model
from pspe.equilibrium.results import Existence, PartitionResult, Relaxation, Result
from pspe.equilibrium.solving import exists, partition, prices, relax
from pspe.errors import InputError, TooLargeError
from pspe.exact import ExactCheck, GapSearch, check_exact, search_gap
from pspe.formats import (
    dumps,
    from_table,
    game_from_dict,
    game_schema,
    game_to_dict,
    load,
    load_offers,
    load_outcome,
    loads,
    read_network,
    save,
)
from pspe.formats.examples import example, list_examples
from pspe.game import Auction, Firm, Game, Outcome, Rule, Worker
from pspe.questions import solve
from pspe.reports.export import export_model
from pspe.reports.figures import (
    plot_graph,
    plot_path,
    plot_region,
    plot_salaries,
    plot_split,
    plot_teams,
    plot_witness,
)
from pspe.reports.files import save_result
from pspe.reports.market_report import Report, report
from pspe.reports.study_charts import study_figures
from pspe.reports.sweep_chart import plot_sweep
from pspe.run import Progress
from pspe.solvers import SolverError, SolverMissingError, available_solvers, solve_model
from pspe.study import Batch, Experiment, Scenario, Tally, WhatIf, batch, experiment, generate, whatif
from pspe.valuations import (
    Additive,
    Assignment,
    Bid,
    BudgetAdditive,
    Formulated,
    Homogeneous,
    Influence,
    Limit,
    Network,
    Or,
    Position,
    Production,
    Rate,
    Rates,
    Rebate,
    Synergy,
    UnitDemand,
    Valuation,
    Weighted,
    Xor,
)

__all__ = [
    "Additive",
    "Analysis",
    "Answer",
    "Assignment",
    "Auction",
    "AwardLine",
    "Batch",
    "Bid",
    "BudgetAdditive",
    "Cell",
    "Check",
    "ExactCheck",
    "Existence",
    "Experiment",
    "Firm",
    "FirmResult",
    "Formulated",
    "Game",
    "GapSearch",
    "Heuristic",
    "Homogeneous",
    "Influence",
    "InputError",
    "Limit",
    "Network",
    "Or",
    "Outcome",
    "PartitionResult",
    "Payments",
    "Play",
    "Position",
    "Production",
    "Progress",
    "Properties",
    "Ranges",
    "Rate",
    "Rates",
    "Rebate",
    "Relaxation",
    "Report",
    "Result",
    "Rule",
    "Scenario",
    "Simulation",
    "SolverError",
    "SolverMissingError",
    "Stabilization",
    "Synergy",
    "Tally",
    "TeamValue",
    "TooLargeError",
    "Types",
    "UnitDemand",
    "Valuation",
    "Weighted",
    "WhatIf",
    "Worker",
    "Xor",
    "almost_balanced",
    "analyze",
    "available_solvers",
    "batch",
    "check",
    "check_exact",
    "check_valuation",
    "dumps",
    "example",
    "existence_cell",
    "exists",
    "experiment",
    "export_model",
    "find_types",
    "from_table",
    "game_from_dict",
    "game_schema",
    "game_to_dict",
    "generate",
    "heuristic_pay",
    "ilp_model",
    "list_examples",
    "load",
    "load_offers",
    "load_outcome",
    "loads",
    "lp_model",
    "lpr_model",
    "partition",
    "payments",
    "play",
    "plot_graph",
    "plot_path",
    "plot_region",
    "plot_salaries",
    "plot_split",
    "plot_sweep",
    "plot_teams",
    "plot_witness",
    "prices",
    "ranges",
    "read_network",
    "relax",
    "report",
    "revenue_range",
    "save",
    "save_result",
    "search_gap",
    "simulate",
    "solve",
    "solve_model",
    "sparsity",
    "stabilize",
    "study_figures",
    "symmetrize",
    "team_value",
    "threads",
    "to_influence",
    "to_synergy",
    "unit_pay_interval",
    "valuation_properties",
    "whatif",
]
