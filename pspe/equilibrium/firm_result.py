"""One firm's part in a result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pspe import tolerances
from pspe.validation import Quantity


@dataclass(frozen=True)
class FirmResult:
    """One firm's part in a result.

    Attributes
    ----------
    name : str
        The firm's name. Copies are numbered, as in ``studio#2``.
    workers : mapping
        How many of each worker it hires, or of each item it wins or supplies.
    value : float
        What that team is worth to the firm. In a tender it is the cost.
    profit : float or None
        What the firm keeps. It is None in a result without salaries.
    pay : mapping or None
        What the firm itself pays each member. It is given only when workers have reservation wages or preferences.
    positions : mapping or None
        Who sits where, for a firm that has positions. A member who is in none is in reserve.
    cost, payment : float or None
        In a tender, what the bundle costs the supplier, and what the supplier is paid if that is known.
    rebate, fixed : float
        In a tender, the rebate that has come off that cost, and the supplier's own fixed charge that is part of it.
    bids : tuple of int
        In a tender, the positions of the supplier's winning bids among its own.
    """

    name: str
    workers: Mapping[str, Quantity]
    value: float
    profit: float | None = None
    pay: Mapping[str, float] | None = None
    positions: Mapping[str, Mapping[str, Quantity]] | None = None
    cost: float | None = None
    payment: float | None = None
    bids: tuple[int, ...] = ()
    rebate: float = 0.0
    fixed: float = 0.0
    #: The items, the cost and the user's id of each winning bid or rate, before any rebate.
    _parts: tuple[tuple[Mapping[str, Quantity], float, str | None], ...] = field(
        default=(), compare=False, repr=False
    )

    @property
    def _paid(self) -> float:
        """The money that changes hands for the team, or the firm's own figure where there are no salaries."""
        return self._paid_with(self.profit or 0.0)

    def _paid_with(self, profit: float) -> float:
        return tolerances.difference(self.value, profit) if self.cost is None else self.cost + profit

    def to_dict(self) -> dict[str, Any]:
        """The entry of ``firms`` in a JSON document."""
        entry = {"name": self.name, "workers": dict(self.workers), "value": self.value, "profit": self.profit}
        if self.positions is not None:
            entry["positions"] = {position: dict(people) for position, people in self.positions.items()}
        if self.cost is not None:
            entry |= {"cost": self.cost, "payment": self.payment, "bids": list(self.bids)}
            entry |= {
                key: amount for key, amount in (("rebate", self.rebate), ("fixed", self.fixed)) if amount
            }
        return entry if self.pay is None else entry | {"pay": dict(self.pay)}
