"""A program as the text of an LP or MPS file, for the solvers that run as programs and for `export_model`.

Readers disagree on these formats, often without an error, so only the part that they share is used. Every
bound is written out, because the defaults for integer variables differ. A binary variable is an integer one
from 0 to 1, because some readers let a ``binary`` section override its bounds. A range is two rows, and
the objective has no constant. The caller chooses names that no reader takes for a keyword or a number.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .matrix import Matrix


class Side(NamedTuple):
    """A row of the file: one limit of a row of the matrix. `relation` is ``=``, ``>=`` or ``<=``."""

    row: int
    relation: str
    limit: float


class Names(NamedTuple):
    """The names of the objective, of each variable, and of each of the `sides`."""

    objective: str
    columns: Sequence[str]
    sides: Sequence[str]


def sides(matrix: Matrix) -> Iterator[Side]:
    """Yield the rows of the file: one for an equation, and otherwise one for each finite limit."""
    for i, (low, high) in enumerate(zip(matrix.row_lower.tolist(), matrix.row_upper.tolist(), strict=True)):
        if low == high:
            yield Side(i, "=", low)
            continue
        if low > -math.inf:
            yield Side(i, ">=", low)
        if high < math.inf:
            yield Side(i, "<=", high)


def _number(number: float, sign: str = "") -> str:
    """Write the fewest digits that are read back as the same double."""
    return f"{number + 0.0:{sign}}".removesuffix(".0")


def lp_lines(matrix: Matrix, names: Names, *, maximise: bool = False, ordered: bool = False) -> Iterator[str]:
    """Yield the lines of a file in the CPLEX LP format.

    Solvers number the variables as they first appear. With `ordered`, all are listed in the objective, even at
    no cost, so that those numbers are the matrix's own.
    """
    x, starts = names.columns, matrix.starts.tolist()
    # At the start of a line, GLPK would take a name such as "mi" for the keyword that it begins.
    yield f"{'max' if maximise else 'min'}\n {names.objective}:"
    costs = enumerate(matrix.cost.tolist())
    yield from [f"{_number(cost, '+')} {x[j]}" for j, cost in costs if cost or ordered] or [f"+0 {x[0]}"]
    yield "\ns.t."
    entries = zip(matrix.entries.tolist(), matrix.columns.tolist(), strict=True)
    terms = [f"{_number(entry, '+')} {x[j]}" for entry, j in entries]
    for name, (i, relation, limit) in zip(names.sides, sides(matrix), strict=True):
        yield f"\n{name}:"
        yield from terms[starts[i] : starts[i + 1]] or [f"+0 {x[0]}"]
        yield f"{relation} {_number(limit)}"
    yield "\nbounds"
    for name, low, high in zip(x, matrix.lower.tolist(), matrix.upper.tolist(), strict=True):
        yield f"   {_number(low)} <= {name} <= {'+inf' if high == math.inf else _number(high)}"
    if matrix.is_mip:
        yield "general"
        yield from (f"  {x[j]}" for j in np.flatnonzero(matrix.integer).tolist())
    yield "end"


def mps_lines(matrix: Matrix, names: Names, *, maximise: bool = False) -> Iterator[str]:
    """Yield the lines of a file in the free MPS format. GLPK and CBC cannot read one that maximises."""
    rows = list(zip(names.sides, sides(matrix), strict=True))
    yield "NAME model FREE"  # Without that word, CBC guesses line by line whether the columns are fixed.
    yield from ["OBJSENSE", " MAX"] if maximise else []
    yield f"ROWS\n N {names.objective}"
    columns = [[f"{names.objective} {_number(cost)}"] if cost else [] for cost in matrix.cost.tolist()]
    for name, side in rows:
        yield f" {'E' if side.relation == '=' else 'G' if side.relation == '>=' else 'L'} {name}"
        span = slice(*matrix.starts[side.row : side.row + 2])
        for j, entry in zip(matrix.columns[span].tolist(), matrix.entries[span].tolist(), strict=True):
            columns[j].append(f"{name} {_number(entry)}")
    yield "COLUMNS"
    for integer in (False, True) if matrix.is_mip else (False,):
        yield from [" MARKER 'MARKER' 'INTORG'"] if integer else []
        for j in np.flatnonzero(matrix.integer == integer).tolist():
            yield from (f" {names.columns[j]} {entry}" for entry in columns[j] or [f"{names.objective} 0"])
        yield from [" MARKER 'MARKER' 'INTEND'"] if integer else []
    yield "RHS"
    yield from (f" RHS {name} {_number(side.limit)}" for name, side in rows)
    yield "BOUNDS"
    for name, low, high in zip(names.columns, matrix.lower.tolist(), matrix.upper.tolist(), strict=True):
        yield f" MI BOUND {name}" if low == -math.inf else f" LO BOUND {name} {_number(low)}"
        yield f" PL BOUND {name}" if high == math.inf else f" UP BOUND {name} {_number(high)}"
    yield "ENDATA"
