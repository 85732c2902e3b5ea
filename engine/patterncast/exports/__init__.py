"""Ensembles and tables in other tools' formats."""
