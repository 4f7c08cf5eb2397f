"""The engine, which finds the best teams of a market, its equilibrium salaries, and the proofs of both.

A *partition* gives each firm a team, and its *welfare* is the sum of their values. In a tender it is the award. The
code names three programs for a game G as Meir and Tennenholtz do:

- ILP(G) is the integer program for the partition of the greatest welfare.
- LPR(G) is its relaxation, in which a firm may hire fractions of several teams.
- LP(G,P) is the linear program for salaries at which no firm wants to leave its team in the partition P.

An equilibrium exists exactly when ILP(G) and LPR(G) have the same optimum. LP(G,P) is then feasible for every optimal
partition, and for no other.

Read `solving` first. It builds a `market`, lets the steps of `strategy` add to the `evidence`, and has `assembly` write
the result. Most other modules are single steps.

Throughout, ``i`` numbers the firm types, ``c`` the single firms with their copies expanded, and ``j`` the worker types.
"""
