"""From a sheet of forward quotes to one smooth curve, and to paths that follow it.

`sheet` reads the quotes, and `deliveries` lays them on days. `agreement` settles those that do not add up. `curve`
bends the model's own `shape` through them, by `smoothing`. `trust` says how far to follow the curve and how widely to
spread around it. `matching` moves the price's paths, and `fuel` gives a fuel its mean.
"""
