"""Dates in text. A scorecard does not bin them, so what matters most is to recognise them."""

import datetime
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Literal

import pandas as pd

_LANGUAGES = ("en", "de", "fr", "es", "pt", "it", "nl", "pl", "sv", "tr", "ru", "id")
_NAME = r"[^\W\d_]{3,12}\.?"
_YEAR = r"(?:\d{4}|\d\d)"
_FULL_YEAR = r"(?:19|20)\d\d"
_MONTH = r"(?:0?[1-9]|1[0-2])"
_PADDED_MONTH = r"(?:0[1-9]|1[0-2])"
_FORMS = [
    rf"\d{{4}}(?P<a>[-/.])\d\d?(?P=a)\d\d?|\d\d?(?P<b>[-/.])\d\d?(?P=b){_YEAR}",
    rf"(?:\d\d?\.?[-/ ]?)?{_NAME}(?:[-/ ']?|, | de | ')(?:{_FULL_YEAR}|\d\d)",
    rf"{_NAME} \d\d?,? \d{{4}}|(?:{_FULL_YEAR}[-/ ]?|\d\d?-){_NAME}",
    rf"{_MONTH} ?[-/] ?{_FULL_YEAR}|{_FULL_YEAR}(?: ?[-/_] ?|[- ]?M){_MONTH}",
    rf"{_PADDED_MONTH}/\d\d|{_FULL_YEAR} {_PADDED_MONTH}",
    rf"{_PADDED_MONTH}\.{_FULL_YEAR}|{_FULL_YEAR}\.{_PADDED_MONTH}",
    rf"{_FULL_YEAR}[-/ ]?(?:[QH][1-4]|W\d\d)|(?:Q[1-4]|[1-4]Q)[-/ ]?{_FULL_YEAR}",
    r"\d{4} ?[年년] ?\d\d? ?[月월](?: ?\d\d? ?[日일])?",
]
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
    rf"(?P<day>{'|'.join(_FORMS)})"
    r"(?:[ T:]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?"
    r"(?P<zone> ?(?:Z|UTC|GMT|[+-]\d\d:?\d\d))?)?",
    re.IGNORECASE,
)
_DAYS = [
    *("%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y"),
    *("%d %b %Y", "%d-%b-%Y", "%d%b%Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%Y年%m月%d日"),
    *("%b-%Y", "%b %Y", "%B %Y", "%b%Y", "%b/%Y", "%B-%Y", "%Y-%b", "%Y %b", "%Y%b"),
    *("%m/%Y", "%m-%Y", "%m.%Y", "%Y/%m", "%Y.%m", "%YM%m", "%Y年%m月"),
]
_TIMES = [" %H:%M", " %H:%M:%S", ":%H:%M:%S", " %I:%M %p", " %I:%M:%S %p"]
# The years 1990 to 2039, as spreadsheets count days.
_SERIAL_DAYS, _MANY_DAYS = (32_874, 51_135), 12


def looks_like_date(text: str) -> bool:
    found = _DATE.fullmatch(text)
    if not found:
        return False
    name = re.search(r"[^\W\d_]{3,}", found["day"])
    return not name or any(name[0].casefold() in _month_names(code) for code in _LANGUAGES)


@cache
def _month_names(language: str) -> set[str]:
    """In full, and cut to three or four letters."""
    from babel.dates import get_month_names

    widths: tuple[Literal["wide", "abbreviated"], ...] = ("wide", "abbreviated")
    names = [
        name.casefold().rstrip(".")
        for width in widths
        for name in get_month_names(width, "stand-alone", language).values()
    ]
    return {name[:length] for name in names for length in (3, 4, None)}


def parse_dates(texts: list[str]) -> pd.DatetimeIndex | None:
    """The dates, if all of the texts allow exactly one reading. 01/02/2024 alone has two."""
    readings = list(_readings(texts))
    if readings and all(reading.equals(readings[0]) for reading in readings):
        return readings[0].as_unit("us")
    return None


def _readings(texts: list[str]) -> Iterator[pd.DatetimeIndex]:
    if re.match(r"\d{4}-\d", texts[0]):
        zoned = any(found["zone"] for found in map(_DATE.fullmatch, texts) if found)
        with suppress(ValueError):
            yield pd.to_datetime(texts, format="ISO8601", utc=zoned)
        return
    for day in _DAYS:
        for time in _TIMES if ":" in texts[0] else [""]:
            with suppress(ValueError):
                datetime.datetime.strptime(texts[0], day + time)  # a cheap first test
                yield pd.to_datetime(texts, format=day + time)


def date_columns(frame: pd.DataFrame) -> list[str]:
    """Columns of dates or durations, and those of text that is mostly dates."""
    return [name for name in frame if _holds_dates(frame[name])]


def _holds_dates(column: pd.Series) -> bool:
    if column.dtype.kind != "O":
        return column.dtype.kind in "mM"
    first = column.dropna().head(1000).tolist()
    return 2 * sum(looks_like_date(str(value)) for value in first) > len(first)


def may_hold_dates(column: pd.Series) -> bool:
    """Whether every value is like 202106, 20210615, 06-21 or a spreadsheet's count of days."""
    values = column.dropna().unique()
    if column.dtype.kind not in "iuf":
        forms = (rf"{_PADDED_MONTH}-\d\d", rf"\d\d[-/]{_PADDED_MONTH}")
        return len(values) > 5 and any(_all_match(form, values) for form in forms)
    # Round amounts may lie in the same range by chance, but days are seldom round.
    if len(values) > _MANY_DAYS and column.dropna().between(*_SERIAL_DAYS).all():
        return bool(2 * (values % 10 != 0).sum() > len(values))
    return len(values) > 1 and _all_match(
        rf"{_FULL_YEAR}{_PADDED_MONTH}(?:[0-3]\d)?(?:\.0)?", values
    )


def _all_match(pattern: str, values: Iterable[object]) -> bool:
    return all(re.fullmatch(pattern, str(value)) for value in values)
