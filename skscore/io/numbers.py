"""Numbers as people write them: 1,234.5, 1.234,5, 12 %, $5 and (5)."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

import numpy as np

from skscore._inputs.columns import Floats

OTHER_MARK = {".": ",", ",": "."}

_CURRENCY = "[$€£¥₹₩₽]"
_SIGNS = str.maketrans({"\N{MINUS SIGN}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'"})
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)


@cache
def _pattern(decimal: str, thousands: str | None) -> re.Pattern[str]:
    marks = f"{OTHER_MARK[decimal]} '" if thousands is None else thousands
    # Groups of three or, as in India, of two before the last. They never start with a zero.
    grouped = "".join(
        rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:{mark}\d\d)+{mark}\d{{3}}|"
        for mark in map(re.escape, marks)
    )
    return re.compile(
        rf"(?P<sign>[+-])?(?:(?P<before>{_CURRENCY}) ?(?(sign)|(?P<late_sign>-)?))?"
        rf"(?=[{decimal}]?\d)(?P<whole>{grouped}\d*)(?:[{decimal}](?P<fraction>\d*))?"
        rf"(?:[eE](?P<exponent>[+-]?\d{{1,4}}))?(?(before)|(?: ?(?P<after>%|{_CURRENCY}))?)",
        re.ASCII,
    )


def parse_number(text: str, decimal: str, thousands: str | None = None) -> tuple[float, str] | None:
    """The value and its unit ("%", a currency sign or ""), or None if the text is no number."""
    if not text.isascii():
        # Only full-width forms: a wider normalisation would read 10² as 102.
        text = re.sub("[\uff01-\uff5e]", lambda c: unicodedata.normalize("NFKC", c[0]), text)
        text = text.translate(_SIGNS)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    found = _pattern(decimal, thousands).fullmatch(text)
    if not found:
        return (float(text), "") if _INFINITY.fullmatch(text) else None
    sign, before, late_sign, whole, fraction, exponent, after = found.groups("")
    if not whole.isdigit():
        whole = "".join(filter(str.isdigit, whole))
    # Moving the exponent gives the float nearest to 0.837, which 83.7 / 100 is not.
    power = int(exponent or 0) - 2 * (after == "%")
    return float(f"{sign or late_sign}{whole}.{fraction}e{power}"), before or after


def is_number(text: str) -> bool:
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def is_plain(texts: list[str], decimal: str) -> bool:
    """Whether there are only digits, signs, exponents and this decimal mark."""
    joined = "".join(texts)
    return joined.isascii() and not joined.encode().translate(
        None, f"0123456789eE+-{decimal}".encode()
    )


def parse_numbers(
    texts: list[str], decimal: str, thousands: str | None
) -> tuple[Floats, dict[str, int]]:
    """Values, with NaN for words; and for each unit the first text that has it, zeros aside."""
    if is_plain(texts, decimal):
        plain = texts if decimal == "." else [text.replace(",", ".") for text in texts]
        with suppress(ValueError):
            values = np.fromiter(map(float, plain), dtype=np.float64, count=len(plain))
            return values, {"": int(np.argmax(values != 0))} if values.any() else {}
    values = np.full(len(texts), np.nan)
    units: dict[str, int] = {}
    for position, text in enumerate(texts):
        if parsed := parse_number(text, decimal, thousands):
            values[position] = parsed[0]
            if parsed[0]:
                units.setdefault(parsed[1], position)
    return values, units


def decimal_evidence(texts: Iterable[str], thousands: str | None) -> tuple[str | None, str | None]:
    """The decimal mark and a text that proves it; or None and a text such as 1,234, if any."""
    ambiguous = None
    for text in texts:
        if "." in text or "," in text:
            marks = [mark for mark in OTHER_MARK if parse_number(text, mark, thousands)]
            if len(marks) == 1:
                return marks[0], text
            if marks and ambiguous is None:
                ambiguous = text
    return None, ambiguous
