"""Reading a table a chunk at a time, with the column types of a card."""

import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from skscore._core.frames.columns import ValueType
from skscore.io.conversion import Converter
from skscore.io.formats import open_source
from skscore.io.options import Options
from skscore.io.spelling import match_columns


@dataclass(frozen=True)
class Chunk:
    """`rows` has every column as the file has it, and `typed` the card's under the card's names.

    Both are indexed by the line or row number in the file.
    """

    rows: pd.DataFrame
    typed: pd.DataFrame
    share_done: float


class ChunkReader:
    """Iterates over a file's chunks; there is always one, if only an empty one.

    A missing column is reported at once. Text and Parquet files are read in bounded memory;
    the others come as one chunk. `levels` has the known categories of text columns.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        types: Mapping[str, ValueType],
        options: Options,
        *,
        levels: Mapping[str, Collection[str]] | None = None,
        chunk_rows: int | None = None,
    ) -> None:
        self._source = open_source(path, options, list(types))
        self._types, self._levels = types, levels or {}
        self._chunk_rows = chunk_rows or self._source.rows_per_block
        self._converter = Converter(self._source, options)
        self.names = self._source.names
        self.matched = match_columns(types, self.names)
        self.separator = self._source.separator
        self.encoding = self._source.encoding
        # The file's decimal mark so far, in which to write new columns beside its own.
        self.decimal = "."

    def __iter__(self) -> Iterator[Chunk]:
        for block in self._source.blocks(self._chunk_rows, None):
            typed = self._converter.convert(block.rows, self.matched, self._types, self._levels)
            self.decimal = self._converter.format.mark_for_output(block.rows)
            yield Chunk(block.rows, typed.set_axis(block.rows.index), block.share_done)

    @property
    def percentages(self) -> list[str]:
        """The typed columns that have held values such as 83.7%, read as 0.837."""
        units = self._converter.format.units
        return [name for name, own in self.matched.items() if "%" in units.get(own, ())]
