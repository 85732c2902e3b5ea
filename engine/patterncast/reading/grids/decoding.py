"""From bytes to text."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from patterncast.errors import PatterncastError, warn
from patterncast.reading.faults import NoTableError
from patterncast.reading.sources.finding import PathLike
from patterncast.reading.sources.unpacking import read_bytes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# A header is too short for statistics, but some word of these is in nearly every one.
_TELLTALES = {
    "cp932": "日付|日時|時刻|時間|年月|受渡|価格|東京|円|気温|[0-9][年時]|[０-９]{2}",
    "cp949": "날짜|일자|일시|시간|기간|거래|가격|구분|[0-9]시",
    "gb18030": "日期|时间|时刻|价格|电价|负荷",
    "euc_jp": "日付|日時|時刻|年月|価格",
    "cp950": "日期|時間|價格",
    "cp1251": "(?i)дата|цена|ціна|время|час",
    "cp1250": "(?i)zł|[a-z]ść|Kč|množství|čas|dzień",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_HEAD = 1 << 14


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """Return a text file's content, however it was saved, with every line ending in a plain newline."""
    return decode(read_bytes(Path(path)), str(path), encoding)[0]


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, str]:
    """Return the text and the name of its encoding."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    codec = marked or encoding or _wide(data) or "utf-8"
    try:
        head = data[:_HEAD].decode(codec, "ignore").rstrip("\0")
        if len(_CONTROL.findall(head)) > 2 or head.startswith("%PDF"):
            raise NoTableError(f"{name} is not text, a workbook, Parquet or an archive. Save it as CSV or xlsx.")
        text = data.decode(codec)
    except LookupError as error:
        raise PatterncastError(f"`encoding` is {codec!r}. Give a name such as utf-8, cp932 or cp1252.") from error
    except UnicodeError as error:
        if marked or encoding:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            advice = "Download or save it again" if marked else "Set another `encoding`"
            raise PatterncastError(f"{name}, line {line}: this is not {codec} text. {advice}.") from error
        text, codec = _as_declared(data) or _legacy(data, name)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if (zero := text.find("\0")) >= 0:
        line = text.count("\n", 0, zero) + 1
        raise PatterncastError(f"{name}, line {line}: a zero byte shows that the file is damaged. Save it again.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, codec


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark shows as zeros in every other byte."""
    head = data[:_HEAD]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _as_declared(data: bytes) -> tuple[str, str] | None:
    """A web page or XML may name its encoding. Browsers read the narrower code pages as their Windows supersets."""
    if found := re.search(rb"(?i)<(?:meta|\?xml)[^<>]{0,200}(?:charset|encoding)=[\"']?([-\w]{1,20})", data[:2000]):
        with suppress(LookupError, ValueError):
            codec = codecs.lookup(found[1].decode()).name
            codec = {"euc_kr": "cp949", "shift_jis": "cp932", "gb2312": "gb18030", "iso8859-1": "cp1252"}.get(
                codec, codec
            )
            return data.decode(codec), codec
    return None


def _legacy(data: bytes, name: str) -> tuple[str, str]:
    lines = [line for line in data[:_HEAD].splitlines() if not line.isascii()]
    head = b"\n".join(lines or re.findall(rb"[\x80-\xff].*", data)[:200])
    as_utf8 = head.decode(errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", as_utf8)) > 2 * as_utf8.count("\ufffd"):
        text = data.decode(errors="replace")
        line = text.count("\n", 0, text.find("\ufffd")) + 1
        warn(f"{name}, line {line}: a byte is not UTF-8 like the rest, and is read as \ufffd. Check that line.")
        return text, "utf-8"
    known = [codec for codec, words in _TELLTALES.items() if re.search(words, head.decode(codec, "replace"))]
    # Western letters also decode as CP932, but as lone kanji and half-width kana among Latin letters.
    if re.search("(?<![A-Za-z])[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]{2}", head.decode("cp932", "replace")):
        known.append("cp932")
    foreign = bool(re.search(rb"[\x80-\xff]{4}", head))
    for codec in [*known, *(_likeliest(head) if foreign and not known else []), "cp1252", "cp932", "latin-1"]:
        with suppress(UnicodeError):
            text = data.decode(codec)
            break
    if foreign and codec not in known:
        warn(f"{name} does not show its encoding, and is read as {codec}. If names look wrong, set `encoding`.")
    return text, codec


def _likeliest(head: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    if re.search(rb"(?<![\x80-\xff])[\xc0-\xff][\xe0-\xff]{3,}(?![\x80-\xff])", head):  # a Cyrillic word
        return ["cp1251"]
    return [match.encoding for match in from_bytes(head, cp_isolation=list(_TELLTALES))][:1]
