"""A study that runs in a moment."""

import hashlib
import sys

COMMAND = [sys.executable, "-m", "patterncast", "run"]
BASE = """
[data]
synthetic = { days = 400 }  # to 2023-02-04
unit = "EUR/MWh"

[factors.gas]
unit = "EUR/MWh"

[model]
level_factors = ["gas"]
n_patterns = 3

[simulation]
days = 45
n_paths = 200
"""
GRID = f"""
[[cases]]
name = "replayed"
set.factors.gas.replay = true

[[grid]]
factor = "gas"
scale = {[round(0.8 + 0.05 * step, 2) for step in range(8)]}

[[outputs.exports]]
file = "few.parquet"
reduce = 3
cases = true
"""


def results(folder):
    """The hash of every file that a user sees."""
    paths = (path for path in folder.rglob("*") if path.is_file() and ".patterncast" not in path.parts)
    return {path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}
