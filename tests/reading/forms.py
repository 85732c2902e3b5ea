"""Write a known, synthetic series in the forms that the reader accepts. Nothing here uses the reader's code."""

import csv
import datetime
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import xlsxwriter

DATES = {
    "iso": lambda t: f"{t:%Y-%m-%d}",
    "slashes": lambda t: f"{t.year}/{t.month}/{t.day}",
    "dots": lambda t: f"{t:%d.%m.%Y}",
    "day first": lambda t: f"{t:%d/%m/%Y}",
    "month first": lambda t: f"{t.month}/{t.day}/{t.year}",
    "short day first": lambda t: f"{t:%d-%m-%y}",
    "short month first": lambda t: f"{t.month}/{t.day}/{t:%y}",
    "month name": lambda t: f"{t:%d-%b-%y}",
    "long month name": lambda t: f"{t:%B} {t.day}, {t.year}",
    "kanji": lambda t: f"{t.year}年{t.month}月{t.day}日",
    "compact": lambda t: f"{t:%Y%m%d}",
}
CLOCKS = {
    "plain": lambda t: f"{t:%H:%M}",
    "short": lambda t: f"{t.hour}:{t:%M}",
    "seconds": lambda t: f"{t:%H:%M:%S}",
    "noon": lambda t: f"{t:%I:%M:%S} {'AM' if t.hour < 12 else 'PM'}",
}
LAYOUTS = ("stamp", "offset", "utc", "interval", "serial", "date and time", "range", "ending", "period", "across")
NUMBERS = {"point": (".", ""), "comma": (",", ""), "english": (".", ","), "german": (",", "."), "french": (",", "\xa0")}
WIDE = str.maketrans("0123456789", "０１２３４５６７８９")


def known_series(seed, zone, first_day, n_days, minutes):
    """Whole local days of distinct values, with a few gaps away from the ends and from the night."""
    first = pd.Timestamp(first_day)
    ends = (day.tz_localize(zone) for day in (first, first + pd.Timedelta(days=n_days)))
    index = pd.date_range(*ends, freq=f"{minutes}min", inclusive="left", name="time")
    rng = np.random.default_rng(seed)
    values = rng.normal(800, 900, len(index)).round(2)
    values[(rng.random(len(index)) < 0.03) & (index.hour > 4) & (index.hour < 22)] = np.nan
    return pd.Series(values, index)


def spelled(value, numbers, missing):
    if np.isnan(value):
        return missing
    decimal, thousands = NUMBERS[numbers]
    return f"{value:,.2f}".translate({ord("."): decimal, ord(","): thousands})


def table_of(series, layout, date, clock):
    """Return the names of the columns, and rows whose values are still floats."""
    step, date, clock = series.index[1] - series.index[0], DATES[date], CLOCKS[clock]
    wall = series.index.tz_localize(None)
    if layout == "across":
        days = [[date(day), *values] for day, values in series.groupby(wall.normalize())]
        width = max(*map(len, days), 1 + pd.Timedelta(days=1) // step)
        return ["Date", *map(str, range(1, width))], [day + [np.nan] * (width - len(day)) for day in days]

    def ending(start):
        return "24:00" if (start + step).date() > start.date() else f"{start + step:%H:%M}"

    def serial(start):
        return round((start - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1), 8)

    names, cells = {
        "stamp": (["Time"], lambda time, start: [f"{date(start)} {clock(start)}"]),
        "offset": (["timestamp"], lambda time, start: [time.isoformat()]),
        "utc": (["Time (UTC)"], lambda time, start: [f"{time.tz_convert('UTC') if time.tz else time:%Y-%m-%d %H:%M}"]),
        "interval": (["Delivery"], lambda time, t: [f"{date(t)} {clock(t)} - {date(t + step)} {clock(t + step)}"]),
        "serial": (["Date"], lambda time, start: [str(serial(start))]),
        "date and time": (["Date", "Time"], lambda time, start: [date(start), clock(start)]),
        "range": (["Day", "Hours"], lambda time, start: [date(start), f"{start:%H:%M}-{ending(start)}"]),
        "ending": (["Date", "Time"], lambda time, start: [date(start), ending(start)]),
        "period": (["Date", "Period"], lambda time, start: [date(start), str((time - time.normalize()) // step + 1)]),
    }[layout]
    rows = [[*cells(time, start), value] for time, start, value in zip(series.index, wall, series, strict=True)]
    return [*names, "Price (EUR/MWh)"], rows


def dressed(names, rows, extras):
    """Add what people and portals put around a table."""
    if "upper case" in extras:
        names = [name.upper() for name in names]
    lines = [names, *rows]
    if "units" in extras and len(names) < 5:
        lines.insert(1, [""] * (len(names) - 1) + ["[EUR/MWh]"])
    if "empty rows" in extras:
        lines.insert(len(lines) // 2 + 1, [])
        lines += [[""] * len(names)] * 2
    if "footer" in extras:
        lines += [[], ["Total", *[""] * (len(names) - 2), 123456.5], ["Source: a synthetic market"]]
    if "titles" in extras:
        lines = [["Synthetic prices"], ["Downloaded", "2025-06-30 10:15"], [], *lines]
    if "empty columns" in extras:
        lines = [["", *line, ""] for line in lines]
    return lines


def as_text(lines, separator, numbers, missing, extras):
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if "quotes" in extras else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\r\n" if "crlf" in extras else "\n")
    for line in lines:
        cells = [cell if isinstance(cell, str) else spelled(cell, numbers, missing) for cell in line]
        writer.writerow([f" {cell} " if "spaces" in extras else cell for cell in cells])
    return text.getvalue().translate(WIDE) if "full width" in extras else text.getvalue()


def as_workbook(sheets):
    """Store cells as a spreadsheet would: numbers as numbers, and what looks like an ISO date as a date."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, lines in sheets.items():
            sheet = book.add_worksheet(name)
            for number, line in enumerate(lines):
                sheet.write_row(number, 0, [_stored(cell) for cell in line])
    return data.getvalue()


def _stored(cell):
    if not isinstance(cell, str):
        return None if isinstance(cell, float) and np.isnan(cell) else cell
    for form in ("%Y-%m-%d", "%Y-%m-%d %H:%M") if cell[4:5] == "-" else ():
        try:
            return datetime.datetime.strptime(cell, form)
        except ValueError:
            continue
    return int(cell) if cell.isdigit() else cell


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def packed(data, container):
    return {"gzip": gzip.compress, "zip": lambda data: zipped({"prices.csv": data})}.get(container, bytes)(data)
