"""What every format's reader hands over: column names, and rows in blocks."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from skscore._core.messages import listing
from skscore.io import limits
from skscore.io.options import TableError

_CELLS_PER_BLOCK = 500_000


@dataclass(frozen=True)
class Block:
    """Rows as the file has them, indexed by the line or row number that its owner would see."""

    rows: pd.DataFrame
    share_done: float


@dataclass(frozen=True)
class Source:
    """An opened table.

    `blocks(n_rows, needed)` yields at least one block. It may leave out columns that are not in
    `needed`, where that is given, and a format that is read whole may ignore `n_rows`.
    """

    names: list[str]
    blocks: Callable[[int, Sequence[str] | None], Iterator[Block]]
    separator: str | None = None
    encoding: str | None = None
    file_name: str = ""

    def __post_init__(self) -> None:
        check_width(len(self.names))
        repeated = [name for name, count in Counter(self.names).items() if count > 1]
        if repeated:
            raise TableError(
                f"The header has {listing(repeated)} more than once. Give each column its own name."
            )

    @property
    def rows_per_block(self) -> int:
        return _CELLS_PER_BLOCK // max(len(self.names), 1)


def check_width(n_columns: int) -> None:
    if n_columns > limits.MAX_COLUMNS:
        raise TableError(
            f"The table has {n_columns:,} columns, past the limit of {limits.MAX_COLUMNS:,}."
        )


@contextmanager
def damage_reported(path: Path, kind: str, *errors: type[BaseException]) -> Iterator[None]:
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
def range_reported(origin: str, column: object) -> Iterator[None]:
    """Arrow holds dates that Python cannot, and its error names neither file nor column."""
    try:
        yield
    except (ValueError, OverflowError) as error:
        raise TableError(
            f"Column {column!r} of {origin} has a value that Python cannot hold ({error}). "
            f"Correct it, or leave the column out."
        ) from error
