"""Valuations as menus: the form that every firm takes in a tender, with divisible goods, and under an auction's rules.

The other oracles rely on whole people and on free disposal, since they assume that one more hire never makes a team
worth less. A menu assumes neither. `building` writes a firm's valuation and limits as a menu, `blocks` does so for a
Pyomo block, and `oracle` answers the engine's questions about the result.
"""
