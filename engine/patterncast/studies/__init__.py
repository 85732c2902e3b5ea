"""Run a study file and its what-if cases.

schema -> cases -> inputs -> jobs -> batch -> store -> run
the keys  variants  the data  to simulate  workers  kept and published  in order

What is made of each case's paths is listed in outputs.py.
"""

from patterncast.studies.run import StudyResult, run_study

__all__ = ["StudyResult", "run_study"]
