"""Valuations that are stated as bids for teams."""
