"""The solvers by name."""

from __future__ import annotations

from dataclasses import dataclass

from .base import Adapter, SolverError, SolverMissingError
from .cbc import Cbc
from .glpk import Glpk
from .highs import Highs
from .scip import Scip

ADAPTERS: dict[str, type[Adapter]] = {"highs": Highs, "glpk": Glpk, "cbc": Cbc, "scip": Scip}


@dataclass(frozen=True)
class SolverInfo:
    """Whether a solver can be used here, its version if so, and how to install it."""

    name: str
    usable: bool
    version: str | None
    install: str


def available_solvers() -> list[SolverInfo]:
    """Each solver that pspe knows, tried by starting it."""
    found = []
    for name, adapter in ADAPTERS.items():
        try:
            version = require(name).version()
        except SolverError:
            version = None
        found.append(SolverInfo(name, version is not None, version, adapter.install))
    return found


def require(name: str) -> type[Adapter]:
    """The adapter of this name, or an error that says how to get its solver."""
    if name not in ADAPTERS:
        raise ValueError(f"solver: must be one of {', '.join(ADAPTERS)}, not {name!r}")
    adapter = ADAPTERS[name]
    if not adapter.installed():
        raise SolverMissingError(f"the solver {name} is not installed. Install it with: {adapter.install}")
    return adapter
