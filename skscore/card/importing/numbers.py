"""The numbers in a table's labels, whose commas and points may mean two things."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

from skscore._core.messages import flag_name

_CURRENCY = "[$€£¥₹]"
_DIGITS = r"[1-9]\d{0,2}(?:[ '’]\d{3})+(?:[.,]\d+)?(?!\d)|\d+(?:[.,]\d+)*(?:e[+-]?\d{1,3})?|\.\d+"  # noqa: RUF001
INFINITY = r"[+-]?(?:infinity|inf|∞)(?![a-z])"
NUMBER = (
    rf"(?:{INFINITY}|[+-]?(?:{_CURRENCY} ?-?)?(?:{_DIGITS})(?:k(?![a-z]))?(?: ?%| ?{_CURRENCY})?)"
)

# By the decimal mark: a number whose groups of digits, if any, are divided by the other mark.
_WELL_FORMED = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d+)?(?:e[+-]?\d+)?"),
    ",": re.compile(r"(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d+)?(?:e[+-]?\d+)?"),
}


class LabelError(ValueError):
    """What is wrong with one label, as the end of a sentence that starts with its row."""


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that these numbers show to be the decimal one, if they agree."""
    shown = {marks[0] for marks in map(_possible_marks, texts) if len(marks) == 1}
    return shown.pop() if len(shown) == 1 else None


def has_two_readings(text: str) -> bool:
    """Whether its one comma or point may divide either thousands or decimals."""
    return len(_possible_marks(text)) == 2 and bool(re.search("[.,]", text))


def read_number(text: str, mark: str | None) -> Decimal:
    """Of a text that matches NUMBER. `mark` settles 1,000 and 1.000.

    The result keeps the digits as written, so 24.50 shows that the table counts in hundredths.
    """
    sign = -1 if "-" in re.split(r"\d", text)[0] else 1
    if re.fullmatch(INFINITY, text, re.IGNORECASE):
        return Decimal(sign * math.inf)
    digits, marks = _digits(text), _possible_marks(text)
    if not marks:
        raise LabelError(f"has {text!r}, which is no number")
    if len(marks) == 2 and "." in digits and mark is None:
        whole, decimals = digits.split(".")
        settle = "" if flag_name("decimal") == "decimal" else f", or pass {flag_name('decimal')}"
        raise LabelError(
            f"has two readings, as the point in {digits} may divide thousands or decimals. Write "
            f"{whole}{decimals} or {digits}0{settle}"
        )
    own = marks[0] if len(marks) == 1 else mark or "."
    value = sign * Decimal(digits.replace("," if own == "." else ".", "").replace(",", "."))
    if "k" in text.lower():
        value *= 1000
    return value.scaleb(-2) if "%" in text else value


def _digits(text: str) -> str:
    return re.sub(r"^[^\d.]+|\D+$|[ '’]", "", text.lower())  # noqa: RUF001


def _possible_marks(text: str) -> list[str]:
    digits = _digits(text)
    return [mark for mark, form in _WELL_FORMED.items() if form.fullmatch(digits)]
