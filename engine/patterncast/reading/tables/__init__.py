"""A grid in, its tables out, each with one time a row.

    blocks -> headings -> wide -> time_columns -> value_columns -> data_rows

`layout` takes a table through the last four. `numbers` and `dates` read a table's columns, and `markets` adds what a
market's files do not state.
"""
