"""Parts in, one regular frame out. `pipeline` shows the whole way from the files.

gathering -> agreement -> merging -> summary
"""
