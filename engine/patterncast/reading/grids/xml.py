"""XML as grids: an element that repeats is a row, which also has what the elements around it say."""

import pyexpat
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from patterncast.errors import PatterncastError
from patterncast.reading import limits
from patterncast.reading.cells import words
from patterncast.reading.cells.spelling import EXACT, kind_of
from patterncast.reading.faults import NoTableError
from patterncast.reading.grids.curves import Record, is_point, with_times
from patterncast.reading.grids.grid import Grid, check_size, columns_of, from_rows

_MAX_DEPTH = 50
_SCHEMA = "http://www.w3.org/2001/XMLSchema"
_SPREADSHEET = "urn:schemas-microsoft-com:office:spreadsheet"


@dataclass(slots=True)
class _Element:
    name: str
    path: str
    line: int
    attributes: dict[str, str]
    text: str = ""
    children: list["_Element"] = field(default_factory=list)

    def named(self, name: str) -> list["_Element"]:
        return [child for child in self.children if child.name == name]

    def walk(self) -> Iterator["_Element"]:
        yield self
        for child in self.children:
            yield from child.walk()


def from_xml(name: str, text: str) -> list[Grid]:
    root, namespace = _parse(name, text)
    if namespace == _SPREADSHEET:
        return [_sheet(name, sheet) for sheet in root.named("Worksheet")]
    rows = _row_paths(root)
    holders = {path[: end.start()] for path in rows for end in re.finditer("/", path)}
    records: dict[str, list[Record]] = defaultdict(list)

    def descend(element: _Element, around: dict[str, str]) -> None:
        inner = [child for child in element.children if child.path in rows or child.path in holders]
        own = _fields(
            element, [child for child in element.children if child.path not in rows and child.path not in holders]
        )
        if element.path in rows:
            records[element.path].append(Record(element.line, around, own))
        around = around | own if inner else around
        check_size(name, 1, len(around))
        for child in inner:
            descend(child, around)

    descend(root, {})
    if not records:
        said = " ".join(
            element.text.strip() for element in root.walk() if element.text.count(" ") > 2 and not element.children
        )
        raise NoTableError(
            f"{name} is XML with no rows of numbers{f' ({said[:200]})' * bool(said)}. Download the data again."
        )
    return [_grid(name, with_times(name, own), (namespace, path.rpartition("/")[2])) for path, own in records.items()]


def _parse(name: str, text: str) -> tuple[_Element, str]:
    """Return the root and its namespace. An embedded schema is left out."""
    if len(text) > limits.MAX_XML_BYTES:
        raise PatterncastError(f"{name} is over the limit of {limits.MAX_XML_BYTES:,} bytes of XML. Split it.")
    parser, top, namespaces = pyexpat.ParserCreate("utf-8", " "), _Element("", "", 0, {}), []
    opened, paths = [top], dict[str, str]()

    def start(tag: str, attributes: dict[str, str]) -> None:
        namespace, _, own = tag.rpartition(" ")
        kept = {key.rpartition(" ")[2]: value for key, value in attributes.items() if not key.startswith(_SCHEMA)}
        path = f"{opened[-1].path}/{own}"
        element = _Element(own, paths.setdefault(path, path), parser.CurrentLineNumber, kept)
        if len(opened) > _MAX_DEPTH:
            raise PatterncastError(f"{name} nests elements over the limit of {_MAX_DEPTH} deep. Download it as CSV.")
        if opened[-1] is top:
            namespaces.append(namespace)
        if namespace != _SCHEMA:
            opened[-1].children.append(element)
        opened.append(element)

    def characters(data: str) -> None:
        if not opened[-1].children:
            opened[-1].text += data

    def refuse(*_: object) -> None:
        raise PatterncastError(f"{name} declares XML entities, which are not read. Download it as CSV.")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: opened.pop()
    parser.CharacterDataHandler, parser.EntityDeclHandler = characters, refuse
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except pyexpat.ExpatError as error:
        raise PatterncastError(
            f"{name}, line {error.lineno}: the XML is damaged or cut short. Download it again."
        ) from error
    return (top.children or [top])[0], namespaces[0]


def _row_paths(root: _Element) -> set[str]:
    """The innermost of the elements that repeat and hold numbers. A file of one row has it where its numbers are."""
    repeated, numeric, last = set[str](), set[str](), ""
    for element in root.walk():
        repeated.update(path for path, count in Counter(child.path for child in element.children).items() if count > 1)
        if element.children and is_point({child.name for child in element.children}):
            repeated.add(element.path)
        if element.path not in numeric and "number" in map(kind_of, [element.text, *element.attributes.values()]):
            numeric.add(last := element.path)
    rows = {path for path in repeated if any(f"{own}/".startswith(f"{path}/") for own in numeric)}
    rows = {path for path in rows if not any(other.startswith(f"{path}/") for other in rows)}
    return rows or ({last.rpartition("/")[0] or last} if last else set())


def _fields(element: _Element, children: list[_Element]) -> dict[str, str]:
    """By their own names, and by their parent's too where two are named alike."""
    found = [(element.name, key, value) for key, value in element.attributes.items()]
    found += [("", element.name, element.text)] * bool(element.text.strip())
    for child in children:
        if child.children or (len(child.attributes) > 1 and not child.text.strip()):
            found += [(child.name, key, value) for key, value in _fields(child, child.children).items()]
        else:
            found.append(("", child.name, child.text or child.attributes.get("v", child.attributes.get("value", ""))))
    counts = Counter(key for _, key, _ in found)
    return {key if counts[key] == 1 else f"{parent} {key}".strip(): value.strip() for parent, key, value in found}


def _grid(name: str, records: list[Record], titles: tuple[str, ...]) -> Grid:
    own = dict.fromkeys(key for record in records for key in record.own)
    around = [key for key in dict.fromkeys(key for record in records for key in record.around) if key not in own]
    names = [*around, *own]
    check_size(name, len(records), len(names))
    rows = [
        names,
        *([(record.own if key in own else record.around).get(key, "") for key in names] for record in records),
    ]
    lines = np.array([0, *(record.line for record in records)])
    context = frozenset(key for key in around if not words.about_time(key) or words.ASIDE.within(key))
    return Grid(name, columns_of(rows, len(names)), lines, "XML", headed=True, titles=titles, context=context)


def _sheet(name: str, sheet: _Element) -> Grid:
    """A sheet of Excel's own XML, which some portals call ".xls"."""
    rows: list[list[str]] = []
    for row in (row for table in sheet.named("Table") for row in table.named("Row")):
        rows.append(cells := list[str]())
        for cell in row.named("Cell"):
            place, merged = (
                int(text) if (text := cell.attributes.get(key, "")).isdecimal() else 0
                for key in ("Index", "MergeAcross")
            )
            check_size(name, len(rows), max(place, len(cells)) + merged)
            data = (cell.named("Data") or [cell])[0]
            exact = data.attributes.get("Type") == "Number" and re.fullmatch(r"-?\d*\.\d+", data.text)
            cells += [*[""] * (place - 1 - len(cells)), data.text + EXACT * bool(exact), *[""] * merged]
    return from_rows(f'{name}, sheet "{sheet.attributes.get("Name", "")}"', rows, "workbook")
