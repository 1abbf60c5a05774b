"""The one order of time: dates and periods, however they are stored or spelt.

Whether 01/02/2024 is in January or in February shows only beside the column's other values. So the
distinct values of all partitions are read together, and each partition then looks its rows up.
"""

import datetime
import operator
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.dates import month_number, without_time
from skscore._core.frames.columns import Ints, is_gap
from skscore._core.frames.partitions import Partitions, partitions_of
from skscore._core.messages import flag_name, listing
from skscore._core.target import as_vector

FREQUENCIES = {"day": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}

_YEAR = r"(?:FY ?)?'?(?P<year>\d{4}|\d\d)"
_PART = r"(?P<unit>[QTHSWM]|QTR|QUARTER|WK|KW|CW|WEEK)\.? ?(?P<part>\d\d?)"
_PARTS_OF_YEARS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"{_YEAR}[-/_. ]*{_PART}",
        rf"{_PART}[-/_., ]+{_YEAR}",
        rf"(?P<unit>[QH])(?P<part>\d){_YEAR}",
        rf"(?P<part>\d)(?P<unit>[QTHS])[-/_. ]*{_YEAR}",
    )
]
# Trimesters are quarters, and semesters halves, in French, Spanish and Portuguese.
_UNITS = {"QTR": "Q", "QUARTER": "Q", "T": "Q", "S": "H"} | dict.fromkeys(
    ("WK", "KW", "CW", "WEEK"), "W"
)
_WEEK_AS_RANGE = re.compile(r"(\d{4}-\d\d-\d\d)/(\d{4}-\d\d-\d\d)")  # as pandas writes one
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "年", "月", "日", "년", "월", "일"}


@dataclass(frozen=True)
class Periods:
    """The periods of a column, earliest first.

    `labels` names them for the user. `spans` has each as a pandas Period, if they are dates or
    periods of the calendar. `positions` leads from a value of the column to its period.
    """

    labels: list[Any]
    spans: list[pd.Period] | None
    positions: dict[Any, int]

    @classmethod
    def of(cls, parameter: str, column: Any, every: str, *, joins: bool = False) -> "Periods":
        """One pass over a column, which may be on Dask. Dates count as their `every`, such as "M".

        Periods that are given as such stay as they are, unless `joins` lets months and quarters
        be joined into a longer `every`.
        """
        parts = partitions_of(column=column).map(operator.itemgetter(0))
        return cls.of_partitions(parameter, parts, every, joins=joins)

    @classmethod
    def of_partitions(
        cls, parameter: str, column: Partitions[Any], every: str, *, joins: bool = False
    ) -> "Periods":
        found, dtype = column.reduce(partial(_distinct, parameter), _joined_sets)
        values = sorted(found - {None}, key=str)
        given_order = _given_order(dtype, values)
        spans = spans_of(values, parameter if given_order is None else None)
        if spans is None:
            ordered = given_order or _in_plain_order(values)
            if ordered is None:
                raise _order_unknown(parameter, values, has_missing=None in found)
            return cls(ordered, None, {value: k for k, value in enumerate(ordered)})
        span_of, label_of = {}, dict[pd.Period, Any]()
        for value, span in zip(values, spans, strict=True):
            label, unit = value, span.freqstr[0]
            if unit == "D" or (joins and (unit, every) in (("M", "Q"), ("M", "Y"), ("Q", "Y"))):
                label = span = span.asfreq(every)
            span_of[value] = span
            label_of.setdefault(span, label)
        in_order = sorted(label_of)
        position = {span: k for k, span in enumerate(in_order)}
        positions = {value: position[span] for value, span in span_of.items()}
        return cls([label_of[span] for span in in_order], in_order, positions)

    def codes(self, values: Any) -> Ints:
        """The period of each row of one partition, and -1 where it is missing."""
        codes, distinct = _factorized(values, "period")
        return np.array([*(self.positions.get(value, -1) for value in distinct), -1])[codes]


