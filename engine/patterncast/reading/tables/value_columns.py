"""Which columns of a table hold the values that were asked for."""

from patterncast.errors import PatterncastError
from patterncast.reading.cells import words
from patterncast.reading.cells.spelling import plain_numbers
from patterncast.reading.faults import NoColumnError, NoTableError
from patterncast.reading.tables.table import Table
from patterncast.reading.tables.time_columns import Axis


def value_candidates(table: Table, axis: Axis) -> list[int]:
    numbers = [at for at in table.every if at not in axis.used and table.kind(at) == "number"]
    numbers = [at for at in numbers if table.heading(at) not in table.grid.context] or numbers

    def is_label(at: int) -> bool:
        unnamed = not table.labels[at] and at < axis.date[0]
        return (unnamed or words.LABEL.within(table.heading(at))) and not (plain_numbers(table.cells(at)) % 1 > 0).any()

    return [at for at in numbers if not is_label(at)] or numbers


def choose_values(
    table: Table, candidates: list[int], wanted: list[tuple[str, str | None]], single: bool
) -> dict[str, int]:
    if wanted:
        option = "column" if single else "columns"
        spelled = {name: name if table.matches(name, candidates) or not alias else alias for name, alias in wanted}
        found = {name: text for name, text in spelled.items() if table.matches(text, candidates)}
        if not found:
            raise NoColumnError(table.lacks(wanted[0][0], option, candidates))
        return {name: table.find(text, option, candidates) for name, text in found.items()}
    if not candidates:
        raise NoTableError(
            f"{table.top}: none of {table.headings()} holds numbers to read. Set `column`, `missing` or `separator`."
        )
    if single and len(candidates) > 1:
        raise PatterncastError(
            f"{table.top}: there are {len(candidates)} columns of values: {table.headings(candidates)}. "
            "Set `column` to one of them, or to a unique part of its name."
        )
    names = [table.heading(at) for at in candidates]
    if twice := [name for place, name in enumerate(names) if name in names[:place]]:
        raise PatterncastError(f'{table.top}: two columns are named "{twice[0]}". Rename one.')
    return dict(zip(names, candidates, strict=True))
