"""Warnings of columns that were read in one way but may have been meant in another."""

import re
import unicodedata

from skscore._core.dates import looks_like_date
from skscore._core.findings import note
from skscore._core.frames.columns import Bools, Floats
from skscore.io.cells import Cells
from skscore.io.numbers import split_number
from skscore.io.options import option

_FEW_UNITS, _MANY_NUMBERS, _MANY_CATEGORIES = 6, 12, 200
_DASHES = {"-", "\N{EN DASH}", "\N{EM DASH}"}


def warn_of_padded_digits(cells: Cells, present: Bools, *, to_be_binned: bool) -> None:
    """Codes are padded to one width, but so are the amounts in a mainframe's files."""
    texts = cells.texts[present]
    padded = [text for text in texts if text != "0" and text[0] == "0" and text.isdigit()]
    if not padded:
        return
    is_slip = len({len(text) for text in texts if text.isdigit()}) > 1
    # Identifiers do not repeat, and few postcodes start with a zero.
    like_amounts = _MANY_NUMBERS < len(texts) < min(cells.count(present), 2 * len(padded))
    # The binner has its own warning for serial numbers.
    values = [float(text) for text in texts if text.isdecimal()] or [0]
    is_serial = len(texts) == cells.count(present) and max(values) - min(values) < 2 * len(texts)
    if is_slip or like_amounts or (to_be_binned and len(texts) > 2 and not is_serial):
        note(
            "reading",
            f"Column {cells.name!r} was read as text, since {cells.find(padded[0])} has a leading "
            f"zero, so its digits are binned as categories. Pass {option('numeric', [cells.name])} "
            f"if it holds numbers, or {option('text', [cells.name])} if not.",
            [cells.name],
        )


def warn_of_numbers_in_text(cells: Cells, present: Bools) -> None:
    """Amounts with a unit that is not known, as against codes (A11) and bands (36 months)."""
    texts = cells.texts[present][:_MANY_CATEGORIES].tolist()
    found = {t: parts for t in texts if (parts := split_number(t)) and not looks_like_date(t)}
    units = {(before, after) for _, before, after in found.values()}
    if 2 * cells.count(cells.among(found.keys())) <= cells.count(cells.among(set(texts))):
        return
    if len(units) > _FEW_UNITS:
        return
    numbers = [number.lstrip("-") for number, _, _ in found.values()]
    has_marks = any(re.search(r"\d[.,' ]\d\d", number) for number in numbers)
    # Codes are short or of one width. Identifiers have letters in front, and do not repeat.
    widths = set(map(len, numbers))
    varies = len(widths) > 1 and max(widths) > 3
    like_identifiers = present.sum() == cells.count(present) and all(
        re.fullmatch(r"[A-Za-z_#/-]+", before) and not after for before, after in units
    )
    is_round = all(number.endswith(("0", "5")) for number in numbers)
    is_spaced = any(before.endswith(" ") or after.startswith(" ") for before, after in units)
    like_amounts = is_spaced or is_round or (varies and not like_identifiers)
    if has_marks or (len(set(numbers)) > _MANY_NUMBERS and like_amounts):
        remedy = "Write them as plain numbers"
        if len(units) == 1:
            remedy = f"Pass {option('numeric', [cells.name])} to read the numbers alone"
        note(
            "reading",
            f"Column {cells.name!r} was read as categories, but seems to hold numbers with a unit, "
            f"such as {cells.find(next(iter(found)))}. {remedy}, or confirm with "
            f"{option('text', [cells.name])}.",
            [cells.name],
        )


def warn_of_twins(name: str, texts: list[str]) -> None:
    """Rent and RENT are probably one category, but a and A may be two, so neither is merged."""
    first: dict[str, str] = {}
    for text in texts if len(texts) <= _MANY_CATEGORIES else ():
        twin = first.setdefault(unicodedata.normalize("NFKC", text).casefold().rstrip("."), text)
        if twin != text:
            note(
                "reading",
                f"Column {name!r} has both {twin!r} and {text!r}, which were read as two "
                f"categories. Correct the file, or confirm with {option('text', [name])}.",
                [name],
            )
            return


def doubt_of_dashes(cells: Cells, values: Floats, units: set[str], given: frozenset[str]) -> str:
    """A warning if a lone dash, which is read as missing, may be an accountant's zero."""
    dashes = cells.among(_DASHES - given)
    if not dashes.any() or (values == 0).any():
        return ""
    if not units - {"", "%"} and not any(re.search(r"\(|\d[,.]\d{3}[,.]", t) for t in cells.texts):
        return ""
    return (
        f"Column {cells.name!r} has {cells.first(dashes)}, which was read as missing, though in "
        f"accounts it means zero. Write 0 there, or confirm with "
        f"{option('missing', [cells.texts[dashes][0]])}."
    )
