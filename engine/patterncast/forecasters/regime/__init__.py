"""A stream's regimes and the transitions between them, after C-CAST (Fujiwara, Matsubara, Kimura and Sakurai 2022)."""
