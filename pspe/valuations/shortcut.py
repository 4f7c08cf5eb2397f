"""What a family's shortcut for a whole market may use.

A shortcut (`pspe.valuations.oracle.Shortcut`) is a function of the `Evidence` and the `GeneralSteps`. Like
every step it only offers evidence, which is checked. It takes the place of the greedy first partition when
all firms have the same shortcut. It also does so when any firm is `fine_grained`, and such a firm's shortcut
must cope with firms of other families and with `costs`.

The protocols here stand for parts of `pspe.equilibrium`, which this package may not import.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

from pspe.run import Run
from pspe.valuations.oracle import Floats, Ints, Oracle, Team


class Market(Protocol):
    """The part of `pspe.equilibrium.market.Market` that a shortcut may use."""

    counts: Ints
    oracles: list[Oracle]
    firm_types: list[int]
    firm_counts: Ints

    def place(self, hired: Iterable[tuple[int, Team]]) -> list[Team]: ...


class Evidence(Protocol):
    """The part of `pspe.equilibrium.evidence.Evidence` that a shortcut may use."""

    run: Run
    partition: list[Team]
    welfare: float
    upper: float

    @property
    def market(self) -> Market: ...
    @property
    def optimal(self) -> bool: ...
    @property
    def tolerance(self) -> float: ...
    def for_a_while(self, share: float) -> AbstractContextManager[None]: ...
    def report(self, step: str) -> None: ...
    def offer_partition(self, partition: list[Team]) -> None: ...
    def offer_bound(self, bound: float, proof: str) -> None: ...
    def dual_point(self, salaries: Floats, proof: str = ...) -> Any: ...
    def add_to_pool(self, columns: Iterable[tuple[int, Team]]) -> None: ...
    def confirm(self) -> bool: ...


class GeneralSteps(NamedTuple):
    """Steps that work on any market, each a function of the evidence."""

    #: A greedy partition, by `pspe.equilibrium.greedy.first_partition`.
    greedy: Callable[[Any], None]
    #: LPR(G) and a rounding of it, by `pspe.equilibrium.strategy.relax_and_round`.
    relaxation: Callable[[Any], None]
    #: The search over tables of all teams, by `pspe.equilibrium.subset_search.search_subsets`.
    subset_search: Callable[[Any], None]
    #: The compact model over the marked hires of each firm type, given a bound on partitions with any other.
    compact: Callable[[Any, Any, float], None]
    #: Stable salaries in proportion to the given weights, by `pspe.equilibrium.proportional.stable_unit_pay`.
    unit_pay: Callable[[Any, Floats], object]
