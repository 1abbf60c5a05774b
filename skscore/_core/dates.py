"""Dates in text. A scorecard does not bin them, so what matters most is to recognise them."""

import datetime
import re
from collections.abc import Iterator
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
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? "
_TIME = r"[ T:]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?"
_ZONE = r" ?(?:Z|UTC|GMT|[+-]\d\d:?\d\d)"
_DATE = re.compile(
    rf"(?:{_WEEKDAY})?(?P<day>{'|'.join(_FORMS)})(?:{_TIME}(?P<zone>{_ZONE})?)?", re.IGNORECASE
)
_AROUND_THE_DAY = re.compile(rf"^{_WEEKDAY}(?=.*\d.*\D\d)|{_TIME}(?:{_ZONE})?$", re.IGNORECASE)
_DAYS = [
    *("%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y"),
    *("%d %b %Y", "%d-%b-%Y", "%d%b%Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%Y年%m月%d日"),
    *("%b-%Y", "%b %Y", "%B %Y", "%b%Y", "%b/%Y", "%B-%Y", "%Y-%b", "%Y %b", "%Y%b"),
    *("%m/%Y", "%m-%Y", "%m.%Y", "%Y/%m", "%Y.%m", "%YM%m", "%Y年%m月"),
]
_TIMES = [" %H:%M", " %H:%M:%S", ":%H:%M:%S", " %I:%M %p", " %I:%M:%S %p"]


def looks_like_date(text: str) -> bool:
    found = _DATE.fullmatch(text)
    if not found:
        return False
    name = re.search(r"[^\W\d_]{3,}", found["day"])
    return not name or any(name[0].casefold() in _months(code) for code in _LANGUAGES)


def without_time(texts: pd.Series) -> pd.Series:
    """The texts less any weekday and time of day. The date stays the local one, as written."""
    return texts.str.replace(_AROUND_THE_DAY, "", regex=True)


def month_number(name: str) -> int | None:
    """From 1 to 12, if this names one month in any of a dozen languages."""
    if not name[:1].isalpha():
        return None
    for language in _LANGUAGES:
        if months := _months(language).get(name.casefold().rstrip(".")):
            return min(months) if len(months) == 1 else None
    return None


@cache
def _months(language: str) -> dict[str, set[int]]:
    """The months that each name may stand for, in full and cut to three or four letters."""
    from babel.dates import get_month_names

    widths: tuple[Literal["wide", "abbreviated"], ...] = ("wide", "abbreviated")
    found: dict[str, set[int]] = {}
    for width in widths:
        for month, name in get_month_names(width, "stand-alone", language).items():
            for length in (3, 4, None):
                found.setdefault(name.casefold().rstrip(".")[:length], set()).add(month)
    return found


def parse_dates(texts: list[str]) -> pd.DatetimeIndex | None:
    """The dates, if all of the texts allow exactly one reading. 01/02/2024 alone has two."""
    readings = list(_readings(texts))
    if readings and all(reading.equals(readings[0]) for reading in readings):
        return readings[0].as_unit("us")
    return None


def _readings(texts: list[str]) -> Iterator[pd.DatetimeIndex]:
    if re.match(r"\d{4}-\d", texts[0]):
        # Most files have no zones, which one search of all the times shows quickly.
        may_be_zoned = re.search("[-+ZzUuGg]", "".join([text[10:] for text in texts]))
        zoned = bool(may_be_zoned) and any(m["zone"] for m in map(_DATE.fullmatch, texts) if m)
        with suppress(ValueError):
            yield pd.to_datetime(texts, format="ISO8601", utc=zoned)
        return
    for day in _DAYS:
        for time in _TIMES if ":" in texts[0] else [""]:
            with suppress(ValueError):
                datetime.datetime.strptime(texts[0], day + time)  # a cheap first test
                yield pd.to_datetime(texts, format=day + time)
