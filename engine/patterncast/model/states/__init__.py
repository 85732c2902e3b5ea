"""The slow states of a series."""
