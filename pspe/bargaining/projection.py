"""The point of a polyhedron that is nearest to the origin.

**Problem.** Minimise the length of x subject to ``rows @ x >= floors``. `core_payments` needs it for the payments that
are nearest to VCG. It is a quadratic program, which not every solver takes, so it is solved here.

**Method.** This is Goldfarb and Idnani's dual active-set method. It starts at the origin, which is optimal without any
rows, and takes in one broken row at a time. After each, the point is the nearest that meets the rows which are active.

**Why it is right.** The problem is convex, so the conditions of Karush, Kuhn and Tucker prove a point optimal.
`is_nearest` checks them, and a point that fails is not returned.

**Cost.** A step is one QR factorisation of the active rows and one product with all rows. There are at most
`STEPS_A_ROW` steps for each row.
"""

from __future__ import annotations

import numpy as np

from pspe import tolerances
from pspe.run import Run
from pspe.valuations.oracle import Floats

STEPS_A_ROW = 50
"""The method is finite in exact arithmetic; this ends it should rounding make it circle."""


def nearest_point(rows: Floats, floors: Floats, run: Run) -> Floats | None:
    """The shortest x with ``rows @ x >= floors``, verified; None when it was not found.

    From the origin, the most broken row joins the rows that hold with equality. The point moves
    along those until the new one holds too, and a row whose multiplier falls to 0 on the way leaves.
    """
    lengths = np.linalg.norm(rows, axis=1)
    rows, floors = rows / lengths[:, None], floors / lengths
    size = max(float(floors.max()), 0.0)
    point, multipliers = np.zeros(rows.shape[1]), np.zeros(len(rows))
    active: list[int] = []
    new, implied = None, np.zeros(len(rows), np.bool_)
    for _ in range(STEPS_A_ROW * len(rows)):
        run.check()
        broken = floors - rows @ point
        if new is None:
            broken[active] = broken[implied] = 0
            if broken[new := int(broken.argmax())] <= tolerances.ROUNDING * size:
                break
        basis, triangle = np.linalg.qr(rows[active].T)
        along = basis.T @ rows[new]
        direction, shift = rows[new] - basis @ along, np.linalg.solve(triangle, along)
        speed = float(direction @ direction)
        full = broken[new] / speed if speed > tolerances.ROUNDING else np.inf
        if full == np.inf and broken[new] <= tolerances.CONVERGED * size:
            # The active rows imply this one, which only their rounding breaks.
            implied[new], new = True, None
            continue
        falling = np.flatnonzero(shift > tolerances.STABLE)
        room = multipliers[active][falling] / shift[falling]
        if (step := min(full, room.min(initial=np.inf))) == np.inf:
            break
        point = point + step * direction
        multipliers[active] = np.maximum(multipliers[active] - step * shift, 0)
        multipliers[new] += step
        if step == full:
            active, new = [*active, new], None
            implied[:] = False
        else:
            multipliers[active.pop(falling[room.argmin()])] = 0
    return point if is_nearest(rows, floors, point, multipliers) else None


def is_nearest(rows: Floats, floors: Floats, point: Floats, multipliers: Floats) -> bool:
    """Check the conditions of Karush, Kuhn and Tucker, up to the tolerance.

    The point must meet every row, and be the sum of the rows times their multipliers. No multiplier may be negative,
    and only a row that holds with equality may have a positive one.
    """
    slack = rows @ point - floors
    errors = [-slack, -multipliers, slack[multipliers > 0], np.abs(multipliers @ rows - point)]
    return bool(np.concatenate(errors).max() <= tolerances.STABLE * np.linalg.norm(point))
