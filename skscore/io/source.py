"""What every format's reader hands over: column names, and rows in blocks."""

from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from skscore._core.messages import listing
from skscore.io.options import TableError

MAX_COLUMNS = 20_000


@dataclass(frozen=True)
class Block:
    """Rows as the file has them, with the line or row numbers that its owner would see.

    A column is an Arrow array or, from a sheet, whose cells may differ in type, one of objects.
    """

    columns: dict[str, Any]
    places: pd.Index
    share_done: float


@dataclass(frozen=True)
class Source:
    """An opened table.

    `blocks(needed)` yields at least one block. It may leave out columns that are not in `needed`,
    where that is given. `has_nulls` says that the format can tell empty text from missing text.
    """

    path: Path
    names: list[str]
    blocks: Callable[[Sequence[str] | None], Generator[Block, None, None]]
    separator: str | None = None
    has_nulls: bool = False

    def __post_init__(self) -> None:
        check_width(len(self.names))
        if repeated := [name for name, count in Counter(self.names).items() if count > 1]:
            raise TableError(f"The header has {listing(repeated)} more than once. Rename one.")


def check_width(n_columns: int) -> None:
    if n_columns > MAX_COLUMNS:
        raise TableError(f"The table has {n_columns:,} columns, past the limit of {MAX_COLUMNS:,}.")


@contextmanager
def reporting_damage(path: Path, kind: str, *errors: type[BaseException]) -> Iterator[None]:
    """Turn a reader's own errors into one line that names the file."""
    try:
        yield
    except (TableError, PermissionError):
        raise
    except BaseException as error:
        # A reader written in Rust may panic, with an exception that cannot be imported.
        if not isinstance(error, errors) and type(error).__name__ != "PanicException":
            raise
        detail = " ".join(str(error).split())[:200].rstrip(".")
        raise TableError(
            f"{path.name!r} cannot be read as {kind}; it may be damaged or cut short ({detail})."
        ) from error


@contextmanager
def reporting_overflow(origin: str, column: object) -> Iterator[None]:
    """Arrow holds dates that Python cannot, and its error names neither file nor column."""
    try:
        yield
    except (ValueError, OverflowError) as error:
        raise TableError(
            f"Column {column!r} of {origin} has a value that Python cannot hold ({error}). "
            f"Correct it, or leave the column out."
        ) from error
