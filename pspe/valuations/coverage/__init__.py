"""Synergy and influence, which are both weighted coverage functions.

A coverage has a weight for each of some sets of workers, called masks. A team earns the weight of every mask
that it meets. For synergy the masks are the edges. For influence a mask is the set of workers who reach some
node in some outcome of the cascade.

- `graphs` and `family` hold what users write, and `build` makes the coverage, exactly or from samples.
- `masks` and `incidence` are its two forms in memory.
- `oracle` answers demand queries, mostly through `decomposition`. `limited` does so under limits.
- `shortcuts` and `optimal_partition` divide the workers among several such firms.
"""
