"""A market of firms with seats as one linear program.

Most such markets are one flow (`transportation`). This program is for the rest: groups that cut across
positions, firms that had better close, or an objective for the salaries that is neither the lowest nor the
highest. As long as each firm's own problem has whole optima, the program of `pspe.models.seat_prices` is
LPR(G). It has a row for each cell, which is a worker type in one position of one firm. Few of those matter,
so they are added only as they are found to be broken. The dual values are the numbers of people in the cells,
and `_decompose` splits them into teams.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pspe import tolerances
from pspe.run import Run
from pspe.solvers import Session, Status
from pspe.solvers.scaling import LP_SIZE, unit_for
from pspe.valuations.assignment.circulation import Circulation, Node
from pspe.valuations.assignment.squads import nest
from pspe.valuations.assignment.transportation import cell_gains
from pspe.valuations.capabilities import Seating
from pspe.valuations.oracle import Floats, Ints, Oracle, Team, joined
from pspe.valuations.quotas import crossing

WHOLE = 1e-9
"""A number of people from the solver that is this close to a whole number is taken for it."""

CELLS_A_WORKER, CELLS_A_POSITION = 3, 10
"""The most broken rows of each that are added in a round. With fewer the rounds multiply, with more the LP swells."""


class SeatProgram:
    """The LP, which keeps its rows from one objective to the next."""

    def __init__(
        self, oracles: Sequence[Oracle], seatings: Sequence[Seating], copies: Ints, run: Run
    ) -> None:
        from pspe.models.seat_prices import seat_price_model

        self.oracles, self.copies, self.counts, self.run = oracles, copies, oracles[0].counts, run
        #: The cells: a row a worker type, and the positions and bench of one firm type after another.
        gains = [*map(cell_gains, oracles, seatings)]
        self._unit = unit_for(sum(oracle.ceiling() for oracle in oracles) or 1.0, LP_SIZE)
        self._gains = np.hstack(gains) / self._unit
        self._columns = [(i, p) for i, own in enumerate(gains) for p in range(own.shape[1])]
        self._seats = [len(seating.seats) for seating in seatings]
        self._amounts, self._bounds = [], []
        for oracle, seating in zip(oracles, seatings, strict=True):
            signed = [(q.amounts, q.high) for q in oracle.quotas if q.high < q.amounts @ self.counts]
            signed += [(-q.amounts, -q.low) for q in oracle.quotas if q.low]
            self._amounts.append(np.array([each for each, _ in signed]).reshape(-1, len(self.counts)).T)
            self._bounds.append([*seating.seats, *(bound for _, bound in signed)])
        self._model = seat_price_model(self.counts.tolist(), self._bounds)
        self._session = Session(self._model, run.solver)
        self._rows: dict[tuple[int, int], Any] = {}
        #: Of the last solve: its dual values, and by how much each cell gains more than it is paid.
        self._duals: Any = {}
        self._short = self._gains

    def minimise(self, workers: Floats, firms: Floats) -> Floats | None:
        """The salaries at the least cost of salaries and profits; None if the solver fails."""
        from pspe.models.seat_prices import set_cost

        set_cost(self._model, workers.tolist(), firms.tolist())
        self._session.update_objective()
        while True:
            self.run.check()
            solution = self._session.solve(self.run.remaining)
            if solution.status is not Status.OPTIMAL:
                self.run.check()
                return None
            salaries, self._duals = _values(self._model.salary), solution.duals
            if not self._add_broken(salaries):
                return self._unit * salaries

    def _add_broken(self, salaries: Floats) -> bool:
        """Add the most broken rows of each worker and position, and say whether there were any."""
        from pspe.models.seat_prices import add_cell

        premiums = _values(self._model.premium).reshape(len(self.oracles), -1)
        rents = _values(self._model.rent)
        paid = []
        for premium, seats, amounts in zip(premiums, self._seats, self._amounts, strict=True):
            of_seats, of_quotas, rents = np.split(rents, [seats, seats + amounts.shape[1]])
            paid.append((salaries + premium + amounts @ of_quotas)[:, None] + np.append(of_seats, 0))
        self._short = self._gains - np.hstack(paid)
        short = self._short.copy()
        for cell in self._rows:
            short[cell] = 0
        chosen = np.zeros(short.shape, bool)
        for axis, most in ((1, CELLS_A_WORKER), (0, CELLS_A_POSITION)):
            np.put_along_axis(
                chosen, np.argsort(-short, axis).take(range(most), axis, mode="clip"), True, axis
            )
        broken = np.argwhere(chosen & (short > tolerances.ROUNDING * LP_SIZE)).tolist()
        new = {(j, column): add_cell(self._model, self._cell(j, column)) for j, column in broken}
        self._rows |= new
        self._session.add(new.values())
        return bool(new)

    def _cell(self, j: int, column: int, scale: float = 1.0) -> Any:
        from pspe.models.seat_prices import Cell

        i, p = self._columns[column]
        counted = [(k, a) for k, a in enumerate(self._amounts[i][j].tolist(), self._seats[i]) if a]
        return Cell(i, j, counted + [(p, 1)] * (p < self._seats[i]), scale * float(self._gains[j, column]))

    def weights(self) -> dict[tuple[int, Team], float]:
        """The fractional assignment of the last solve."""
        people = {cell: self._duals[row] for cell, row in self._rows.items()}
        return self._split(people, [self._duals[row] for row in self._model.earns.values()])

    def candidates(self, i: int) -> Any:
        """Which types firm type i could hire at no loss, at the prices of the last solve."""
        own = [column for column, (firm, _) in enumerate(self._columns) if firm == i]
        return self._short[:, own].max(axis=1) >= -tolerances.CONVERGED * LP_SIZE

    def relax(self) -> tuple[Floats, Floats, float] | None:
        """Solve the LP: salaries, bounds on profits and their total, which hold even if the solver's prices are off."""
        if (salaries := self.minimise(self.counts.astype(float), self.copies.astype(float))) is None:
            return None
        profits = _values(self._model.profit) + [max(0.0, -row.slack()) for row in self._model.earns.values()]
        salaries, profits = salaries + self._unit * self._short.max(axis=1, initial=0.0), self._unit * profits
        return salaries, profits, float(salaries @ self.counts + profits @ self.copies)

    def integer_model(self, slack: float, unit: float) -> Any:
        """ILP(G) in this unit of money, over the cells whose reduced cost after `relax` is within `slack`."""
        from pspe.models.seat_hires import seat_hire_model

        kept = [(j, column) for j, column in np.argwhere(self._short >= -slack / self._unit).tolist()]
        cells = [self._cell(j, column, self._unit / unit) for j, column in kept]
        model = seat_hire_model(self.counts.tolist(), self.copies.tolist(), self._bounds, cells)
        model.kept = kept
        return model

    def teams(self, model: Any) -> list[tuple[int, Team]]:
        """A firm type and a team for each firm that operates in a solved `integer_model`."""
        people = dict(zip(model.kept, _values(model.people).round().tolist(), strict=True))
        weights = self._split(people, _values(model.operating).round().tolist())
        return [column for column, weight in weights.items() for _ in range(round(weight))]

    def _split(
        self, people: Mapping[tuple[int, int], float], operating: Sequence[float]
    ) -> dict[tuple[int, Team], float]:
        """Turn the people in each cell, and the operating firms of each type, into weights on whole teams."""
        cells: list[list[tuple[int, int, float]]] = [[] for _ in self.oracles]
        for (j, column), n in people.items():
            if n > WHOLE:
                i, p = self._columns[column]
                cells[i].append((j, p, n))
        weights: dict[tuple[int, Team], float] = {}
        for i, (own, firms) in enumerate(zip(cells, operating, strict=True)):
            if own and firms > WHOLE:
                types, places, numbers = map(np.array, zip(*own, strict=True))
                nested, across = crossing(self.oracles[i].quotas) or ([], [])
                groups = [quota.amounts[types] > 0 for quota in nested]
                if across:  # Values are additive then, and these groups take the place of positions.
                    places = np.sum([k * quota.amounts[types] for k, quota in enumerate(across, 1)], axis=0)
                for hires, share in _decompose(numbers / firms, types, places, groups, self.run):
                    team = joined(zip(types.tolist(), hires.tolist(), strict=True))
                    weights[i, team] = weights.get((i, team), 0.0) + share * firms
        return weights


