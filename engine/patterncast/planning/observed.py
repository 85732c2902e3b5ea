"""The paths on which a plan is settled: what really happened, or others than it was made on."""

import dataclasses

import numpy as np
import pandas as pd

from patterncast.clock.profiles import step_minutes
from patterncast.ensemble import Ensemble, content_of
from patterncast.ensemble.content import Content
from patterncast.ensemble.given import laid_on, paths_of
from patterncast.errors import PatterncastError, warn
from patterncast.planning.market import Market


def settled_on(
    planned: Market, actual: pd.DataFrame | pd.Series | Ensemble, used: set[str], end_day: int | None = None
) -> Market:
    """`used` are the series that the plan reads, besides the power price. From `end_day` on, they take their mean."""
    lead, timeline = planned.content.lead.name, planned.timeline
    if not isinstance(actual, pd.DataFrame | pd.Series):
        market = Market(content_of(actual), planned.fleet)
        check_days(market, planned)
        return market
    mean = planned if end_day is None else planned.mean()
    frame, members = actual.to_frame(lead) if isinstance(actual, pd.Series) else actual, []
    for member in (member for member in planned.content.members if member.name in {lead, *used}):
        if member.name not in frame:
            raise PatterncastError(
                f'`actual` has no column "{member.name}". Give it {", ".join(sorted({lead, *used}))}.'
            )
        if (
            member.name == lead
            and isinstance(frame.index, pd.DatetimeIndex)
            and step_minutes(frame[lead].dropna().index.sort_values()) > timeline.step_minutes
        ):
            warn(f'"{lead}" has a longer step in `actual` than in the plan, so what flexibility earns is understated.')
        paths = laid_on(
            member.name,
            frame[[member.name]],
            timeline.between(timeline.first_day, end_day or timeline.end_day),
            bridged=True,
        )
        if (known := paths.timeline.n_days) < timeline.n_days:
            rest = mean.member(member.name).paths.profiles(timeline.n_days, known)
            paths = paths_of(np.concatenate([paths.profiles(known), rest], axis=1), timeline)
        members.append(dataclasses.replace(member, paths=paths, forward=None))
    return Market(Content(tuple(members), np.ones(1), None), planned.fleet)


def check_days(market: Market, planned: Market) -> None:
    if market.timeline != planned.timeline:
        spans = [f"{own.timeline.index[0]} to {own.timeline.index[-1]}" for own in (planned, market)]
        raise PatterncastError(f"The plan covers {spans[0]}, and the paths {spans[1]}. Give the same intervals.")
