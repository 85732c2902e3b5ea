"""Users' files in.

    files -> bytes -> grid of text -> table with names -> part: times and values -> instants -> regular grid
    files    decoding, grids, formats   headers, tables   parts, axis, stamps       timing, placing   merging, steps

Every table of every kind shares the first half, and the rules in spelling, numbers and dates.
"""

from patterncast.reading.decoding import read_text
from patterncast.reading.files import Files, find_files
from patterncast.reading.options import Options
from patterncast.reading.plain import place, read_table
from patterncast.reading.series import read_frame, read_series

__all__ = ["Files", "Options", "find_files", "place", "read_frame", "read_series", "read_table", "read_text"]
