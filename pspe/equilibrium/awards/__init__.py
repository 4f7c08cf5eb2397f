"""The steps for a market of menus: a tender, a market with divisible goods, or an auction with rules of its own.

All its firms fit in one program, which `program` solves with and without integrality. Under a time limit, `greedy` and
`diving` find awards for a large tender sooner than a solver does. `obstacles` says why a tender has no award.
"""
