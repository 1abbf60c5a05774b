"""Numbers as people write them: 1,234.5, 1.234,5, 12 %, R$ 5, 5 EUR, (5) and 5-."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, lru_cache

import numpy as np

from skscore._core.frames.columns import Floats
from skscore.io.currencies import is_currency

OTHER_MARK = {".": ",", ",": "."}

_SIGNS = str.maketrans(
    {
        **dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}", "-"),
        **dict.fromkeys("\N{LEFT-TO-RIGHT MARK}\N{RIGHT-TO-LEFT MARK}"),
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        "\N{ARABIC PERCENT SIGN}": "%",
    }
)
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
# The digits with the marks between them, and whatever stands on either side.
_PARTS = re.compile(
    r"(\D{0,20}?)((?:(?<![^\W\d])[.,])?\d(?:[\d.,' ]*\d)?(?:[.,](?:--?)?)?(?:[eE][+-]?\d{1,4})?)"
    r"(\D{0,20})"
)
_SIGN_OF = {("", ""): "", ("+", ""): "", ("-", ""): "-", ("", "-"): "-", ("(", ")"): "-"}
_NOT_A_SIGN = re.compile(r"[^-+()]")
_UNIT = re.compile(r"[^-+() ]+")


@cache
def _pattern(decimal: str, thousands: str | None) -> re.Pattern[str]:
    marks = f"{OTHER_MARK[decimal]} '" if thousands is None else thousands
    # Groups of three or, as in India, of two before the last. They never start with a zero.
    grouped = "".join(
        rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:{mark}\d\d)+{mark}\d{{3}}|"
        for mark in map(re.escape, marks)
    )
    # In prices, dashes after the mark stand for no cents.
    return re.compile(rf"({grouped}\d*)(?:[{decimal}](?:--?|(\d*)))?(?:[eE]([+-]?\d+))?", re.ASCII)


def parse_number(text: str, decimal: str, thousands: str | None = None) -> tuple[float, str] | None:
    """The value and its unit ("%", a currency or ""), or None if the text is no number."""
    if not text.isascii():
        # Only full-width forms: a wider normalisation would read 10² as 102.
        text = re.sub("[\uff01-\uff5e]", lambda c: unicodedata.normalize("NFKC", c[0]), text)
        text = re.sub(r"[^\D0-9]", lambda digit: str(int(digit[0])), text).translate(_SIGNS)
    parts = _PARTS.fullmatch(text)
    if not parts:
        return _without_digits(text)
    before, digits, after = parts.groups()
    if after == "+" and digits[0] == "0" != digits:
        after = ""  # A mainframe writes 0012+, but 12+ is a band.
    around = _sign_and_unit(before, after)
    found = around and _pattern(decimal, thousands).fullmatch(digits)
    if not around or not found:
        return None
    (sign, unit), (whole, fraction, exponent) = around, found.groups("")
    if before.isalpha() and digits.isdigit() and digits[0] == "0" != digits:
        return None  # RM0012 is a code.
    if not whole.isdigit():
        whole = "".join(filter(str.isdigit, whole))
    # Moving the exponent gives the float nearest to 0.837, which 83.7 / 100 is not.
    power = int(exponent or 0) - 2 * (unit == "%")
    return float(f"{sign}{whole}.{fraction}e{power}"), unit


@lru_cache(maxsize=1024)
def _sign_and_unit(before: str, after: str) -> tuple[str, str] | None:
    """What surrounds the digits may hold one sign and one unit, in any order."""
    sign = _SIGN_OF.get((_NOT_A_SIGN.sub("", before), _NOT_A_SIGN.sub("", after)))
    units = _UNIT.findall(f"{before} {after}")
    if sign is None or not all(unit == "%" or is_currency(unit) for unit in units):
        return None
    if len(units) > 1 and (len(units) > 2 or "%" in units):
        return None  # Two are allowed for a sign with its code, as in $5 USD.
    if "-" in before and before[0].isalpha() and " " not in before and units[0].isalpha():
        return None  # The hyphen in USD-12 is that of a code.
    return sign, " ".join(units)


def _without_digits(text: str) -> tuple[float, str] | None:
    """Infinity, or the currency and dash that accountants write for zero."""
    if _INFINITY.fullmatch(text):
        return float(text), ""
    if (
        text.count("-") == 1
        and "-" in (text[0], text[-1])
        and is_currency(unit := text.strip("- "))
    ):
        return 0.0, unit
    return None


def split_number(text: str) -> tuple[str, str, str] | None:
    """A number, and the text before and after it, whatever that is."""
    parts = _PARTS.fullmatch(text)
    if not parts or not is_number(parts[2]):
        return None
    before, number, after = parts.groups()
    if before == "-" or before.endswith(" -"):
        return "-" + number, before[:-1], after
    return (number, before[1:], after) if before[:1] == "+" else (number, before, after)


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
