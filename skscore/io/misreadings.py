"""Warnings of columns that were read in one way but may have been meant in another."""

import re
import unicodedata

import numpy as np
import pyarrow.compute as pc

from skscore._core.dates import looks_like_date
from skscore._core.findings import note
from skscore._core.frames.columns import Bools, Floats
from skscore.io.cells import Cells
from skscore.io.numbers import is_currency, split_number
from skscore.io.options import option

_FEW_UNITS, _MANY_NUMBERS, _MANY_CATEGORIES = 6, 12, 200
_DASHES = {"-", "\N{EN DASH}", "\N{EM DASH}"}


def warn(cells: Cells, text: str) -> None:
    """Of a column that was read as text. `text` ends with the remedy."""
    confirmation = f"or confirm with {option('text', [cells.name])}"
    note("reading", f"Column {cells.name!r} {text}, {confirmation}.", [cells.name])


def warn_of_padded_digits(cells: Cells, present: Bools, *, to_be_binned: bool) -> None:
    """Codes are padded to one width, but so are the amounts in a mainframe's files."""
    digits = present & np.array(pc.ascii_is_decimal(cells.texts))
    padded = digits & np.array(pc.match_like(cells.texts, "0_%"))
    if not padded.any():
        return
    texts, n_texts, n_rows = cells.texts.filter(digits), present.sum(), cells.count(present)
    is_slip = len(pc.unique(pc.binary_length(texts))) > 1
    # Identifiers do not repeat, and few postcodes start with a zero.
    like_amounts = _MANY_NUMBERS < n_texts < min(n_rows, 2 * padded.sum())
    # The binner has its own warning for serial numbers.
    is_serial = n_texts == n_rows and np.ptp(texts.cast("float64").to_numpy()) < 2 * n_texts
    if is_slip or like_amounts or (to_be_binned and n_texts > 2 and not is_serial):
        cause = f"was read as text, since {cells.first(padded)} has a leading zero, so its digits"
        remedy = f"Pass {option('numeric', [cells.name])} if it holds numbers"
        warn(cells, f"{cause} are binned as categories. {remedy}")


def warn_of_numbers_in_text(cells: Cells, present: Bools) -> None:
    """Amounts with a unit that is not known, as against codes (A11) and bands (36 months)."""
    texts = cells.listed(present, _MANY_CATEGORIES)
    found = {t: parts for t in texts if (parts := split_number(t)) and not looks_like_date(t)}
    units = {(before, after) for _, before, after in found.values()}
    are_most = 2 * cells.count(cells.among(found)) > cells.count(cells.among(texts))
    if not are_most or len(units) > _FEW_UNITS:
        return
    numbers = [number.lstrip("-") for number, _, _ in found.values()]
    if _look_like_amounts(numbers, units, are_distinct=present.sum() == cells.count(present)):
        remedy = "Write them as plain numbers"
        if len(units) == 1:
            remedy = f"Pass {option('numeric', [cells.name])} to read the numbers alone"
        unit = f"a unit, such as {cells.first(cells.among(found))}"
        warn(cells, f"was read as categories, but seems to hold numbers with {unit}. {remedy}")


def _look_like_amounts(numbers: list[str], units: set[tuple[str, str]], are_distinct: bool) -> bool:
    """`units` has the texts before and after the numbers."""
    widths, befores = set(map(len, numbers)), {before for before, _ in units}
    # Codes are short or of one width. Identifiers have something in front, and do not repeat.
    vary = len(widths) > 1 and max(widths) > 3 and not (are_distinct and all(befores))
    are_round = all(number.endswith(("0", "5")) for number in numbers)
    marks, is_likely = r"\d[.,' ]\d\d", vary or are_round or any(" " in b + a for b, a in units)
    if all(before[:1].isalpha() and not after for before, after in units):
        # With letters in front, as in Zone 12 or Tier 1.10, only what may be money is doubted.
        may_be_money = all(len(b.strip(" .")) <= 2 or is_currency(b.strip(" .")) for b in befores)
        marks = r"\d[.,' ]\d{3}|\d{3}[.,]\d\d$"
        is_likely = may_be_money and max(widths) > 2 and (vary or are_round)
    has_marks = any(re.search(marks, number) for number in numbers)
    return has_marks or (is_likely and len(set(numbers)) > _MANY_NUMBERS)


def warn_of_case_variants(cells: Cells, present: Bools) -> None:
    """Rent and RENT are probably one category, but a and A may be two, so neither is merged."""
    first: dict[str, str] = {}
    for text in cells.listed(present) if present.sum() <= _MANY_CATEGORIES else ():
        twin = first.setdefault(unicodedata.normalize("NFKC", text).casefold().rstrip("."), text)
        if twin != text:
            cause = f"has both {twin!r} and {text!r}, which were read as two categories"
            warn(cells, f"{cause}. Correct the file")
            return


def warning_of_dashes(cells: Cells, values: Floats, units: set[str], given: frozenset[str]) -> str:
    """A warning if a lone dash, which is read as missing, may be an accountant's zero."""
    dashes = cells.among(_DASHES - given)
    if not dashes.any() or (values == 0).any():
        return ""
    are_accounts = any(re.search(r"\(|\d[,.]\d{3}[,.]", text) for text in cells.listed(~dashes))
    if not units - {"", "%"} and not are_accounts:
        return ""
    return (
        f"Column {cells.name!r} has {cells.first(dashes)}, which was read as missing, though in "
        f"accounts it means zero. Write 0 there, or confirm with "
        f"{option('missing', cells.listed(dashes, 1))}."
    )
