"""How numbers, dates, times, zones and units are spelled. Every stage uses these, and they know of no table."""
