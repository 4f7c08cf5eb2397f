"""The steps for a market of menus, which is a tender or any market with divisible goods.

All its firms fit in one program, which `program` solves with and without integrality. Under a time limit, `greedy` and
`diving` find awards for a large tender sooner than a solver does. `obstacles` says why a tender has no award.
"""
