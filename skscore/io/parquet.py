"""A Parquet file or a folder of them, also as Spark, Hive and Impala write them."""

import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from skscore._core.messages import listing
from skscore.io.options import TableError
from skscore.io.source import Block, Source, reporting_damage
from skscore.io.spelling import tidy

# Those three store times as INT96. Read in nanoseconds, 9999-12-31 would wrap round to 1816.
INT96_OPTIONS = {"coerce_int96_timestamp_unit": "us"}
_CELLS_PER_BLOCK, _FEWEST_ROWS = 2_000_000, 10_000
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")
# These tables keep the files that an update replaced, and only their log says which are live.
_LOGS = {
    "a Delta": "_delta_log",
    "a Hudi": ".hoodie*",
    "an Iceberg": "metadata/*.metadata.json*",
    "a transactional Hive": f"delta_{'[0-9]' * 7}_*",
}


def open_parquet(path: Path) -> Source:
    files = parquet_files(path)
    schema, total = common_schema(files)

    def blocks(needed: Sequence[str] | None) -> Generator[Block, None, None]:
        wanted = set(map(tidy, schema.names) if needed is None else needed)
        kept, done = pa.schema([field for field in schema if tidy(field.name) in wanted]), 0
        for table in _tables(files, kept) if total else [kept.empty_table()]:
            places = pd.RangeIndex(done + 1, (done := done + len(table)) + 1, name="row")
            columns = dict(zip(map(tidy, kept.names), table.columns, strict=True))
            yield Block(columns, places, done / total if total else 1.0)

    return Source(path, [tidy(name) for name in schema.names], blocks, has_nulls=True)


def parquet_files(path: Path) -> dict[Path, dict[str, str | None]]:
    """In order, each with the columns that folder names such as year=2024 stand for."""
    if not path.is_dir():
        return {path: {}}
    # One partition of a table with a log, or the folder "data" of an Iceberg table, is no better.
    line = [path.resolve(), *path.resolve().parents]
    inner = list(takewhile(lambda folder: "=" in folder.name or folder.name == "data", line))
    for kind, log in _LOGS.items():
        if any(path.rglob(log)) or any(any(folder.parent.glob(log)) for folder in inner):
            raise TableError(
                f"{str(path)!r} holds {kind} table, whose old files would count rows twice. Read "
                f"it with a tool that follows its log, such as Spark or DuckDB, and save its "
                f"current rows as plain Parquet."
            )
    files = {}
    # By number, so that part.2 comes before part.10 and rows keep their order.
    for file in sorted(
        path.rglob("*"), key=lambda f: re.sub(r"\d+", lambda n: n[0].zfill(20), str(f))
    ):
        parts = file.relative_to(path).parts
        if not any(part[0] in "._" and "=" not in part for part in parts) and _is_parquet(file):
            pairs = (map(unquote, part.split("=", 1)) for part in parts[:-1] if "=" in part)
            files[file] = {k: None if v == "__HIVE_DEFAULT_PARTITION__" else v for k, v in pairs}
    if not files:
        raise TableError(f"{str(path)!r} is a folder with no Parquet files. Name a file.")
    return files


def common_schema(files: dict[Path, dict[str, str | None]]) -> tuple[Any, int]:
    """The types that fit all of the files, and their number of rows."""
    common, total = None, 0
    for file, keys in files.items():
        with _opened(file) as reader:
            fields = [f for f in reader.schema_arrow if not _UNNAMED_INDEX.fullmatch(f.name)]
            schema = pa.schema([_as_text_if_so(field, reader) for field in fields])
            total += reader.metadata.num_rows
        schema = pa.schema([*schema, *((k, pa.string()) for k in keys if k not in schema.names)])
        if common and (differing := sorted(set(schema.names) ^ set(common.names))):
            raise TableError(
                f"Only one of {next(iter(files)).name!r} and {file.name!r} has "
                f"{listing(differing)}. The files of a folder must have the same columns."
            )
        try:
            common = (
                pa.unify_schemas([common, schema], promote_options="permissive")
                if common
                else schema
            )
        except pa.ArrowException as error:
            raise TableError(f"{file.name!r} differs in type from earlier files: {error}") from None
    return common, total


def _tables(files: dict[Path, dict[str, str | None]], schema: Any) -> Iterator[Any]:
    n_rows = max(_CELLS_PER_BLOCK // max(len(schema), 1), _FEWEST_ROWS)
    for file, keys in files.items():
        with _opened(file) as reader:
            own = set(schema.names) & set(reader.schema_arrow.names)
            for batch in reader.iter_batches(n_rows, columns=list(own)):
                batch.validate(full=True)
                columns = [
                    batch[n] if n in own else pa.repeat(keys[n], len(batch)) for n in schema.names
                ]
                yield pa.table(columns, names=schema.names).cast(schema)


@contextmanager
def _opened(file: Path) -> Iterator[Any]:
    # Without a small buffer, a whole row group is held at once.
    with (
        reporting_damage(file, "Parquet", pa.ArrowException, OSError, UnicodeError),
        pq.ParquetFile(file, buffer_size=2**16, pre_buffer=False, **INT96_OPTIONS) as reader,
    ):
        yield reader


def _as_text_if_so(field: Any, reader: Any) -> Any:
    """Impala and older Hive store text as unmarked bytes. Other bytes, such as hashes, stay so."""
    if field.type == pa.binary():
        with suppress(pa.ArrowInvalid):
            for batch in reader.iter_batches(columns=[field.name]):
                batch[field.name].cast(pa.string())
            return field.with_type(pa.string())
    return field


def _is_parquet(file: Path) -> bool:
    """Hive gives its files no ending."""
    if not file.is_file() or file.suffix.lower() in (".parquet", ".parq", ".pq"):
        return file.is_file()
    with file.open("rb") as content:
        return content.read(4) == b"PAR1"
