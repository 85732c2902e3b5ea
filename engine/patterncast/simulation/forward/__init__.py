"""From a sheet of forward quotes to one smooth curve, and to paths that follow it."""
