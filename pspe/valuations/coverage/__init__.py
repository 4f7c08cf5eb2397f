"""Synergy and influence, which are both weighted coverage: building it, demand queries and partitions."""
