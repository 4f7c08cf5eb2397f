"""The families of valuations, each in a module or package of its own. Importing one registers it."""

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
    "Roster",
    "Synergy",
    "UnitDemand",
    "Valuation",
    "Weighted",
    "Xor",
    "family_of",
    "register",
]
