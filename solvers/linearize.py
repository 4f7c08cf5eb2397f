"""Special ordered sets, disjunctions and logical constraints as the rows of a mixed-integer program.

Logic becomes disjunctions, and disjunctions become big-M rows, by Pyomo's own transformations. Pyomo has
none for special ordered sets, so each gets a binary for every run of members that may be nonzero.
Each M comes from the variables' bounds, tightened by propagating the rows that always hold.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pspe.errors import InputError

from .components import DISJUNCTIVE, blaming, fixed_alone, members, require_known
from .matrix import Floats, Matrix, Translation, linear_form

PROPAGATION_ROUNDS = 20
"""A bound travels one row a round. Chains of definitions are shorter than this, and cycles never end."""

PADDING = 1e-12
"""A derived bound is loosened by this share of its row's terms, so that rounding cuts off no solution."""


def linearize(block: Any) -> None:
    """Rewrite the block in place so that a `Session` can read it, or raise an `InputError` that names the obstacle.

    The rows hold for the bounds, fixed values and parameters of this moment. An expression that is
    not linear is refused here inside a disjunct, and otherwise when a `Session` reads it.
    """
    if not require_known(block, DISJUNCTIVE):
        return
    import pyomo.environ as pyo
    from pyomo.gdp import Disjunct

    for disjunct in members(block, "Disjunct"):
        for row in disjunct.component_data_objects(pyo.Constraint, active=True):
            linear_form(row.body, row)
        for goal in disjunct.component_data_objects(pyo.Objective, active=True):
            raise InputError("an objective cannot be part of a disjunct", goal.name)
    for boolean in filter(fixed_alone, members(block, "BooleanVar")):
        boolean.get_associated_binary().fix(int(bool(boolean.value)))
    with _tightened(block):
        for ordered_set in members(block, "SOSConstraint"):
            _rewrite_ordered_set(ordered_set)
        _complete_disjunctions(block)
        for statement in members(block, "LogicalConstraint"):
            _require_own_booleans(statement)
            with blaming(
                statement, "only statements about Boolean variables, with constant counts, are supported"
            ):
                pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(block, targets=statement)
        # gdp.bigm would transform every member of an active indexed component, deactivated or not.
        for component in list(
            block.component_objects(pyo.LogicalConstraint, descend_into=(pyo.Block, Disjunct))
        ):
            component.deactivate()
        with blaming(block):
            pyo.TransformationFactory("gdp.bigm").apply_to(block, assume_fixed_vars_permanent=True)
    require_known(block)


def linear_copy(model: Any) -> tuple[Any, dict[int, Any]]:
    """A linearised copy of the model, and the copy of each of its parts by the part's id.

    The blocks around it are copied too, since it may use their variables.
    """
    root, copies = model, dict[int, Any]()
    while root.parent_block() is not None:
        root = root.parent_block()
    root.clone(copies)
    linearize(copies[id(model)])
    return copies[id(model)], copies


def _new_block(parent: Any, source: Any) -> Any:
    from pyomo.common.modeling import unique_component_name
    from pyomo.core import Block

    block = Block()
    parent.add_component(unique_component_name(parent, f"{source.local_name}_linear"), block)
    return block


def _rewrite_ordered_set(ordered_set: Any) -> None:
    """Replace a special ordered set by rows: at most one run of `level` neighbours may be other than 0."""
    import pyomo.core as pyo

    ordered = [variable for variable, _ in sorted(ordered_set.get_items(), key=lambda item: item[1])]
    level, block = ordered_set.level, _new_block(ordered_set.parent_block(), ordered_set)
    ordered_set.deactivate()
    if len(ordered) <= level:
        return
    block.run = pyo.Var(range(len(ordered) - level + 1), domain=pyo.Binary)
    block.rows = pyo.ConstraintList()
    block.rows.add(pyo.quicksum(block.run.values()) <= 1)
    for k, member in enumerate(ordered):
        lower, upper = (member.value, member.value) if member.fixed else member.bounds
        if lower is None or upper is None:
            raise InputError(f"its member {member.name} needs a lower and an upper bound", ordered_set.name)
        chosen = pyo.quicksum(block.run[r] for r in range(k - level + 1, k + 1) if r in block.run)
        if upper > 0:
            block.rows.add(member <= upper * chosen)
        if lower < 0:
            block.rows.add(member >= lower * chosen)


