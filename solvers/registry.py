"""The solvers by name, and whether each works here."""

from __future__ import annotations

import difflib
import math
from dataclasses import dataclass

import numpy as np

from . import factory
from .base import Adapter, SolverError, SolverMissingError
from .cbc import Cbc
from .glpk import Glpk
from .highs import Highs
from .matrix import Matrix
from .scip import Scip

ADAPTERS: dict[str, type[Adapter]] = {
    adapter.name: adapter for adapter in (Highs, Glpk, Cbc, Scip, *factory.COMMERCIAL)
}
TRIAL_SECONDS = 20
"""The time limit for the tiny LP. It leaves a licence server time to answer."""


@dataclass(frozen=True)
class SolverInfo:
    """Whether one solver works on this machine.

    Attributes
    ----------
    name : str
        The name to pass as `solver`.
    usable : bool
        Whether it solved a tiny LP rightly, duals included.
    version : str or None
        Its version, if it starts at all.
    install : str
        How to install it.
    reason : str or None
        Why it is not usable.
    """

    name: str
    usable: bool
    version: str | None
    install: str
    reason: str | None = None


def available_solvers() -> list[SolverInfo]:
    """Try each of the solvers that pspe knows by name.

    Each one that is installed is started, and given a tiny LP. Any other solver that Pyomo's ``SolverFactory``
    knows can be used too, but is not listed.

    Returns
    -------
    list of SolverInfo
        One for each of HiGHS, GLPK, CBC, SCIP, Gurobi, CPLEX and Xpress, whether or not it is `usable`.

    Examples
    --------
    >>> highs = pspe.available_solvers()[0]
    >>> highs.name, highs.usable
    ('highs', True)
    """
    return [tried(name) for name in ADAPTERS]


def tried(name: str) -> SolverInfo:
    """Start the solver of this name on a tiny LP, and report whether it works."""
    adapter, version = find(name), None
    try:
        if not adapter.installed():
            return SolverInfo(name, False, None, adapter.install, "not installed")
        version = adapter.version()
        _solve_trial(adapter)
    except SolverError as error:
        return SolverInfo(name, False, version, adapter.install, str(error))
    return SolverInfo(name, True, version, adapter.install)


def _solve_trial(adapter: type[Adapter]) -> None:
    """Minimise -x - 2y with 3x + 7y ≤ 13 and x ≤ 2. Presolvers tend to lose the dual of the short row."""
    trial = Matrix(
        cost=np.array([-1.0, -2.0]),
        lower=np.zeros(2),
        upper=np.full(2, math.inf),
        integer=np.zeros(2, bool),
        row_lower=np.full(2, -math.inf),
        row_upper=np.array([13.0, 2.0]),
        starts=np.array([0, 2, 3], np.int32),
        columns=np.array([0, 1, 0], np.int32),
        entries=np.array([3.0, 7.0, 1.0]),
    )
    reply = adapter().solve(trial, TRIAL_SECONDS, None)
    for what, found, right in (
        ("solution", reply.point, [2, 1]),
        ("dual prices", reply.duals, [-2 / 7, -1 / 7]),
    ):
        if found is None or found.shape != (2,) or not np.allclose(found, right):
            raise SolverError(f"{adapter.name} got the {what} of a tiny LP wrong")


def misnamed(name: object) -> str | None:
    """Return the error message for a name that is no solver's, or None if the name is known.

    A name such as ``asl:bonmin`` gives one of Pyomo's interfaces, and the program behind it.
    """
    if isinstance(name, str) and (name in ADAPTERS or name.partition(":")[0] in factory.names()):
        return None
    near = difflib.get_close_matches(str(name).lower(), {*ADAPTERS, *factory.names()})
    hint = f". Did you mean {' or '.join(near)}?" if near else ""
    return f"must be one of {', '.join(ADAPTERS)}, or a name that Pyomo's SolverFactory knows, not {name!r}{hint}"


def find(name: str) -> type[Adapter]:
    """The adapter of this name, whether or not its solver is installed."""
    if cause := misnamed(name):
        raise ValueError(f"solver: {cause}")
    return ADAPTERS.get(name) or factory.adapter_for(name)


def require(name: str) -> type[Adapter]:
    """Return the adapter of an installed solver.

    Parameters
    ----------
    name : str
        One of the names of `available_solvers`, or any that Pyomo's ``SolverFactory`` knows.

    Returns
    -------
    type
        The class through which a `Session` speaks to that solver.

    Raises
    ------
    SolverMissingError
        If the solver is not installed. The message says how to get it.
    ValueError
        If no solver has that name.
    """
    adapter = find(name)
    if not adapter.installed():
        raise SolverMissingError(f"the solver {name} is not installed. Install it with: {adapter.install}")
    return adapter