def spans_of(values: Sequence[Any], parameter: str | None = None) -> list[pd.Period] | None:
    """Each value as a day or a longer period, if all of them are of the calendar and alike.

    If days and months cannot be told apart, that is an error of `parameter`, or without one None.
    """
    if not values:
        return None
    if all(isinstance(value, pd.Period) for value in values):
        return list(values) if len({value.freqstr for value in values}) == 1 else None
    if all(isinstance(value, datetime.date) for value in values):
        return [pd.Period(value, "D") for value in values]
    if all(isinstance(value, Real) for value in values):
        if not all(len(str(value)) in (6, 8) for value in values):  # 202401 or 20240131
            return None
    elif not all(isinstance(value, str) for value in values):
        return None
    texts = [str(value).strip() for value in values]
    readings = []
    for reading in _readings(texts):
        if reading not in readings:
            readings.append(reading)
    if len(readings) > 1:
        # Monthly data are often dated by the first of the month, as in 01/02/2024 and 01/03/2024.
        readings = [r for r in readings if len(r) > 2 and {day.day for day in r} == {1}] or readings
    if len(readings) > 1 and parameter is not None:
        raise ValueError(
            f"{flag_name(parameter)} holds {listing(texts, 3)}, in which days and months cannot be "
            f"told apart. Write dates as 2024-01-31, or convert them with pandas.to_datetime."
        )
    return readings[0] if len(readings) == 1 else None


def _distinct(parameter: str, values: Any) -> tuple[set[Any], Any]:
    """The values, with None if any is missing, and their type."""
    codes, listed = _factorized(values, parameter)
    distinct = {None if is_gap(value) else value for value in listed}
    if codes.min(initial=0) < 0:
        distinct.add(None)
    return distinct, getattr(values, "dtype", None)


def _joined_sets(left: tuple[set[Any], Any], right: tuple[set[Any], Any]) -> tuple[set[Any], Any]:
    return left[0] | right[0], left[1]


def _factorized(values: Any, name: str) -> tuple[Ints, list[Any]]:
    """Codes and distinct values. Times of day are dropped, so that the values stay few."""
    codes, uniques = pd.factorize(as_vector(values, name))
    distinct = pd.Index(np.asarray(uniques, object) if uniques.dtype.kind == "O" else uniques)
    if distinct.inferred_type == "string":
        days = without_time(pd.Series(distinct, dtype=object))
    elif distinct.inferred_type in ("datetime64", "datetime", "date"):
        days = _local_days(distinct)
    else:  # a partition with a missing value holds its whole numbers as floats
        listed = distinct.tolist()
        return codes, [int(v) if isinstance(v, float) and v.is_integer() else v for v in listed]
    day_codes, distinct = pd.factorize(days)
    return np.append(day_codes, -1)[codes], distinct.tolist()


def _local_days(moments: pd.Index) -> Any:
    if not isinstance(moments, pd.DatetimeIndex):  # objects, which may be of several time zones
        moments = pd.DatetimeIndex([pd.Timestamp(moment).tz_localize(None) for moment in moments])
    return moments.tz_localize(None).normalize()


def _given_order(dtype: Any, values: list[Any]) -> list[Any] | None:
    if not (isinstance(dtype, pd.CategoricalDtype) and dtype.ordered):
        return None
    held = set(values)
    ordered = [value for value in dtype.categories.tolist() if value in held]
    return ordered if len(ordered) == len(values) else None


def _in_plain_order(values: list[Any]) -> list[Any] | None:
    """Numbers, names of months, and labels such as "m9" and "m10" that differ in one number."""
    if len(values) < 2 or not any(isinstance(value, str) for value in values):
        return sorted(values)
    texts = [str(value).strip() for value in values]
    months = [month_number(text) or 0 for text in texts]
    if all(months):
        # A run such as November to February goes on over the new year.
        starts = [month for month in set(months) if (month - 2) % 12 + 1 not in months]
        first = starts[0] if len(starts) == 1 else 1
        return sorted(values, key=lambda value: (months[values.index(value)] - first) % 12)
    numbers = {
        v: tuple(map(int, re.findall(r"\d+", t))) for v, t in zip(values, texts, strict=True)
    }
    if len({re.sub(r"\d+", "0", text).casefold() for text in texts}) == 1:
        varying = [place for place in zip(*numbers.values(), strict=True) if len(set(place)) > 1]
        if len(varying) == 1 or (varying and min(varying[0]) >= 1900):  # or a year leads
            return sorted(values, key=numbers.__getitem__)
    return None


