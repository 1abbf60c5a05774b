"""A Parquet file or a folder of them, read with pyarrow."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pandas as pd

from skscore._core.messages import import_extra, listing
from skscore.io.options import TableError
from skscore.io.source import Block, Source, damage_reported
from skscore.io.spelling import tidy

_ENDINGS = (".parquet", ".parq", ".pq")
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")


def open_parquet(path: Path) -> Source:
    arrow = import_extra("pyarrow", "files", "Reading Parquet")
    parquet = import_extra("pyarrow.parquet", "files", "Reading Parquet")
    errors = (arrow.ArrowException, OSError, UnicodeError)
    files = _files(path)
    schemas, total = [], 0
    for file in files:
        with damage_reported(file, "Parquet", *errors), parquet.ParquetFile(file) as reader:
            stored = [f for f in reader.schema_arrow if not _UNNAMED_INDEX.fullmatch(f.name)]
            total += reader.metadata.num_rows
        keys = [key for key in _partition(file, path) if all(key != f.name for f in stored)]
        schemas.append(arrow.schema([*stored, *((key, arrow.string()) for key in keys)]))
    schema = _common_schema(arrow, schemas, files)

    def blocks(n_rows: int, needed: Sequence[str] | None) -> Iterator[Block]:
        kept = arrow.schema([f for f in schema if needed is None or tidy(f.name) in needed])
        done = 0
        for file in files:
            keys = _partition(file, path)
            # Without a small buffer, a whole row group is held at once.
            with (
                damage_reported(file, "Parquet", *errors),
                parquet.ParquetFile(file, buffer_size=2**16, pre_buffer=False) as reader,
            ):
                own = [name for name in kept.names if name in reader.schema_arrow.names]
                for batch in reader.iter_batches(n_rows, columns=own):
                    batch.validate(full=True)
                    columns = [
                        batch[name] if name in own else arrow.repeat(keys[name], len(batch))
                        for name in kept.names
                    ]
                    rows = _frame(arrow.table(columns, names=kept.names).cast(kept), done)
                    done += len(rows)
                    yield Block(rows, done / max(total, 1))
        if not done:
            yield Block(_frame(kept.empty_table(), 0), 1.0)

    return Source([tidy(name) for name in schema.names], blocks, file_name=path.name)


def folder_keys(path: Path) -> dict[str, set[str]]:
    """The columns that the names of a folder's subfolders stand for, each with its values."""
    keys: dict[str, set[str]] = {}
    for file in _files(path):
        for name, value in _partition(file, path).items():
            keys.setdefault(name, set()).update([] if value is None else [value])
    return keys


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [
        file
        for file in path.rglob("*")
        if file.is_file()
        and not any(part[0] in "._" and "=" not in part for part in file.relative_to(path).parts)
        and (file.suffix.lower() in _ENDINGS or _is_parquet(file))
    ]
    if not files:
        raise TableError(f"{str(path)!r} is a folder with no Parquet files. Name a file.")
    # By number, so that part.2 comes before part.10 and rows keep their order.
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(20), str(file)))


def _is_parquet(file: Path) -> bool:
    with file.open("rb") as content:
        return content.read(4) == b"PAR1"


def _partition(file: Path, root: Path) -> dict[str, str | None]:
    """The columns that folder names such as year=2024 stand for."""
    pairs = (part.split("=", 1) for part in file.relative_to(root).parts[:-1] if "=" in part)
    return {
        unquote(key): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
        for key, value in pairs
    }


def _common_schema(arrow: Any, schemas: list[Any], files: list[Path]) -> Any:
    common = schemas[0]
    for schema, file in zip(schemas[1:], files[1:], strict=True):
        if differing := sorted(set(schema.names) ^ set(common.names)):
            raise TableError(
                f"Only one of {files[0].name!r} and {file.name!r} has {listing(differing)}. "
                f"The files of a folder must have the same columns."
            )
        try:
            common = arrow.unify_schemas([common, schema], promote_options="permissive")
        except arrow.ArrowException as error:
            raise TableError(
                f"{file.name!r} differs in type from the files before it: {error}"
            ) from error
    return common


def _frame(table: Any, n_before: int) -> pd.DataFrame:
    """Arrow types stay, so that a gap in one block does not turn its integers into floats."""
    frame = table.to_pandas(types_mapper=pd.ArrowDtype)
    frame.columns = [tidy(name) for name in table.column_names]
    frame.index = pd.RangeIndex(n_before + 1, n_before + 1 + len(frame), name="row")
    return frame
