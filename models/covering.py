"""ILP(G) for firms with menus, and its relaxation. For a tender this is the cheapest award.

    minimise    Σ_b c_b · win_b + Σ_j r_j · unfilled_j + Σ_i charge_i · wins_i          (cost)
    subject to  Σ_b a_jb · win_b + unfilled_j ≥, = or ≤ d_j   for all items j           (demand)
                Σ_{b in g} win_b ≤ wins_i   for each group g of each firm i             (one_of)
                win_b ≤ k_b · wins_i        for each of its lines in no group           (only_if_wins)
                low · wins_i ≤ Σ_b s_b · win_b ≤ high · wins_i   for each limit         (at_least, at_most)
                Σ_i wins_i ≤ N                                                          (winners)

Only an item with a reserve r may go unfilled. `wins_i` says whether the firm takes anything. It is a variable only
where something depends on it, and is 1 elsewhere. The row `winners` is a row like those of the items, which a firm
uses through the `entry` of its menu. So are the rows of any other rules.

A firm's rebate k has a threshold T_k and a share s_k, and takes s_k · rebated_k off the cost:

                T_k · rebate_k ≤ rebated_k ≤ T_(k+1) · rebate_k,  Σ_k rebated_k ≤ Σ_b c_b · win_b   (rebate_rules)
                Σ_k rebate_k ≤ wins_i,  rebate_k ∈ {0, 1}

After the last threshold comes the most that the firm can be paid.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any

import pyomo.core as pyo

from .menus import Menu, Need
from .terms import linear

Terms = list[tuple[float, Any]]


def covering_model(
    needs: Mapping[Any, Need],
    menus: Mapping[Any, Menu],
    *,
    integer: bool = True,
    rules: Collection[Any] = (),
    linked: bool = True,
    loose: bool = False,
    watch: Callable[[Iterable[Any]], Iterable[Any]] = iter,
) -> Any:
    """Build the model, with ``win[firm, b]`` in the order of each menu's lines.

    The rows of `needs` are entries of ``demand``, but for those whose keys are among the `rules`. Of these, the one
    with the key None is ``winners``, and the others are entries of ``rules``.

    Unless `linked`, a line has no row ``only_if_wins`` where its firm's capacity already ties it to ``wins``. That
    model has the same whole solutions and far fewer rows, but a weaker relaxation.

    With `loose`, only the choices are whole, and a line that is a quantity may be taken in part.

    The menus are read through `watch`, which may raise to stop a long build.
    """
    model = pyo.ConcreteModel("tender")
    whole = pyo.NonNegativeIntegers if integer else pyo.NonNegativeReals
    model.win = pyo.Var([(i, b) for i, menu in menus.items() for b in range(len(menu.lines))], domain=whole)
    model.unfilled = pyo.Var(
        [j for j, need in needs.items() if need.reserve is not None], domain=pyo.NonNegativeReals
    )
    model.wins = pyo.Var([i for i, menu in menus.items() if _needs_flag(menu)], domain=whole, bounds=(0, 1))

    covers: dict[Any, Terms] = {j: [] for j in needs}
    costs: Terms = []
    rows: dict[str, dict[Any, Any]] = {"one_of": {}, "only_if_wins": {}, "at_least": {}, "at_most": {}}
    variables, flags = iter(model.win.values()), dict(model.wins.items())
    for i, menu in watch(menus.items()):
        own, flag = [next(variables) for _ in menu.lines], flags.get(i)
        for line, win in zip(menu.lines, own, strict=True):
            win.setub(line.times if line.times < math.inf else None)
            if not line.whole or (loose and line.is_quantity):
                win.domain = pyo.NonNegativeReals
            costs.append((line.cost, win))
            for j, n in (*line.items, *line.uses):
                covers[j].append((n, win))
        # At most one line of an exclusive menu is taken, so its lines together can stand in for the flag.
        for entering in own if flag is None else [flag]:
            costs += [(menu.charge, entering)] if menu.charge else []
            for j, n in menu.entry:
                covers[j].append((n, entering))
        _add_own_rows(rows, i, menu, own, flag, linked=linked or bool(menu.charge))
    model.rebate_terms = _add_rebates(model, menus, integer)
    costs += model.rebate_terms
    for j, unfilled in model.unfilled.items():
        covers[j].append((1, unfilled))
        costs.append((needs[j].reserve or 0.0, unfilled))

    def row(j: Any) -> Any:
        total, (quantity, side, _) = linear(covers[j]), needs[j]
        if not covers[j] and (side == "at-most" or quantity <= 0):
            return pyo.Constraint.Skip
        if side == "at-most":
            return None, total, quantity
        return (total, quantity) if side == "exactly" else (quantity, total, None)

    apart = set(rules)
    model.demand = pyo.Constraint([j for j in needs if j not in apart], rule=lambda _, j: row(j))
    for name, own_rows in rows.items():
        model.add_component(name, pyo.Constraint(list(own_rows), rule=own_rows))
    if None in apart and covers[None]:
        model.winners = pyo.Constraint(expr=row(None))
    if apart - {None}:
        model.rules = pyo.Constraint([j for j in rules if j is not None], rule=lambda _, j: row(j))
    model.cost = pyo.Objective(expr=linear(costs))
    return model


def _add_rebates(model: Any, menus: Mapping[Hashable, Menu], integer: bool) -> Terms:
    """Add the variables and rows of all rebates, and return their terms in the cost."""
    keys = [(i, k) for i, menu in menus.items() for k in range(len(menu.rebates))]
    if not keys:
        return []
    model.rebate = pyo.Var(keys, domain=pyo.Binary if integer else pyo.UnitInterval)
    model.rebated = pyo.Var(keys, domain=pyo.NonNegativeReals)
    model.rebate_rules, costs = pyo.ConstraintList(), []
    for i, menu in menus.items():
        if not menu.rebates:
            continue
        most = menu.most_spend
        unit = spend_unit(menu)
        ends = [*(threshold for threshold, _ in menu.rebates[1:]), most]
        spend = [(line.cost / unit, model.win[i, b]) for b, line in enumerate(menu.lines) if line.cost]
        for k, ((threshold, share), end) in enumerate(zip(menu.rebates, ends, strict=True)):
            given, rebated = model.rebate[i, k], model.rebated[i, k]
            model.rebate_rules.add((0, linear([(1, rebated), (-threshold / unit, given)]), None))
            model.rebate_rules.add((None, linear([(1, rebated), (-min(end, most) / unit, given)]), 0))
            spend.append((-1, rebated))
            costs.append((-share * unit, rebated))
        model.rebate_rules.add((0, linear(spend), None))
        tiers = [(1, model.rebate[i, k]) for k in range(len(ends))]
        flagged = i in model.wins
        model.rebate_rules.add(
            (None, linear([*tiers, (-1, model.wins[i])] if flagged else tiers), int(not flagged))
        )
    return costs


def spend_unit(menu: Menu) -> float:
    """The unit in which ``rebated`` counts a firm's spend. It is near the thresholds, to suit a solver."""
    return 2.0 ** round(math.log2(menu.rebates[-1][0] or menu.most_spend or 1.0))


