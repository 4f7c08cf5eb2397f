"""Weighted and homogeneous valuations: a curve of the team's total weight, or of its head count."""
