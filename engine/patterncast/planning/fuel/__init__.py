"""How much fuel to contract."""
