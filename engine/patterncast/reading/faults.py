"""Refusals that a later table or file may make good."""

from patterncast.errors import PatterncastError


class NoTableError(PatterncastError):
    """A file or sheet that holds no table of the kind wanted. Among others in a folder, it is passed over."""


class UndecidedError(PatterncastError):
    """A spelling with two readings, which another file of the same kind may settle."""


class NoRowsError(PatterncastError):
    """A table in which `where` leaves nothing. Other files may have the rows."""


class NoColumnError(NoTableError):
    """A table of times that lacks the columns asked for."""
