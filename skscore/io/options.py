"""The options that settle what a file leaves open, and the messages that name them."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral

from skscore._core.messages import flag_name

# In place of names, this asks for column1, column2 and so on.
NUMBERED = "numbered"
# These are hard to type in a shell.
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


class TableError(ValueError):
    """A file cannot be read or written as a table, or not without guessing."""


@dataclass(frozen=True)
class Options:
    """The options of `read_table`, checked.

    In a file that `is_points_table`, an odd last row is a bin like any other, and is not left out.
    """

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    header_row: int | None = None
    sheet: str | int | None = None
    missing: Iterable[object] | None = None
    text: Iterable[str] | None = None
    numeric: Iterable[str] | None = None
    names: Iterable[str] | None = None
    is_points_table: bool = False

    def __post_init__(self) -> None:
        for name in ("text", "numeric", "names"):
            object.__setattr__(self, name, as_texts(getattr(self, name)))
        if not isinstance(self.missing, Mapping):
            object.__setattr__(self, "missing", as_texts(self.missing))
        if self.separator in _SEPARATOR_NAMES:
            object.__setattr__(self, "separator", _SEPARATOR_NAMES[self.separator])
        if self.decimal is None and self.thousands in (".", ","):
            object.__setattr__(self, "decimal", "," if self.thousands == "." else ".")
        separator, row = self.separator, self.header_row
        if separator is not None and (len(str(separator)) != 1 or separator in tuple('"\r\n')):
            raise TableError(
                f"{option('separator')} must be one character, 'tab' or 'space', not {separator!r}."
            )
        if self.decimal not in (None, ".", ","):
            raise TableError(f"{option('decimal')} must be '.' or ',', not {self.decimal!r}.")
        if self.thousands not in (None, ".", ",", " ", "'", ""):
            choices = "a comma, a point, a space, an apostrophe or '' for none"
            raise TableError(f"{option('thousands')} must be {choices}, not {self.thousands!r}.")
        if self.thousands and self.thousands == self.decimal:
            raise TableError(f"{option('decimal')} and {option('thousands')} must differ.")
        if row is not None and (not isinstance(row, Integral) or row < 1):
            raise TableError(f"{option('header_row')} counts from 1, as editors do, not {row!r}.")
        try:
            "a".encode("utf-8" if self.encoding is None else self.encoding)
        except LookupError:
            raise TableError(
                f"{self.encoding!r} is not a known {option('encoding')}. Common ones are 'utf-8', "
                f"'cp1252' and 'gb18030'."
            ) from None


def as_texts(given: object) -> tuple[str, ...]:
    """None, one value or several, as texts."""
    if given is None:
        return ()
    if isinstance(given, str) or not isinstance(given, Iterable):
        return (str(given),)
    return tuple(map(str, given))


def option(name: str, value: object = None) -> str:
    """An option of `read_table`, with its value if one is given, as this user would type it."""
    flag = flag_name(name)
    if flag == name:
        return f"`{name}`" if value is None else f"`{name}={value!r}`"
    return " ".join(f"{flag} {shlex.quote(text)}" for text in as_texts(value)) or flag