def _complete_disjunctions(block: Any) -> None:
    """Make every disjunct hold whenever its indicator is true, which gdp.bigm alone does not.

    It passes over a disjunct that is in no disjunction, and leaves an inner indicator free while the outer is false.
    """
    from pyomo.core import Constraint
    from pyomo.gdp import Disjunct, Disjunction

    joined = {id(d) for disjunction in members(block, "Disjunction") for d in disjunction.disjuncts}
    for disjunct in members(block, "Disjunct"):
        if id(disjunct) not in joined:
            extra = _new_block(disjunct.parent_block(), disjunct)
            extra.otherwise = Disjunct()
            extra.either = Disjunction(expr=[disjunct, extra.otherwise])
    for outer in members(block, "Disjunct"):
        for disjunction in list(outer.component_data_objects(Disjunction, active=True)):
            inner = [d.binary_indicator_var for d in disjunction.disjuncts]
            row = Constraint(expr=sum(inner) <= len(inner) * outer.binary_indicator_var)
            _new_block(block, disjunction).nested = row


def _require_own_booleans(statement: Any) -> None:
    """The transformation ties each Boolean to a new binary for good, which must not happen to another model's."""
    from pyomo.core.expr.visitor import identify_variables

    for variable in identify_variables(statement.expr):
        if variable.is_logical_type() and variable.model() is not statement.model():
            raise InputError(f"its Boolean variable {variable.name} belongs to another model", statement.name)


@contextmanager
def _tightened(block: Any) -> Iterator[None]:
    """Give the variables, for a while, the bounds that the block's ordinary rows imply."""
    source = Translation(block, rows_only=True)
    matrix = source.matrix()
    lower, upper = implied_bounds(matrix)
    changed = np.flatnonzero((lower > matrix.lower) | (upper < matrix.upper)).tolist()
    before = [(source.variables[j], source.variables[j].lower, source.variables[j].upper) for j in changed]
    try:
        for j in changed:
            source.variables[j].bounds = float(lower[j]), float(upper[j])
        yield
    finally:
        for variable, low, high in before:
            variable.bounds = low, high


def implied_bounds(matrix: Matrix) -> tuple[Floats, Floats]:
    """Return bounds on the variables that every feasible point meets, found by bound propagation.

    In each row, a term can be no more than the limit less the least that the other terms can be. Each round
    applies that to all rows at once, in one pass over the matrix.
    """
    lower, upper, used = matrix.lower.copy(), matrix.upper.copy(), matrix.entries != 0
    # Every row is read twice as "at most": as it is, and negated.
    limits = np.append(matrix.row_upper, -matrix.row_lower)
    rows = np.append(matrix.rows[used], matrix.rows[used] + len(matrix.row_upper))
    columns, entries = (
        np.tile(matrix.columns[used], 2),
        np.append(matrix.entries[used], -matrix.entries[used]),
    )
    for _ in range(PROPAGATION_ROUNDS):
        least = entries * np.where(entries > 0, lower[columns], upper[columns])
        endless = np.isinf(least)
        least[endless] = 0
        total, size, open_ends = (
            np.bincount(rows, x, len(limits))[rows] for x in (least, abs(least), endless)
        )
        room = limits[rows] - (total - least) + PADDING * (size + abs(limits[rows]))
        reach = np.where(open_ends > endless, np.inf, room) / entries
        low, high = lower.copy(), upper.copy()
        np.minimum.at(high, columns[entries > 0], reach[entries > 0])
        np.maximum.at(low, columns[entries < 0], reach[entries < 0])
        if (low > high).any() or ((low == lower).all() and (high == upper).all()):
            break
        lower, upper = low, high
    return lower, upper
