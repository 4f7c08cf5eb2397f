"""Every tolerance, as a share of the welfare unless it says otherwise."""

STABLE = 1e-9
"""An outcome is stable when no firm gains more. A bound within this of a value is met."""

CONVERGED = 1e-11
"""Row generation ends at this violation: well inside STABLE, and well above rounding."""

ROUNDING = 1e-13
"""What summing doubles may lose. Smaller differences are ties."""

LAST_DIGITS = 1e-14
"""What a few operations on doubles lose. A figure this small beside its terms is reported as 0."""

TIGHT = 4e-9
"""The existence test lists the teams this close to a firm's best: a safe distance beyond STABLE."""

ROWS = 1e-10
"""Real amounts of a good that add up to its count within this share of it are taken to meet it exactly."""

DWARFING = 1e4
"""A cost this many times all smaller ones together is a penalty. It is no part of what is at stake."""


def difference(value: float, cost: float) -> float:
    """The difference, as 0 when it is only the rounding of its two terms."""
    return 0.0 if abs(value - cost) <= LAST_DIGITS * abs(value) else value - cost
