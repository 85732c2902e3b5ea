"""Refuse to join values that are not of one series: in another currency or unit, or of another place."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from patterncast.compute import FloatArray
from patterncast.errors import PatterncastError, warn
from patterncast.reading.cells import units, words
from patterncast.reading.cells.spelling import month_number
from patterncast.reading.cells.zones import DAY
from patterncast.reading.series.merging import Intervals
from patterncast.reading.tables.table import UNNAMED
from patterncast.reading.times.parts import Part

_ZONE_CODE = re.compile(r"(?<![A-Za-z])(?:BZN\|[-\w]+|(?:SE[1-4]|NO[1-5]|DK[12]|(?:QLD|NSW|VIC|SA|TAS)1)(?!\d))")
_IN_DATES = re.compile(r"\d|day$|tag$|曜|^(?:mon|tue|wed|thu|fri|sat|sun|mittwoch|\w{1,2}|[cem]e?[sd]?t)$")
_JUMP = 6.5  # times, from one file to the next
_BESIDE_DAYS = 14


class Source(NamedTuple):
    """One column of one part."""

    number: int  # of the part
    part: Part
    place: int  # among its values

    @property
    def heading(self) -> str:
        return self.part.table.heading(self.part.column(self.place))

    @property
    def is_named(self) -> bool:
        return self.part.table.labels[self.part.column(self.place)] not in ((), (UNNAMED,))

    def stated(self, vocabulary: words.Vocabulary) -> Iterator[tuple[str, str, int]]:
        """The heading, each text and its first row, of the columns that are so named, in the rows that have a value."""
        table, rows = self.part.table, np.flatnonzero(~np.isnan(self.part.values[:, self.place]))
        for at in (at for at in table.every if vocabulary.is_all(table.heading(at)) and self._is_label(at)):
            coded = table.cells(at).text.take(rows).dictionary_encode()
            firsts = np.unique(coded.indices.to_numpy(), return_index=True)[1]
            for text, row in zip(coded.dictionary.to_pylist(), rows[firsts], strict=True):
                if text:
                    yield table.heading(at), text, int(row)

    def _is_label(self, at: int) -> bool:
        return self.part.table.kind(at) in ("text", "number") and at not in self.part.candidates


class _Said(NamedTuple):
    text: str
    where: str
    column: str = ""  # that says it, if a column does


def series_name(sources: list[Source], asked: bool) -> str:
    """The name of a series, if its sources agree on what they hold."""
    for aspect in ("currency", "unit", "place"):
        _check_same(aspect, [said for source in sources for said in _statements(source, aspect)])
    named = [source for source in sources if source.is_named]
    if not named:
        return list(sources[0].part.columns)[sources[0].place]
    first = named[0]
    for other in (other for other in named if name_key(other.heading) != name_key(first.heading)):
        here, there = other.part.table.top, first.part.table.top
        cause = f'{here}: the values are "{other.heading}", and at {there} they are "{first.heading}".'
        own, firsts = (set(words.words(units.without_unit(source.heading)).split()) for source in (other, first))
        if not asked:
            advice = "Set `column` to the one you want" + ", or to a part of both if they are one series" * bool(
                own & firsts
            )
            raise PatterncastError(f"{cause} {advice}.")
        if own - firsts and firsts - own:
            warn(f"{cause} They are joined as one series. If they are two, set `column` to a whole name.")
            break
    return first.heading


def warn_of_titles(sources: list[Source]) -> None:
    """Titles differ in their dates as a matter of course. Where they differ in words, the tables may too."""

    def subject(source: Source) -> dict[str, str]:
        lines = [line for line in source.part.table.titles if not words.ASIDE.within(line)]
        placed = {line: line for line in lines if re.match(r"(?i)\W*l(?:at|on)(?:g?itude)?\b", line)}
        found = {word: line for line in lines for word in words.words(line).split() if not _IN_DATES.search(word)}
        return placed | {word: line for word, line in found.items() if not month_number(word)}

    first = subject(sources[0])
    for source in sources[1:]:
        own = subject(source)
        if (new := own.keys() - first.keys()) and (gone := first.keys() - own.keys()):
            warn(
                f'{source.part.table.top}: a title says "{own[min(new)]}", and that at {sources[0].part.table.top} '
                "says "
                f'"{first[min(gone)]}". The tables are joined as one series. If they are two, read them apart.'
            )
            return


def name_key(name: str) -> str:
    return words.fold(units.with_codes(name)).replace("[", "(").replace("]", ")")


def unit_in_columns(source: Source) -> str | None:
    """The unit, where a column states it or its currency. That counts for more than a heading."""
    currency, measure = (_statements(source, aspect)[:1] for aspect in ("currency", "unit"))
    if measure and any(said.column for said in currency + measure) and not (currency and currency[0].text == "cents"):
        return "/".join(said.text for said in currency + measure)
    return None


def _statements(source: Source, aspect: str) -> list[_Said]:
    """What a source says of one aspect: in a column, or else in its heading, or else in a title."""
    table = source.part.table
    if aspect == "place":
        labels = [table.heading(at) for at in table.every if table.kind(at) == "missing"]
        places = _ZONE_CODE.findall(source.heading) or _ZONE_CODE.findall(" ".join([*labels, *table.titles]))
        keyed = (re.split(r" ?[:|=] ?(?:\| )?", line) for line in table.titles)
        places = places or [
            cells[1].partition(" (")[0] for cells in keyed if len(cells) > 1 and words.PLACE.is_all(cells[0])
        ]
        return [_Said(places[0].removeprefix("BZN|"), table.top)] if len(set(places)) == 1 else []
    read = units.currency_in if aspect == "currency" else units.measure_in
    priced = (
        not units.measure_in(source.heading) or units.currency_in(source.heading) or words.PRICE.within(source.heading)
    )
    columns = [words.CURRENCY] * bool(priced) + [words.UNIT] if aspect == "currency" else [words.UNIT]
    cells = [cell for vocabulary in columns for cell in source.stated(vocabulary)]
    told = [(read(text) or text * words.CURRENCY.is_all(name), row, name) for name, text, row in cells]
    in_rows = [_Said(text, table.place(row), name) for text, row, name in told if text]
    titles = table.titles if len(source.part.candidates) == 1 or words.PRICE.within(source.heading) else []
    titles = [line for line in titles if units.unit_of(line)] or [
        line for line in titles if not words.ASIDE.within(line)
    ]
    return in_rows or [_Said(found, table.top) for found in map(read, [source.heading, *titles]) if found][:1]


def _check_same(aspect: str, statements: list[_Said]) -> None:
    distinct = list({said.text.casefold(): said for said in reversed(statements)}.values())[::-1]
    for one, other in itertools.combinations(distinct[:50], 2):
        cause = f'{other.where}: the {aspect} is "{other.text}", and at {one.where} it is "{one.text}".'
        if aspect == "place" and _is_redrawn(one.text, other.text):
            warn(f"{cause} They are joined as one series.")
        elif not (aspect == "currency" and units.may_be_one_currency(one.text, other.text)):
            keep = f', or keep one with `where`: "{other.column}=..."' * bool(
                other.column and one.column == other.column
            )
            advice = "Read the files apart" if aspect == "place" else "Convert one or read them apart"
            raise PatterncastError(f"{cause} {advice}{keep}.")


def _is_redrawn(one: str, other: str) -> bool:
    """Such as a bidding zone that a country has left: DE-AT-LU and DE-LU."""
    first, second = (set(text.upper().removeprefix("BZN|").split("-")) for text in (one, other))
    return len(first & second) > 1 and (first <= second or second <= first)


def check_one_place(sources: list[Source]) -> None:
    """Rows of two nodes that never share a time would join into one series unseen."""
    places: dict[str, list[_Said]] = defaultdict(list)
    for source in sources:
        for name, text, row in source.stated(words.PLACE):
            places[words.fold(name)].append(_Said(text, source.part.table.place(row), name))
    for statements in places.values():
        if (
            len({said.where.rpartition(", line")[0] for said in statements}) > 1
            and words.fold(statements[0].column) != "name"
        ):
            _check_same("place", statements)
        elif len(found := {said.text.upper() for said in statements}) > 1:
            warn(
                f'The series joins rows whose "{statements[0].column}" differs: {words.quoted(sorted(found))}. Set '
                "`where` to keep one."
            )


def warn_of_jumps(column: Intervals) -> None:
    """Where one table ends and another begins, a lasting jump in size shows a unit that neither names."""
    tables = np.searchsorted(np.cumsum([len(part.table) for part in column.parts]), column.origins, "right")
    seams, sizes = np.flatnonzero(np.diff(tables)) + 1, np.abs(column.values)
    edges = np.concatenate([[0], seams, [len(sizes)]])
    for at in np.flatnonzero(_ratio(sizes[seams - 1], sizes[seams]) > _JUMP / 2):
        seam, reach = seams[at], max(_BESIDE_DAYS * DAY // column.lengths[seams[at]], 6)
        before, after = sizes[max(edges[at], seam - reach) : seam], sizes[seam : min(edges[at + 2], seam + reach)]
        low, high = sorted((np.quantile(side, [0.5, 0.1, 0.9]) for side in (before, after)), key=lambda own: own[0])
        fewest, apart = min(len(before), len(after)), column.starts[seam] - column.ends[seam - 1]
        doubts = int(fewest < reach / 7) + int(apart > reach * column.lengths[seam])  # the market may have moved
        if fewest > 2 and low[0] > 0 and high[0] / low[0] > _JUMP ** (1 + doubts) and low[2] < high[1]:
            warn(
                f"{column.place(seam)}: the values are about {np.median(after):.4g} from here, after about "
                f"{np.median(before):.4g} in {column.origin(seam - 1)[0].table.name}. If the unit or the currency "
                "differs, convert one."
            )
            return


def _ratio(one: FloatArray, other: FloatArray) -> FloatArray:
    """The larger over the smaller; infinite beside a zero, which hides the size."""
    low = np.minimum(one, other)
    return np.where(low > 0, np.maximum(one, other) / np.where(low > 0, low, 1), np.inf)
