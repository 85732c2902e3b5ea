"""How the generators run."""

import pandas as pd
import plotly.graph_objects as go

from patterncast.report.page import Chart, Section, Tiles
from patterncast.report.plans import Scale, Tables, month_figure, monthly_bands
from patterncast.report.style import COLOURS, SCALE, figure, plain
from patterncast.report.words import Say

MOST_MAPS = 8  # units


def operation_section(tables: Tables, say: Say) -> Section:
    summary = tables["summary"]
    fleet, units = summary.iloc[-1], summary.iloc[:-1]
    money = Scale.suiting([fleet.margin_p05, fleet.margin_p95], fleet.currency, say)
    names = {
        "margin_mean": say("Expected margin", "期待粗利"),
        "margin_p05": "5%",
        "margin_p95": "95%",
        "perfect_foresight": say("With perfect foresight", "完全予見の場合"),
        "mean_curve": say("On the mean curve alone", "平均カーブのみの場合"),
    }
    spread = f"{money(fleet.margin_p05)} – {money(fleet.margin_p95)}"
    tiles = [(names[key], money(fleet[key]), money.name) for key in ("margin_mean", "perfect_foresight", "mean_curve")]
    tiles.insert(1, (say("90% of paths earn", "パスの90%の範囲"), spread, money.name))
    intro = say(
        "The operator knows the next day's prices, and what is to be expected after. No operator can earn more than "
        "with perfect foresight. The mean curve has no surprises, and so misses what flexibility is worth. The margin "
        "is the power's market value, less fuel at its spot price, carbon, running and start costs.",
        "運用者は翌日の価格と、その先の期待値だけを知っているものとします。完全予見の値は達成できる上限です。平均カーブには"
        "変動がないため、柔軟性の価値が含まれません。粗利は、電力の市場価値からスポット価格での燃料費、炭素費用、運転費、"
        "起動費を引いたものです。",
    )
    table = (summary[list(names)] / money.size).rename(columns=names)
    table[say("Running hours", "運転時間")], table[say("Starts", "起動回数")] = summary.running_hours, summary.starts
    table = table.rename({fleet.name: say("Fleet", "合計")}).rename_axis(money.name)
    margin = tables["margin"].loc[fleet.name].drop(columns="measure") / money.size
    parts: list[str | pd.DataFrame | Chart | Tiles] = [Tiles(tiles), intro, table]
    if "imbalance" in tables:
        unserved, surplus = tables["imbalance"]["mean"].xs("total", level="month")
        parts.append(
            say(
                f"Expected beyond the market's limits: {unserved:,.0f} MWh unserved, {surplus:,.0f} MWh of surplus. "
                "The fleet's margin bears their cost.",
                f"市場の取引上限を超える量の期待値は、供給不足が {unserved:,.0f} MWh、余剰が {surplus:,.0f} MWh です。"
                "その費用は合計の粗利に含まれます。",
            )
        )
    mapped = [unit for unit in units.index if unit in units.output_mwh.nlargest(MOST_MAPS).index]
    parts += [
        Chart(say("The fleet's margin by month", "月別の粗利（合計）"), monthly_bands(margin, money.name, say)),
        Chart(say("Expected fuel burn by month", "月別の期待燃料消費量"), _burn(tables["fuel_mwh"], units.index, say)),
        Chart(
            say("The chance that each unit runs", "各発電機の運転確率"),
            _chances(tables["run_chance"][mapped], say),
            say("By day and hour of the day.", "日付と時刻ごとの値です。")
            + say(" The units with most output are drawn.", "発電量の多い発電機を表示しています。")
            * (len(mapped) < len(units)),
        ),
    ]
    return Section(say("Generator operation", "発電機の運用"), parts)


def _burn(table: pd.DataFrame, units: pd.Index, say: Say) -> go.Figure:
    chart = month_figure(say("GWh of heat", "熱量 GWh")).update_layout(barmode="stack", showlegend=len(units) <= 16)
    for place, unit in enumerate(units):
        own, colour = table.loc[unit, "mean"].drop("total") / 1000, COLOURS[place % len(COLOURS)]
        chart.add_bar(x=list(own.index), y=own, name=plain(unit), marker_color=colour, yhoverformat=",.1f")
    return chart


def _chances(chance: pd.DataFrame, say: Say) -> go.Figure:
    wall, count = chance.index.tz_localize(None), chance.shape[1]
    hourly, height = chance.groupby([wall.hour, wall.strftime("%Y-%m-%d")]).mean(), 70 + 125 * count
    chart = figure(height=height).set_subplots(
        count, 1, shared_xaxes=True, vertical_spacing=32 / height, subplot_titles=[plain(unit) for unit in chance]
    )
    for row, unit in enumerate(chance, 1):
        grid = (100 * hourly[unit].unstack()).round().astype("float32")
        hover = "%{x|%Y-%m-%d} %{y}:00<br>%{z:.0f}%<extra></extra>"
        chart.add_heatmap(
            x=list(grid), y=grid.index, z=grid, coloraxis="coloraxis", hovertemplate=hover, row=row, col=1
        )
    bar = {"ticksuffix": "%", "thickness": 10, "len": 160, "lenmode": "pixels", "y": 1, "yanchor": "top"}
    chart.update_layout(coloraxis={"colorscale": SCALE, "cmin": 0, "cmax": 100, "colorbar": bar})
    chart.update_yaxes(title_text=say("Hour", "時刻"), tickvals=[0, 6, 12, 18])
    return chart.update_xaxes(tickformat="%Y-%m-%d").update_annotations(font_size=13, x=0, xanchor="left")
