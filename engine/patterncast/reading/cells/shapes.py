"""A column of text, and the few shapes that its cells have.

A shape is a cell in lower case with every digit written as 0: "0/00/0000 0:00 am". A million cells have a handful of
shapes, so each shape is parsed once in Python, and the digits are then picked out of all its cells at once.
"""

import unicodedata
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, SupportsInt

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from patterncast.compute import IntArray

_TO_SHAPE = bytes.maketrans(b"123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ\t\n", b"000000000abcdefghijklmnopqrstuvwxyz  ")
_LOOKALIKES = str.maketrans("−–—‐‑―〜’", "------~'", "\u200b\u200e\u200f\ufeff")
_WRAPPING = " \t\n\"'="  # spreadsheets protect text as ="01" or '01


def tidy(text: str) -> str:
    """Write full-width and typographic characters as plain ones, and trim."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    return text.strip(_WRAPPING)


def shape_of(text: str) -> str:
    return tidy(text).encode(errors="replace").translate(_TO_SHAPE).decode()


class Cells:
    """The tidied cells of one column."""

    def __init__(self, raw: pa.StringArray) -> None:
        if pc.all(pc.string_is_ascii(raw)).as_py():
            self.text = pc.ascii_trim(raw, _WRAPPING)
        else:
            coded = raw.dictionary_encode()
            self.text = pa.array(map(tidy, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)
        _, starts, data = self.text.buffers()
        content = data.to_pybytes() if data else b""
        self._bytes = np.frombuffer(content, np.uint8)
        self._starts = np.frombuffer(starts, np.int32, len(raw) + 1)
        shapes = pa.StringArray.from_buffers(len(raw), starts, pa.py_buffer(content.translate(_TO_SHAPE)))
        coded = shapes.dictionary_encode()
        self.shapes: list[str] = coded.dictionary.to_pylist()
        self._codes: IntArray = coded.indices.to_numpy()

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, row: SupportsInt) -> str:
        return self.text[int(row)].as_py()

    @cached_property
    def distinct(self) -> int:
        return len(self.text.unique())

    def map(self, function: Callable[[str], object], dtype: type = bool) -> NDArray[Any]:
        """Apply a function of the shape to every cell."""
        return np.array([function(shape) for shape in self.shapes], dtype)[self._codes]

    def groups(self) -> Iterator[tuple[str, IntArray]]:
        """Yield each shape with its rows."""
        order = np.argsort(self._codes.astype(np.min_scalar_type(len(self.shapes))), kind="stable")
        return zip(self.shapes, np.split(order, np.cumsum(np.bincount(self._codes))[:-1]), strict=False)

    def digits(self, rows: IntArray, span: tuple[int, int]) -> IntArray:
        """Read the short whole number that these rows have at this span of bytes."""
        starts, number = self._starts[rows], np.zeros(len(rows), np.int32)
        for place in range(*span):
            number = number * 10 + (self._bytes[starts + place] - ord("0"))
        return number
