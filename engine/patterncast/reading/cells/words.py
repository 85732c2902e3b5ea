"""What the words in a header say about a column, in the languages of the larger markets."""

import re
import unicodedata
from functools import lru_cache

from patterncast.reading.cells.shapes import tidy


def fold(text: str) -> str:
    """The form in which names are compared: no case, no width, no spaces."""
    return "".join(tidy(text).casefold().split())


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Write "HourUTC" and "Période_début" as "hour utc" and "periode debut"."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", unicodedata.normalize("NFC", bare))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


class Vocabulary:
    """Whole words, and parts that count anywhere."""

    def __init__(self, whole: str, parts: str = "") -> None:
        self._pattern = re.compile("|".join([*[rf"\b(?:{'|'.join(whole.split())})\b"] * bool(whole), *parts.split()]))

    def within(self, text: str) -> bool:
        return bool(self._pattern.search(words(text)))

    def is_all(self, text: str) -> bool:
        return bool(self._pattern.fullmatch(words(text)))


DATE = Vocabulary(
    r"\w*date\w* data datum dato datetime fecha dia day tag jour giorno doba den tarih paiva dt ds yyyymmdd mtu дата",
    "timestamp zeitstempel yyyymm ^ym$ ^year\\s?month$ 年月 연월 日 날짜 일자 일시 기간",
)
TIME = Vocabulary(r"\w*time \w*zeit tid tijd aika czas cas temps tiempo horario ts utc gmt время", "時 时 시간 시각")
HOUR = Vocabulary(
    r"\w*hour hours hourending hr hrs he hb hh h ora ore hora horas heure stunde godzina godz hodina uur saat timme "
    "tunti час",
    r"時$ 時間$ 小时 시간$ ^시$",
)
PERIOD = Vocabulary(
    r"\w*period periodid periods periode periodo perioda okres \w*interval intervalo slot sp tp isp ptu block qh "
    "quarter viertelstunde halfhour hh",
    r"コマ 時刻コード 時間帯 时段 half\shour",
)
YEAR = Vocabulary("year yr yyyy jahr ano anno annee an rok jaar ar vuosi 年度 西暦 和暦 年 년 연도 год")
MONTH = Vocabulary("month mo mm mon monat mes mese mois miesiac maand kk 月 월 месяц")
DAY = Vocabulary("day dy dd tag dia giorno jour dzien dag pv 日 일 день")
QUARTER = Vocabulary("quarter qtr quartal trimestre 四半期")
DAY_OF_YEAR = Vocabulary(r"doy day\sof\s(?:the\s)?year julian\sday")
MINUTE = Vocabulary("minute minutes minuto minuut mi mn min 分 분")
START = Vocabulary(
    r"from von begin\w* hb anfang debut inicio inizio desde od fra fran van", "start beginning 開始 开始 시작"
)
END = Vocabulary(
    r"to bis end ends ended ending he ende fin fine hasta til till tot",
    "hourend intervalend periodend endtime enddate endzeit 終了 至 结束 종료",
)
# Dates about the record, not about the delivery.
ASIDE = Vocabulary(
    r"run as\sof stand erstellt",
    "publi creat updat modif issued revis version download generated export retriev printed lastchanged "
    "更新 作成 ダウンロード 出力",
)
DELIVERY = Vocabulary("opr operating target for", "deliver liefer settlement livraison 受渡")
SETTLEMENT = Vocabulary(r"settlement\s?date settlement\s?date\s?time")
OFFSET = Vocabulary("", r"(?:utc|gmt|zone|tz)\s?offset offset\s(?:from\s|to\s)?(?:utc|gmt) ^offset$ 時差")
ZONE = Vocabulary(r"tz time\szone", "timezone zeitzone")
REPEAT_FLAG = Vocabulary("repeated dst dstflag")
SUMMARY = Vocabulary(
    r"\w*total\w* sum summe suma somme average avg mean mittel\w* durchschnitt moyenne media min\w* max\w* "
    r"base\w* peak\w* offpeak razem celkem annual",
    "合計 平均 最大 最小 最高 最低 小計 年計 합계 평균",
)
MEASURE = Vocabulary("per mw mwh kwh load demand value preis prix precio cena sunshine", r"price watt predispatch")
PRICE = Vocabulary("preis prix precio prezzo cena pris lmp lbmp rrp mcp smp", "price 価格 プライス 가격")
PLACE = Vocabulary(
    r"node pnode\sname region region\s?id area price\s?area (?:bidding|market|delivery)\s?(?:zone|area) zone "
    r"zone\sname hub location location\sname name settlement\s(?:point|location) map\s?code area\s?name country "
    r"in\sdomain\sm\srid out\sbidding\szone\sdomain\sm\srid gebiet エリア エリア名 地点 地点名 "
    r"market stations? stations?\s(?:id|name)"
)
CURRENCY = Vocabulary(r"currency currency\s(?:code|unit\sname) wahrung valuta waluta moneda moeda devise 通貨")
UNIT = Vocabulary(r"units? uom \w+\smeasure\sunit\sname measure\s?unit price\sunit einheit unidad unite enhet 単位")
# Numbers that label a row and measure nothing.
LABEL = Vocabulary(
    "id ptid code version nbr flag status quality sequence weekday dow",
    r"^(index|row|no|nr|week|unnamed\s\d+|level\s0)$ day\sof\s 品質情報 均質番号 現象なし情報 曜日 番号 コード",
)


def about_time(name: str) -> bool:
    return any(vocabulary.within(name) for vocabulary in (DATE, TIME, HOUR, PERIOD, YEAR, MONTH))


def measures(name: str) -> bool:
    """Whether a name is that of a quantity, though it may hold a word of time: "Price per hour", "Hour 1"."""
    return MEASURE.within(name) or bool(re.match(r"[^(\[]*(?<![-+\d])\d(?![-\d])", name))


def quoted(names: list[str], most: int = 30) -> str:
    shown = ", ".join(f'"{name[:80]}"' for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")