def _values(variable: Any) -> Floats:
    return np.maximum([entry.value or 0.0 for entry in variable.values()], 0.0)


def _decompose(
    people: Floats, types: Ints, places: Ints, groups: Sequence[Any], run: Run
) -> Iterator[tuple[Ints, float]]:
    """Whole numbers for the cells, with shares in which they average to `people`.

    Each rounds every cell, type, group and position up or down, which a circulation can always do. It gets the
    greatest share that leaves the rest between the same whole numbers, so each makes one more of them whole.
    """
    groups = [*groups, *(types == j for j in np.flatnonzero(np.bincount(types) > 1))]
    positions, column = np.unique(places, return_inverse=True)
    homes, parents, order = nest(groups, len(types))
    sets = np.array([*(groups[g] for g in order), *(places == p for p in positions)], float)
    sets, cells, left = np.vstack([sets, np.eye(len(types))]), np.arange(len(types)), 1.0
    gains = np.full((len(types), 1 + len(groups) + len(positions)), -np.inf)
    gains[cells, homes] = gains[cells, 1 + len(groups) + column] = 0
    while left > WHOLE:
        totals = sets @ people
        low, high = np.floor(totals + WHOLE / left), np.ceil(totals - WHOLE / left)
        base = low[-len(types) :]
        undecided = (high - low)[-len(types) :].astype(np.int64)
        bounds = (np.array([low, high]) - sets @ base).T.astype(np.int64).tolist()
        nodes = [Node(0, 0, 0), *(Node(a, -b, -c) for a, (c, b) in zip(parents, bounds, strict=False))]
        nodes += [Node(0, *bound) for bound in bounds[len(groups) : -len(types)]]
        intake = np.bincount(homes, undecided, len(nodes)).astype(np.int64).tolist()
        flow = Circulation(gains, undecided.tolist(), nodes, intake, np.zeros(len(nodes)))
        if not flow.balance(run):
            return
        hires = base.astype(np.int64)
        hires[[cell for here in flow.people[1 + len(groups) :] for cell in here]] += 1
        share = float((1 - np.abs(sets @ hires - totals))[low < high].min(initial=1.0))
        yield hires, left * share
        if left := left * (1 - share):
            people = (people - share * hires) / (1 - share)
