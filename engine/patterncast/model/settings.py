"""What a user may set on a pattern model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, get_args

from patterncast.clock.calendar import Calendar
from patterncast.clock.timeline import DateLike
from patterncast.errors import PatterncastError, check_choice, check_number, check_whole
from patterncast.model.patterns.clustering import MAX_PATTERNS, Distance
from patterncast.model.states.coefficients import Coefficients, read_coefficients
from patterncast.storage.atomic import PathLike

MAX_DAY_CELLS = 2_000_000  # of the table of transitions

Emit = Literal["days", "mean", "median"]
PatternPeriod = Literal["day", "week", "both"]


@dataclass(kw_only=True, eq=False)
class Settings:
    holidays: str | None = None
    subdivision: str | None = None
    extra_holidays: Sequence[DateLike] = ()
    n_patterns: int | Literal["auto"] = 6
    distance: Distance = "euclidean"
    period: PatternPeriod = "day"
    lags: int = 2
    emit: Emit = "days"
    level: bool = True
    level_factors: Sequence[str] = ()
    features: Mapping[str, Sequence[str]] | None = None
    chain: Sequence[str] = ()
    floor: float | None = None
    cap: float | None = None
    seed: int = 0
    coefficients: Coefficients | PathLike | None = None
    residual_demand: Mapping[str, float] | None = None


def resolved(asked: Settings, market: Mapping[Any, Any]) -> Settings:
    """Check the settings, and fill those left open from what the reader knew of the market."""
    values = {field.name: getattr(asked, field.name) for field in fields(Settings)}
    for name in ("holidays", "floor", "cap", *(["subdivision"] if asked.holidays is None else [])):
        values[name] = market.get(name) if values[name] is None else values[name]
    if not isinstance(asked.features or {}, Mapping):
        raise PatterncastError('`features` is no mapping. Give one such as {"temperature": ["min", "max"]}.')
    values["features"] = {str(name): names(texts) for name, texts in (asked.features or {}).items()}
    values["level_factors"], values["chain"] = names(asked.level_factors), names(asked.chain)
    if asked.residual_demand is not None:
        if not isinstance(asked.residual_demand, Mapping):
            raise PatterncastError('`residual_demand` is no mapping. Give one such as {"demand": 1, "solar": -1}.')
        weights = {str(name): check_number("residual_demand", weight) for name, weight in asked.residual_demand.items()}
        values["residual_demand"] = {name: weight for name, weight in weights.items() if weight}
    calendar = Calendar.checked(values["holidays"], values["subdivision"], several(asked.extra_holidays))
    values["extra_holidays"] = calendar.extra_days
    if asked.coefficients is not None:  # a stored model must not depend on another file
        values["coefficients"] = read_coefficients(asked.coefficients)
    settings = Settings(**values)
    _check(settings)
    return settings


def calendar_of(settings: Settings) -> Calendar:
    return Calendar(settings.holidays, settings.subdivision, tuple(map(str, settings.extra_holidays)))


def several(value: Any) -> list[Any]:
    """Users give one thing, a list of them, or None."""
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def names(value: Any) -> list[str]:
    return list(dict.fromkeys(map(str, several(value))))


def _check(settings: Settings) -> None:
    if settings.n_patterns != "auto":
        check_whole("n_patterns", settings.n_patterns, 1, MAX_PATTERNS)
    check_choice("distance", settings.distance, get_args(Distance))
    check_choice("period", settings.period, get_args(PatternPeriod))
    check_choice("emit", settings.emit, get_args(Emit))
    check_choice("level", settings.level, (True, False))
    check_whole("lags", settings.lags, 0, 7)
    count = 1 if settings.period == "week" or settings.n_patterns == "auto" else settings.n_patterns
    if count ** (settings.lags + 1) > MAX_DAY_CELLS:
        raise PatterncastError("That many patterns and lags make too large a table. Lower `n_patterns` or `lags`.")
    check_whole("seed", settings.seed, 0, 2**32 - 1)
    limits = [check_number(name, limit) for name in ("floor", "cap") if (limit := getattr(settings, name)) is not None]
    if len(limits) == 2 and limits[0] >= limits[1]:
        raise PatterncastError(f"`floor` {limits[0]:g} is not below `cap` {limits[1]:g}. Correct one of them.")
    if both := set(settings.residual_demand or ()) & set(settings.level_factors):
        raise PatterncastError(f'"{min(both)}" is in `residual_demand` and in `level_factors`. Drop it from one.')
    if settings.residual_demand and not settings.level:
        raise PatterncastError("`residual_demand` needs a level, and `level` is off. Drop one of the two settings.")
    if settings.level_factors and not settings.level:
        raise PatterncastError("`level_factors` act on the level, and `level` is off. Drop one of the two settings.")