def _order_unknown(parameter: str, values: list[Any], *, has_missing: bool) -> ValueError:
    name = flag_name(parameter)
    subject = f"{name} has missing values, and" if has_missing else name
    return ValueError(
        f"{subject} holds {listing(values, 4)}, whose order in time cannot be told. Give dates, "
        f"periods such as 2024-01 or 2024Q1, numbers, or an ordered Categorical."
    )


def _readings(texts: list[str]) -> Iterator[list[pd.Period]]:
    """Each way in which all of the texts can be read."""
    for read in (_part_of_year, _week_of_range):
        with suppress(ValueError):
            spans = [read(text) for text in texts]
            if len({span.freqstr for span in spans}) == 1:
                yield spans
                return
    fields = [_fields(text) for text in texts]
    if len({len(own) for own in fields}) > 1 or len(fields[0]) not in (2, 3):
        return
    found = {}
    for order in ("ym", "my") if len(fields[0]) == 2 else ("ymd", "dmy", "mdy"):
        with suppress(ValueError):
            found[order] = [_date(order, own) for own in fields]
    # Two digits seldom lead as the year: 31/01/24 and 24/01/31 are both in 2024. They do so where
    # that brings the dates closer together, since days taken for years would span decades.
    year_first, *others = found or [""]
    if others and year_first[0] == "y":
        widths = {order: (max(dates) - min(dates)).days for order, dates in found.items()}
        is_closest = widths[year_first] < min(widths[order] for order in others)
        found = {order: found[order] for order in ([year_first] if is_closest else others)}
    for order, dates in found.items():
        yield [pd.Period(date, "D" if "d" in order else "M") for date in dates]


def _fields(text: str) -> list[str]:
    """The year, the month and perhaps the day, in the order in which they are written."""
    if re.fullmatch(r"(19|20)\d\d(\d\d){1,2}", text):
        return [field for field in (text[:4], text[4:6], text[6:]) if field]
    return [field for field in re.findall(r"\d+|[^\W\d_]+", text) if field not in _FILLERS]


def _date(order: str, fields: list[str]) -> datetime.date:
    named = dict(zip(order, fields, strict=True))
    month, day = month_number(named["m"]), named.get("d", "1")
    # 23-Jan may as well be a day without its year, and 3.10 a version or a fraction.
    is_short = len(named["y"]) == 2 and "d" not in named
    is_doubtful = order == "ym" if month else len(named["m"]) < 2
    if (is_short and is_doubtful) or len(day) > 2:
        raise ValueError(fields)
    return datetime.date(_year(named["y"]), month or int(named["m"]), int(day))


def _year(digits: str) -> int:
    """Two digits stand for 1969 to 2068, as in POSIX."""
    if len(digits) == 2:
        return 1969 + (int(digits) - 69) % 100
    if not 1900 <= int(digits) <= 2199:
        raise ValueError(digits)
    return int(digits)


def _part_of_year(text: str) -> pd.Period:
    """Such as 2024Q1, Q1 2024, 1Q24, H2 2024, 2024M01 or 2024-W05, which is an ISO week."""
    found = next(filter(None, (form.fullmatch(text) for form in _PARTS_OF_YEARS)), None)
    if found is None:
        raise ValueError(text)
    year, part, unit = _year(found["year"]), int(found["part"]), found["unit"].upper()
    unit = _UNITS.get(unit, unit)
    if unit == "W":
        return pd.Period(datetime.date.fromisocalendar(year, part, 1), "W")
    months, frequency = {"M": (1, "M"), "Q": (3, "Q"), "H": (6, "2Q")}[unit]
    return pd.Period(datetime.date(year, months * (part - 1) + 1, 1), frequency)


def _week_of_range(text: str) -> pd.Period:
    if not (found := _WEEK_AS_RANGE.fullmatch(text)):
        raise ValueError(text)
    first, last = map(datetime.date.fromisoformat, found.groups())
    if (last - first).days != 6:
        raise ValueError(text)
    return pd.Period(last, "W")
