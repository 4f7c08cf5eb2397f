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
    adapter.name: adapter
    for adapter in (Highs, Glpk, Cbc, Scip, factory.Gurobi, factory.Cplex, factory.Xpress)
}
TRIAL_SECONDS = 20
"""Enough for a licence server to answer."""


@dataclass(frozen=True)
class SolverInfo:
    """Whether a solver can be used here, its version if it starts, how to install it, and why it is unusable."""

    name: str
    usable: bool
    version: str | None
    install: str
    reason: str | None = None


def available_solvers() -> list[SolverInfo]:
    """Each of the named solvers. One is usable if it solves a tiny LP with the right duals."""
    return [tried(name) for name in ADAPTERS]


def tried(name: str) -> SolverInfo:
    """What comes of trying this solver."""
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
    """Why this is no solver's name, or None if it is one. ``asl:bonmin`` names an interface and its solver."""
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
    """The adapter of this name, or an error that says how to get its solver."""
    adapter = find(name)
    if not adapter.installed():
        raise SolverMissingError(f"the solver {name} is not installed. Install it with: {adapter.install}")
    return adapter
