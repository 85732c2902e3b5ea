"""Local days, slots and holidays. A day is a whole number: the days since 1970-01-01 on the local calendar."""
