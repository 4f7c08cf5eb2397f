"""Valuations: what teams are worth to a firm, and which team it demands at given salaries.

Each family has a module or a package of its own, and importing it registers it. A family has three layers:

- The description, such as `Additive`, is the frozen object that users write.
- The `Family` (`base`) checks it against the workers, reads and writes it, and makes the third layer.
- The `Oracle` (`oracle`, `capabilities`) answers the algorithms in floating point, over numbered worker
  types. For ``--exact``, `diagram` has its counterpart in rational arithmetic.

A firm's limits (`quotas`, `limited`) and the workers' wages and preferences (`preferences`) wrap any oracle.
"""

from pspe.valuations.additive import Additive, BudgetAdditive
from pspe.valuations.assignment.family import Assignment, Position
from pspe.valuations.assignment.unit_demand import UnitDemand
from pspe.valuations.base import FAMILIES, Family, FileContext, family_of, register
from pspe.valuations.bids.bid import Bid
from pspe.valuations.bids.or_family import Or
from pspe.valuations.bids.xor import Xor
from pspe.valuations.coverage import family as _coverage  # noqa: F401
from pspe.valuations.coverage.graphs import Influence, Network, Synergy
from pspe.valuations.custom import Valuation
from pspe.valuations.formulated import Formulated
from pspe.valuations.production import family as _production  # noqa: F401
from pspe.valuations.production.description import Production
from pspe.valuations.quotas import Limit
from pspe.valuations.rates import Rate, Rates, Rebate
from pspe.valuations.roster import Roster
from pspe.valuations.weighted.family import Homogeneous, Weighted

__all__ = [
    "FAMILIES",
    "Additive",
    "Assignment",
    "Bid",
    "BudgetAdditive",
    "Family",
    "FileContext",
    "Formulated",
    "Homogeneous",
    "Influence",
    "Limit",
    "Network",
    "Or",
    "Position",
    "Production",
    "Rate",
    "Rates",
    "Rebate",
    "Roster",
    "Synergy",
    "UnitDemand",
    "Valuation",
    "Weighted",
    "Xor",
    "family_of",
    "register",
]
