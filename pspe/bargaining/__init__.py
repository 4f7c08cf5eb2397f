"""How far salaries can move, what to pay without an equilibrium, auction payments, and salary adjustment."""

from pspe.bargaining.payment_rules import Payments, payments
from pspe.bargaining.salary_ranges import Ranges, ranges
from pspe.bargaining.simulation import Simulation, simulate
from pspe.bargaining.stabilizing import Stabilization, stabilize

__all__ = ["Payments", "Ranges", "Simulation", "Stabilization", "payments", "ranges", "simulate", "stabilize"]
