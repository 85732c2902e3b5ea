"""Open anything that patterncast saved."""

from typing import Any

from patterncast import ensemble, events, forecasters, planning, simulation
from patterncast.storage import archive
from patterncast.storage.atomic import PathLike


def load(path: PathLike) -> Any:
    """Open a saved model, ensemble, plan, forecaster or event predictor."""
    homes = simulation, ensemble, planning, forecasters, events
    return archive.read(path, {kind: builder for home in homes for kind, builder in home.BUILDERS.items()})
