"""Names in, bytes out: `finding` expands folders and patterns, and `unpacking` opens archives within the limits."""
