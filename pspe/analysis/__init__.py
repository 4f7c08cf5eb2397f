"""Judging an outcome, and asking of a game what the paper asks."""
