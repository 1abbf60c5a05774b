"""A folder of Parquet files as the input of a command, read on Dask."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.types import is_object_dtype

from skscore._core.findings import note
from skscore._core.frames.columns import ValueType
from skscore._core.frames.partitions import empty_like
from skscore._core.messages import import_extra
from skscore.cli.terminal import say
from skscore.io.numbers import numbers_among
from skscore.io.options import Options
from skscore.io.parquet import INT96_OPTIONS, common_schema, parquet_files

_SAMPLE_ROWS = 10_000


def check_scheduler(scheduler: str | None, path: Path | None) -> bool:
    """Whether the input is a folder, which alone can use a scheduler."""
    is_folder = path is not None and path.is_dir()
    if scheduler and not is_folder:
        raise ValueError("--scheduler needs a folder of Parquet files as the input.")
    return is_folder


def read_folder(path: Path, reading: Options, types: Mapping[str, ValueType] | None = None) -> Any:
    """The folder as a Dask frame, of which no row is read yet. `types` are a card's."""
    if reading != Options():
        raise ValueError("A Parquet folder is read as it is typed, so it takes no reading flags.")
    import pyarrow.dataset

    files = parquet_files(path)
    schema, _ = common_schema(files)
    _, dataframe = (
        import_extra(module, "dask", "A folder of Parquet files")
        for module in ("distributed", "dask.dataframe")
    )
    dataset: dict[str, Any] = {"format": pyarrow.dataset.ParquetFileFormat(**INT96_OPTIONS)}
    # Left to itself, Dask takes every key such as term=36 for a category.
    key_types = {
        name: _key_type(
            {v for keys in files.values() if (v := keys.get(name))}, (types or {}).get(name)
        )
        for name in next(iter(files.values()))
    }
    if key_types:
        dataset["partitioning"] = {"flavor": "hive", "schema": pa.schema(key_types)}
    frame = dataframe.read_parquet(list(map(str, files)), dataset=dataset)
    # Text that is stored as unmarked bytes comes as objects.
    texts = [
        field.name for field in schema if field.type == pa.string() and field.name in frame.columns
    ]
    are_bytes = [name for name in texts if is_object_dtype(frame.dtypes[name])]
    return frame.astype(dict.fromkeys(are_bytes, "string[pyarrow]")) if are_bytes else frame


@contextmanager
def connected(scheduler: str | None, frame: Any) -> Iterator[None]:
    """Within the block, Dask works on the scheduler's cluster, or on a local one."""
    import distributed

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.Client(scheduler, **({} if scheduler else local)) as client:
        say(
            f"{frame.npartitions:,} partition(s) on {len(client.nthreads())} Dask worker(s)",
            stderr=True,
        )
        yield


def _key_type(values: set[str], known: ValueType | None) -> str:
    """The type that `read_table` would give, in which 01 is text, unless a card knows better."""
    is_padded = any(re.fullmatch(r"0\d+", value) for value in values)
    if known == "text" or (is_padded and known is None):
        return "string"
    if all(re.fullmatch(r"-?\d{1,18}", value) for value in values):
        return "int64"
    are_floats = all(re.fullmatch(r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", v) for v in values)
    return "float64" if are_floats else "string"


def sample_of(frame: Any) -> pd.DataFrame:
    """The first rows of a few partitions, from one end of the folder to the other."""
    chosen = np.unique(np.linspace(0, frame.npartitions - 1, 4).astype(int)).tolist()
    firsts = frame.partitions[chosen].map_partitions(pd.DataFrame.head, _SAMPLE_ROWS)
    return firsts.compute()


def warn_of_numbers_as_text(sample: pd.DataFrame) -> None:
    """A single file's text is parsed, but a folder's is binned as it is."""
    for name in sample.select_dtypes(exclude=["number", "bool", "category"]):
        texts = [value for value in sample[name].dropna().head(1000) if isinstance(value, str)]
        numbers = list(compress(texts, numbers_among([text.strip() for text in texts])))
        if len(set(numbers)) > 2 and 2 * len(numbers) > len(texts):
            note(
                "reading",
                f"Column {name!r} stores numbers such as {numbers[0]!r} as text, which in a folder "
                f"is binned as categories. Store it as numbers, or confirm with --categorical.",
                [name],
            )


def split_folder(frame: Any, target: str, test_size: float, seed: int) -> tuple[Any, Any]:
    """The rows to fit on, and those that are held out."""
    # Each side is cut from whole partitions. Under a filter, Dask could read fewer columns and
    # merge the partitions differently, and a row's place would then change between passes.
    train, test = (
        frame.map_partitions(_side, target, test_size, seed, held_out, meta=empty_like(frame))
        for held_out in (False, True)
    )
    return train, test


def _side(
    part: pd.DataFrame,
    target: str,
    test_size: float,
    seed: int,
    held_out: bool,
    partition_info: dict[str, Any] | None = None,
) -> pd.DataFrame:
    """Rows are drawn by their place and not their content, so that equal rows go both ways."""
    rng = np.random.default_rng([seed, partition_info["number"] if partition_info else 0])
    # Shuffled within each class, and then taken at even steps, so that classes keep their shares.
    order = np.lexsort((rng.random(len(part)), pd.factorize(part[target])[0]))
    is_held_out = np.empty(len(part), bool)
    is_held_out[order] = np.diff(np.floor(np.arange(len(part) + 1) * test_size + rng.random())) > 0
    return part[is_held_out == held_out]
