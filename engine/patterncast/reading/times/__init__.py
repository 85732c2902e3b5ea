"""A table in, the interval of each row out.

`written` reads each table's times on its own clock, with `period_numbers`, `trading_days`, `interval_ends` and
`stated_zones`. Then `intervals` decides for all the `parts` together, with `steps` and `clock_changes`.
"""
