"""Open anything that patterncast saved."""

from typing import Any

from patterncast import ensemble, events, forecasters, simulation
from patterncast.storage import archive
from patterncast.storage.atomic import PathLike


def load(path: PathLike) -> Any:
    """Open a saved model, ensemble, forecaster or event predictor."""
    return archive.read(path, {**simulation.BUILDERS, **ensemble.BUILDERS, **forecasters.BUILDERS, **events.BUILDERS})
