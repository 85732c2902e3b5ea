"""From `history` and `settings` to a fitted model.

`fitting` puts the series in order, and `stage` fits each: its `factors`, its slow `states`, then its `patterns`.
"""
