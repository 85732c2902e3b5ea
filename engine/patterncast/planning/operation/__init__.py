"""How a fleet runs."""
