"""Tenders: bids are costs, and the cheapest award that supplies every item wins."""
