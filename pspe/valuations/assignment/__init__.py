"""Firms with seats: unit demand and assignment, and the market of such firms as one flow problem."""
