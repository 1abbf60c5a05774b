"""Numbers as people write them: 1,234.5, 1.234,5, 12 %, R$ 5, 5 EUR, (5) and 5-."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import TypeAlias

# A value and its unit: "%", a currency or "".
Number: TypeAlias = tuple[float, str]
OTHER_MARK = {".": ",", ",": "."}

_SIGNS = str.maketrans(
    "\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}\N{RIGHT SINGLE QUOTATION MARK}\N{ARABIC PERCENT SIGN}",
    "---'%",
    "\N{LEFT-TO-RIGHT MARK}\N{RIGHT-TO-LEFT MARK}",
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
_MAY_BE_CODE = re.compile(r"(?:[A-Za-z]+\d+|[A-Za-z]+ \d\d?|(?:TOP|ALL) \d+)(?:[.,]\d)?")
# Currencies that are written in letters. The letter case counts: Ft is the forint, but ft is feet.
# A single Latin letter is left out, since R1 and K2 are far more often codes than amounts.
_CURRENCY_ABBREVIATIONS = {
    *("kr", "Kr", "zł", "Kč", "Ft", "lei", "Lei", "kn", "Fr", "SFr", "TL", "DM", "S/", "Bs", "Gs"),
    *("Rs", "Rp", "RM", "RMB", "Tk", "KSh", "Ksh", "Dhs", "đ", "VNĐ", "บาท"),
    *("元", "円", "圓", "원"),
    *("\u0440\u0443\u0431", "грн", "лв", "дин", "тг", "euro", "euros", "Euro", "dollars"),
}


@lru_cache(maxsize=1024)
def is_currency(text: str) -> bool:
    """Whether the text is a sign such as € or R$, a code such as EUR, or an abbreviation."""
    letters = [letter for letter in text if unicodedata.category(letter) != "Sc"]
    if len(letters) == len(text) - 1:
        return len(letters) <= 3 and all(map(str.isalpha, letters))
    if text.removesuffix(".") in _CURRENCY_ABBREVIATIONS:
        return True
    if len(text) != 3 or not text.isupper():
        return False
    from babel import numbers

    return not text.startswith(("XXX", "XTS")) and numbers.is_currency(text)


@cache
def _digits_regex(decimal: str, thousands: str | None) -> re.Pattern[str]:
    marks = f"{OTHER_MARK[decimal]} '" if thousands is None else thousands
    # Groups of three or, as in India, of two before the last. They never start with a zero.
    grouped = "".join(
        rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:{mark}\d\d)+{mark}\d{{3}}|"
        for mark in map(re.escape, marks)
    )
    # In prices, dashes after the mark stand for no cents.
    return re.compile(rf"({grouped}\d*)(?:[{decimal}](?:--?|(\d*)))?(?:[eE]([+-]?\d+))?", re.ASCII)


@lru_cache(maxsize=2**13)
def parse_number(text: str, decimal: str, thousands: str | None = None) -> Number | None:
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
    found = around and _digits_regex(decimal, thousands).fullmatch(digits)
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


def _without_digits(text: str) -> Number | None:
    """Infinity, or the currency and dash that accountants write for zero."""
    if _INFINITY.fullmatch(text):
        return float(text), ""
    unit = text.strip("- ")
    if text.count("-") == 1 and "-" in (text[0], text[-1]) and is_currency(unit):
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


def numbers_among(texts: Sequence[str]) -> list[bool]:
    """Which texts of one column are numbers, judged by them all.

    MOP, TOP and ALL are currencies, but MOP1 and TOP 10 are categories. Letters before a bare
    number are money only if the column plainly has some, such as MOP 1,200.50 or EUR 500.
    """
    found = [parse_number(text, ".") or parse_number(text, ",") for text in texts]
    with_units = [text for text, number in zip(texts, found, strict=True) if number and number[1]]
    codes = set(filter(_MAY_BE_CODE.fullmatch, with_units))
    if any(text not in codes and "%" not in text for text in with_units):
        codes = set()
    return [bool(number) and text not in codes for text, number in zip(texts, found, strict=True)]
