"""Dates in text. A scorecard does not bin them, so what matters most is to recognise them."""

import datetime
import re
from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_YEAR = r"(?:\d{4}|\d\d)"
_DATE = re.compile(
    rf"(?:\d{{4}}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2{_YEAR}"
    rf"|(?:\d\d?[- ]?)?{_MONTH}[- ]?{_YEAR}|{_MONTH} \d\d?,? \d{{4}})"
    r"(?:[ T:]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?(?P<zone> ?(?:Z|[+-]\d\d:?\d\d))?)?",
    re.IGNORECASE | re.ASCII,
)
_DAYS = [
    *("%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y"),
    *("%d %b %Y", "%d-%b-%Y", "%d%b%Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"),
    *("%b-%Y", "%b %Y", "%B %Y"),
]
_TIMES = [" %H:%M", " %H:%M:%S", ":%H:%M:%S", " %I:%M %p", " %I:%M:%S %p"]


def looks_like_date(text: str) -> bool:
    return _DATE.fullmatch(text) is not None


def parse_dates(texts: list[str]) -> pd.DatetimeIndex | None:
    """The dates, if all of the texts allow exactly one reading. 01/02/2024 alone has two."""
    readings = list(_readings(texts))
    if readings and all(reading.equals(readings[0]) for reading in readings):
        return readings[0].as_unit("us")
    return None


def _readings(texts: list[str]) -> Iterator[pd.DatetimeIndex]:
    if re.match(r"\d{4}-", texts[0]):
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
