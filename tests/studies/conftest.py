import warnings

import pytest

import patterncast as pc


@pytest.fixture(autouse=True)
def no_outlook_is_no_fault():
    warnings.filterwarnings("ignore", "There is no outlook", pc.PatterncastWarning)
