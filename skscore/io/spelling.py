"""Text as it was meant: stray spaces, spellings of missing, and names in any letter case."""

import unicodedata
from collections.abc import Iterable, Sequence

from skscore._core.messages import listing, suggestion
from skscore.io.options import TableError, option

_SPREADSHEET_ERRORS = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}

# Nobody names a category so. The letter case counts: Nan is a province and Null a surname.
GAPS_IN_TEXT = frozenset(
    {"", "n/a", "N/A", "NULL", "null", "NaN", "nan", "<NA>", "\\N", *_SPREADSHEET_ERRORS}
)
_GAPS_IN_ANY_CASE = {
    *(spelling.lower() for spelling in GAPS_IN_TEXT),
    *("na", "n.a.", "n.a", "nat", "(null)", "missing", "?", ".", "-", "--"),
    *("\N{EN DASH}", "\N{EM DASH}"),
}
# Among numbers these can only be gaps. "none" is not one of them, since it often means zero.
GAPS_IN_NUMBERS = frozenset(
    {"None"}
    | {case(gap) for gap in _GAPS_IN_ANY_CASE for case in (str.lower, str.upper, str.title)}
    | GAPS_IN_TEXT
)

_PADDING = " \t\r\n\0\u3000"
_INVISIBLE = {0xA0: " ", 0x2009: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None}


def tidy(text: str) -> str:
    """Without surrounding spaces or padding, and with one spelling for each accented letter."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return text.strip(_PADDING)


def tidy_all(texts: list[str]) -> list[str]:
    """As `tidy`, but quick where there is nothing to do, as in most columns of numbers."""
    joined = "".join(texts)
    if joined.isascii() and not any(padding in joined for padding in _PADDING):
        return texts
    return list(map(tidy, texts))


def name_key(name: object) -> str:
    return " ".join(tidy(str(name)).split()).casefold()


def match_columns(wanted: Iterable[str], names: Sequence[str]) -> dict[str, str]:
    """For each wanted name the file's own, ignoring letter case and stray spaces."""
    by_key: dict[str, list[str]] = {}
    for name in names:
        by_key.setdefault(name_key(name), []).append(name)
    matched, absent = {}, []
    for name in wanted:
        found = by_key.get(name_key(name), [])
        found = [own for own in found if tidy(own) == tidy(name)] or found
        if len(found) > 1:
            raise TableError(f"{name!r} could be any of the columns {listing(found)}.")
        if found:
            matched[name] = found[0]
        else:
            absent.append(name)
    if absent:
        advice = suggestion(absent[0], names)
        if len(names) == 1 and name_key(absent[0]) in name_key(names[0]):
            advice = f"It is the one column {names[0][:60]!r}. Pass its {option('separator')}."
        raise TableError(f"The file has no column {listing(absent)}. {advice}")
    if len(set(matched.values())) < len(matched):
        owns = list(matched.values())
        rivals = [name for name, own in matched.items() if owns.count(own) > 1]
        raise TableError(f"{listing(rivals)} name the same column of the file.")
    return matched
