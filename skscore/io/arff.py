"""ARFF, the text format of Weka and OpenML: a line for each column's name, then the rows.

SciPy's reader refuses text columns, and reads neither in blocks nor from a compressed file.
"""

import re
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from skscore.io.decoding import unpacked_text
from skscore.io.header import Layout, Record
from skscore.io.options import TableError
from skscore.io.rows import Rows
from skscore.io.source import Block, Source

_ROWS_PER_BLOCK = 20_000
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)", re.IGNORECASE)
_VALUE = re.compile(rf"(?:^|[,\t])\s*({_QUOTED}|[^,\t%]*) *(?:%.*)?")


def is_arff(lines: Iterable[str]) -> bool:
    _, first = next(_statements(lines), (0, ""))
    return re.match(r"@relation\s", first, re.IGNORECASE) is not None


def open_arff(path: Path, encoding: str) -> Source:
    names = []
    with unpacked_text(path, encoding) as (text, _):
        for number, line in _statements(text):
            if line.lower().startswith("@data"):
                data_line = number
                break
            if found := _ATTRIBUTE.match(line):
                names.append(_unquoted(found[1]))
        else:
            raise TableError(f"{path.name!r} is ARFF, but has no line @data.")
    layout = Layout({name: k for k, name in enumerate(names)}, len(names), 0, data_line, "line")

    def blocks(needed: Sequence[str] | None) -> Generator[Block, None, None]:
        with unpacked_text(path, encoding) as (text, share_done):
            records = (_record(*pair) for pair in _statements(text) if pair[0] > data_line)
            while batch := list(islice(records, _ROWS_PER_BLOCK)):
                yield Rows.of(batch, layout.width).block(layout, share_done())
        yield Rows.of([], layout.width).block(layout, 1.0)  # in case there was no row

    return Source(path, names, blocks, ",")


def _statements(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The numbered lines that are neither empty nor comments."""
    stripped = enumerate(map(str.strip, lines), 1)
    return ((number, line) for number, line in stripped if line and line[0] != "%")


def _record(number: int, line: str) -> Record:
    if line.startswith("{"):
        raise TableError(f"Line {number:,} is sparse ARFF. Save the table as dense ARFF or as CSV.")
    values = map(str.strip, _VALUE.findall(line))
    return number, ["" if value == "?" else _unquoted(value) for value in values]


def _unquoted(text: str) -> str:
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return re.sub(r"\\(['\"\\%])", r"\1", text[1:-1])
    return text
