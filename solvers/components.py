"""Which parts of a Pyomo model can be read.

Only the types that are listed here pass, so a part of an unknown type is refused and never dropped in silence.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from pspe.errors import InputError

# Types go by their names, because importing the Pyomo packages that define them is slow.
LINEAR = frozenset({"Block", "Var", "Constraint", "Objective"})

PASSIVE = frozenset(
    {"Set", "SetOf", "RangeSet", "ContinuousSet", "Param", "Expression", "ExternalFunction"}
    | {"Suffix", "Port", "BuildAction", "BuildCheck", "BooleanVar"}
)
"""Types of component that constrain nothing until a constraint or an objective uses them."""

DISJUNCTIVE = frozenset({"SOSConstraint", "Disjunct", "Disjunction", "LogicalConstraint"})
"""Types of component that `linearize` can rewrite as linear rows."""

_REMEDIES = {
    "Arc": "network.expand_arcs",
    "Complementarity": "mpec.simple_disjunction",
    "Connector": "core.expand_connectors",
    "DerivativeVar": "dae.finite_difference",
    "Integral": "dae.finite_difference",
}


def require_model(model: Any) -> None:
    """Refuse anything but a constructed and active Pyomo model or block."""
    from pyomo.core.base.block import BlockData

    if not isinstance(model, BlockData):
        cause = f"must be a Pyomo ConcreteModel or a single Block, not {type(model).__name__}"
        raise InputError(f"{cause}; pspe.ilp_model, lpr_model and lp_model build one", "model")
    if not model.parent_component().is_constructed():
        raise InputError("is abstract, so it has no data yet; call its create_instance() first", "model")
    if not model.active:
        raise InputError("is deactivated", "model")


def active_components(block: Any) -> Iterator[Any]:
    """Every component in force in the block, its blocks and its disjuncts."""
    for component in block.component_map(active=True).values():
        kind = component.ctype.__name__
        parts = component.values() if kind not in LINEAR | PASSIVE and hasattr(component, "values") else None
        if parts is None or not component.is_indexed() or any(getattr(m, "active", True) for m in parts):
            yield component
        if kind in ("Block", "Disjunct"):
            for inner in component.values():
                if inner.active:
                    yield from active_components(inner)


def members(block: Any, kind: str) -> list[Any]:
    """The single variables, constraints or the like of one type that are in force, each once."""
    components = (c for c in active_components(block) if c.ctype.__name__ == kind)
    return list({id(m): m for c in components for m in c.values() if m.active}.values())


def fixed_alone(boolean: Any) -> bool:
    """Whether a Boolean is fixed while the binary that stands for it is not. That is a logical constraint."""
    return boolean.fixed and (binary := boolean.get_associated_binary()) is not None and not binary.fixed


def require_known(model: Any, also: Collection[str] = ()) -> set[str]:
    """Refuse a component whose type is neither linear nor among `also`. Returns the types of `also` that occur."""
    require_model(model)
    found = set()
    for component in active_components(model):
        kind = component.ctype.__name__
        if kind == "BooleanVar" and any(map(fixed_alone, component.values())):
            kind = "LogicalConstraint"
        if kind in also:
            found.add(kind)
        elif kind == "Suffix" and component.local_name == "sosno":
            raise InputError("sets given by a suffix are not supported; use SOSConstraint", component.name)
        elif kind not in LINEAR and kind not in PASSIVE:
            cause = f"a component of type {kind} is not supported"
            if kind in DISJUNCTIVE:
                cause += " in a Session; solve_model takes it"
            elif kind in _REMEDIES:
                cause += f"; apply Pyomo's transformation {_REMEDIES[kind]} first"
            raise InputError(cause, component.name)
    return found


def require_intervals(variables: Iterable[Any]) -> None:
    """Refuse a variable whose domain is neither an interval nor the integers in one."""
    for variable in {id(variable.domain): variable for variable in variables}.values():
        *ends, step = variable.domain.get_interval() or (None, None, None)
        if step != 0 and (step != 1 or any(end is not None and end % 1 for end in ends)):
            raise InputError("its domain must be an interval, or all the integers in one", variable.name)


def require_fitting_value(variable: Any) -> None:
    """Refuse a variable that is fixed at no value, or at one that it may not take."""
    if (value := variable.value) is None:
        raise InputError("is fixed, but has no value", variable.name)
    # The value may be a solver's own earlier answer, which is only as good as its tolerance.
    margin, (lower, upper) = 1e-6 * max(1, abs(value)), variable.bounds
    if (
        (lower is not None and value < lower - margin)
        or (upper is not None and value > upper + margin)
        or (variable.is_integer() and abs(value - round(value)) > margin)
    ):
        raise InputError(f"is fixed at {value}, which is outside its bounds or its domain", variable.name)


@contextmanager
def blaming(component: Any, cause: str = "") -> Iterator[None]:
    """Turn Pyomo's complaints, which come as many kinds of exception, into a refusal of this component."""
    try:
        yield
    except (InputError, MemoryError, TimeoutError):
        raise
    except Exception as error:
        raise InputError(cause or " ".join(str(error).split()), component.name) from error
