"""Demand oracles: each valuation class bound to the worker types of one game."""
