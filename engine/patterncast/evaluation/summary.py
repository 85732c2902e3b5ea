"""A backtest's findings in plain words."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from patterncast.clock.timeline import local_days
from patterncast.evaluation.gains import margin, separate_horizons
from patterncast.evaluation.scorecard import ALL
from patterncast.evaluation.tables import MODEL

if TYPE_CHECKING:
    from patterncast.evaluation.result import Backtest

Say = Callable[[str, str], str]  # picks the English or the Japanese

_FEW_HORIZONS = 5
_TRUE_COVER = 0.85, 0.95
_NAMES = {
    "model": ("model", "モデル"),
    "actual": ("actual", "実績"),
    "last year": ("last year", "前年同日"),
    "recent days": ("recent days", "直近の日"),
    "seasonal": ("seasonal", "同季節の日"),
    "desk": ("desk", "平均回帰"),
    "all": ("all days", "全期間"),
    "crps": ("single values", "各時点の値"),
    "pinball": ("pinball loss", "ピンボール損失"),
    "pinball_5": ("the 5% quantile", "5%分位点"),
    "pinball_95": ("the 95% quantile", "95%分位点"),
    "median_error": ("the median", "中央値"),
    "crps_week": ("weekly means", "週平均"),
    "crps_month": ("monthly means", "月平均"),
    "crps_quarter": ("quarterly means", "四半期平均"),
    "crps_year": ("yearly means", "年平均"),
    "energy_week": ("energy score of weeks", "週平均のエネルギースコア"),
    "energy_month": ("energy score of months", "月平均のエネルギースコア"),
    "variogram_week": ("variogram score of weeks", "週平均のバリオグラムスコア"),
    "variogram_month": ("variogram score of months", "月平均のバリオグラムスコア"),
}


def label(key: str, say: Say) -> str:
    """Name a method, a score or a lead."""
    return say(*_NAMES.get(key, (key, f"{key.rpartition(' ')[2].replace('-', '〜')}日目")))


def against_best(gains: pd.DataFrame) -> pd.DataFrame:
    """For each score and lead, the row of the baseline that scored best."""
    return gains.loc[gains.groupby(["score", "lead"], sort=False)["gain"].idxmin()]


def findings(result: "Backtest", say: Say) -> list[str]:
    best = against_best(result.gains)
    headline = best[(best["lead"] == ALL) & best["score"].isin(["crps", "crps_month", "crps_year"])]
    lines = [_scope(result, say), _factors(result, say), *(_comparison(row, say) for row in headline.itertuples())]
    lines += [*_losses(best, say), _bands(result, say), _bias(result, say), _evidence(result, say)]
    return [line for line in lines if line]


def _scope(result: "Backtest", say: Say) -> str:
    count, (first, last) = len(result.origins), result.origins[[0, -1]].strftime("%Y-%m-%d")
    started = f"{count} forecasts, started from {first} to {last}" if count > 1 else f"1 forecast, started on {first}"
    return say(
        f"{'What-if test' if result.what_if else 'Backtest'} of {result.name} to day {result.days}: {started}. "
        "At each origin the model was fitted on earlier data alone.",
        f"{result.name} の{'What-if 検証' if result.what_if else 'バックテスト'}: {first}〜{last} の {count} 起点から "
        f"{result.days} 日先まで。モデルは起点ごとに、それ以前のデータだけで学習しています。",
    )


def _factors(result: "Backtest", say: Say) -> str:
    names = ", ".join(result.factors)
    if result.what_if:
        return say(
            f"This is no record of forecasts: the model was given the factors ({names}) as they turned out, "
            "and the baselines were not.",
            f"これは予測の成績ではありません。モデルには要因({names})の実績値を与え、ベースラインには与えていません。",
        )
    simulated = say(
        f"The factors ({names}) were simulated from each origin on.",
        f"要因({names})は各起点以降をシミュレーションしています。",
    )
    return simulated if names else ""


def _comparison(row: Any, say: Say) -> str:
    what, rival, size = label(row.score, say), label(row.baseline, say), f"{abs(row.gain):.1%}"
    if np.isinf(row.gain):
        return say(
            f'{what.capitalize()}: the baseline "{rival}" made no error, and the model did.',
            f"{what}: ベースライン「{rival}」は誤差がなく、モデルに勝っています。",
        )
    span = say(f"{row.low:+.0%} to {row.high:+.0%}", f"{row.low:+.0%}〜{row.high:+.0%}")
    if np.isnan(row.low):
        sure = say("There is no interval for this gain.", "この改善率の区間は求められません。")
    elif row.verdict == "unclear":
        sure = say(
            f"That may be chance (90% interval of the gain: {span}).", f"偶然の範囲内です(改善率の90%区間 {span})。"
        )
    else:
        sure = say(f"That is clear (90% interval of the gain: {span}).", f"明確な差です(改善率の90%区間 {span})。")
    if row.gain < 0:
        return say(
            f'{what.capitalize()}: the baseline "{rival}" beats the model, whose error (CRPS) is {size} higher. {sure}',
            f"{what}: ベースライン「{rival}」がモデルに勝っています。モデルの誤差(CRPS)は {size} 大きく、{sure}",
        )
    return say(
        f'{what.capitalize()}: the model\'s error (CRPS) is {size} below that of the best baseline, "{rival}". {sure}',
        f"{what}: モデルの誤差(CRPS)は最良のベースライン「{rival}」より {size} 小さく、{sure}",
    )


def _losses(best: pd.DataFrame, say: Say) -> list[str]:
    """Every score over the whole horizon, and the CRPS at every lead, on which some baseline did better."""
    lost = best[(best["gain"] < 0) & ((best["lead"] == ALL) | (best["score"] == "crps"))]
    lines = []
    for baseline, rows in lost.groupby("baseline", sort=False):
        places = say(", ", "、").join(_loss(row, say) for row in rows.itertuples())
        rival = label(baseline, say)
        lines.append(
            say(f'The baseline "{rival}" wins on: {places}.', f"ベースライン「{rival}」が勝る項目: {places}。")
        )
    none = say(
        "No baseline does better on any score over the whole horizon, nor on CRPS at any lead.",
        "全期間のどのスコアでも、どのリードタイムの CRPS でも、モデルに勝るベースラインはありません。",
    )
    return lines or [none]


def _loss(row: Any, say: Say) -> str:
    lead = label(row.lead, say)
    place = label(row.score, say) if row.lead == ALL else say(f"CRPS on {lead}", f"{lead}の CRPS")
    clearly = say(", clearly", "、明確") if row.high < 0 else ""
    return place if np.isinf(row.gain) else f"{place} ({row.gain:+.1%}{clearly})"


def _bands(result: "Backtest", say: Say) -> str:
    covers = result.by_origin.xs((MODEL, ALL), level=["method", "lead"])["cover_90"].dropna()
    if covers.empty:
        return ""
    cover, worst, day = covers.mean(), covers.min(), f"{covers.idxmin():%Y-%m-%d}"
    text = say(f"The 90% band held {cover:.0%} of the values", f"90%帯に実績の {cover:.0%} が入りました")
    if not np.isnan(monthly := result.whole_paths.loc[MODEL].get("cover_90_month", np.nan)):
        text += say(f" and {monthly:.0%} of the monthly means", f"(月平均では {monthly:.0%})")
    if cover < _TRUE_COVER[0]:
        text += say(": it was too narrow", "。帯は狭すぎました")
    elif cover > _TRUE_COVER[1]:
        text += say(": it was wider than it needed to be", "。帯は必要以上に広めでした")
    lowest = say(f" At worst, from {day}, it held {worst:.0%}.", f"最低は {day} 起点の {worst:.0%} です。")
    return text + say(".", "。") + lowest * (len(covers) > 1)


def _bias(result: "Backtest", say: Say) -> str:
    means = result.horizon_means
    errors, unit = (means["mean"] - means["actual"]).to_numpy(), f" {result.unit}" if result.unit else ""
    bias, reach = errors.mean(), margin(errors, local_days(result.origins), result.days)
    actual = means["actual"].mean()
    digits = int(np.clip(3 - np.floor(np.log10(abs(actual) or 1)), 0, 8))  # four figures of the mean
    size = f"{bias:+,.{digits}f}" + ("" if np.isnan(reach) else f" ± {reach:,.{digits}f}") + unit
    return say(
        f"The mean of the paths was off by {size} on average, against an actual mean of {actual:,.{digits}f}{unit}.",
        f"パス平均の偏りは {size} でした(実績の平均は {actual:,.{digits}f}{unit})。",
    )


def _evidence(result: "Backtest", say: Say) -> str:
    worth = separate_horizons(local_days(result.origins), result.days)
    thin = say(
        f"The evidence is thin: allowing for overlap, it is worth {worth:.1f} separate forecasts.",
        f"根拠は限られています。期間の重なりを考えると、独立な予測 {worth:.1f} 回分です。",
    )
    return thin if worth < _FEW_HORIZONS else ""
