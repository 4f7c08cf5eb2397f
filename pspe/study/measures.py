"""What the paper's study measures in one game."""

from __future__ import annotations

from pspe.analysis.weighted import almost_balanced, heuristic_pay, revenue_range
from pspe.questions import solve
from pspe.study.datasets import Instance
from pspe.study.rows import Row

FIELDS = {
    "workers": int,
    "types": int,
    "weights": str,
    "total_weight": int,
    "exponent": float,
    "status": str,
    "welfare": float,
    "integrality_gap": float,
    "almost_balanced": bool,
    "weight_gap": int,
    "unit_pay": float,
    "instability": float,
    "baseline_value": float,
    "baseline_revenue": float,
    "min_revenue": float,
    "max_revenue": float,
}


def measure(solver: str, instance: Instance) -> Row:
    """The fields of one game's row. This runs in a worker process."""
    game = instance.game()
    result = solve(game, solver)
    if not result.complete:
        return {"error": "the game was not settled within the solver's precision"}
    heuristic = heuristic_pay(game, solver, partition=result)
    lowest, highest = revenue_range(game, solver, partition=result) or (None, None)
    weights = [int(worker.weight) for worker in game.workers for _ in range(worker.count)]
    return {
        "workers": len(weights),
        "types": len(game.workers),
        "weights": " ".join(map(str, weights)),
        "total_weight": sum(weights),
        "exponent": instance.exponent,
        "status": result.status,
        "welfare": result.welfare,
        "integrality_gap": result.integrality_gap,
        "almost_balanced": heuristic.weight_gap <= 1 or almost_balanced(game, solver),
        "weight_gap": round(heuristic.weight_gap),
        "unit_pay": heuristic.unit_pay,
        "instability": heuristic.instability,
        "baseline_value": heuristic.baseline_value,
        "baseline_revenue": heuristic.baseline_revenue,
        "min_revenue": lowest,
        "max_revenue": highest,
    }
