"""Synergy and influence, which are both weighted coverage: building it, demand queries and partitions."""

from pspe.valuations.coverage.build import (
    coverage_of,
    exact_coverage,
    fresh_coverage,
    network_sparsity,
    sample_values,
)
from pspe.valuations.coverage.masks import Coverage
from pspe.valuations.coverage.optimal_partition import best_partition
from pspe.valuations.coverage.oracle import coverage_oracle
from pspe.valuations.coverage.probabilities import assumes_certain

__all__ = [
    "Coverage",
    "assumes_certain",
    "best_partition",
    "coverage_of",
    "coverage_oracle",
    "exact_coverage",
    "fresh_coverage",
    "network_sparsity",
    "sample_values",
]
