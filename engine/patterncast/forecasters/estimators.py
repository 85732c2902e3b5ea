"""A scikit-learn estimator's class and settings as plain data, since a stored file holds no pickle."""

from functools import cache
from typing import Any, cast

import numpy as np

from patterncast.errors import PatterncastError


@cache
def _classes() -> dict[str, type]:
    """All that a stored file can name."""
    from sklearn.gaussian_process import kernels
    from sklearn.pipeline import Pipeline
    from sklearn.utils import all_estimators

    found = {name: item for name, item in vars(kernels).items() if isinstance(item, type)}
    return (
        {name: item for name, item in found.items() if issubclass(item, kernels.Kernel)}
        | dict(all_estimators(["regressor", "transformer"]))
        | {"Pipeline": Pipeline}
    )


def describe(item: Any) -> Any:
    if item is None or isinstance(item, bool | int | float | str | np.generic | np.ndarray):
        return item
    if isinstance(item, list | tuple):
        return {type(item).__name__: [describe(part) for part in item]}
    if _classes().get(type(item).__name__) is not type(item) or getattr(item, "memory", None) is not None:
        raise PatterncastError(
            f"{type(item).__name__} cannot be saved: a file holds only scikit-learn's own estimators with plain "
            "settings. Fit the forecaster where you use it."
        )
    settings = {name: describe(value) for name, value in cast(Any, item).get_params(deep=False).items()}
    return {"class": type(item).__name__, "settings": settings}


def rebuild(tree: Any) -> Any:
    if not isinstance(tree, dict):
        return tree
    if "class" not in tree:
        return [*map(rebuild, tree["list"])] if "list" in tree else tuple(map(rebuild, tree["tuple"]))
    if tree["settings"].get("memory") is not None:  # a cache folder, from which joblib would unpickle
        raise ValueError("a stored estimator has no cache")
    return _classes()[tree["class"]](**{name: rebuild(value) for name, value in tree["settings"].items()})