def _needs_flag(menu: Menu) -> bool:
    """Whether taking nothing differs from taking each line 0 times: in what it costs and uses, or in the limits."""
    forced = any((limit.low or 0) > 0 or (limit.high or 0) < 0 for limit in menu.limits)
    return forced or (bool(menu.charge or menu.entry) and not menu.exclusive)


def _add_own_rows(
    rows: dict[str, dict[Any, Any]], i: Hashable, menu: Menu, own: Sequence[Any], flag: Any, *, linked: bool
) -> None:
    def at_most(terms: Terms, most: float) -> Any:
        return (None, linear(terms), most) if flag is None else (None, linear([*terms, (-most, flag)]), 0)

    def at_least(terms: Terms, least: float) -> Any:
        return (least, linear(terms), None) if flag is None else (0, linear([*terms, (-least, flag)]), None)

    for g, group in enumerate(menu.groups):
        rows["one_of"][i, g] = at_most([(1, own[b]) for b in group], 1)
    caps = [] if linked else [limit.sizes for limit in menu.limits if limit.high is not None]
    tied = {b for sizes in caps if min(sizes.values(), default=0) > 0 for b in sizes}
    for b in () if flag is None else menu.ungrouped:
        if b not in tied and (times := menu.lines[b].times) < math.inf:
            rows["only_if_wins"][i, b] = at_most([(1, own[b])], times)
    for k, (sizes, low, high) in enumerate(menu.limits):
        if (terms := [(size, own[b]) for b, size in sizes.items()]) or flag is not None:
            if high is not None:
                rows["at_most"][i, k] = at_most(terms, high)
            if low is not None:
                rows["at_least"][i, k] = at_least(terms, low)
