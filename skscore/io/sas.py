"""SAS data sets and transport files, read with ReadStat."""

from pathlib import Path

import pandas as pd

from skscore._inputs.messages import import_extra
from skscore.io.options import Options, TableError
from skscore.io.source import Block, Source, damage_reported


def open_sas(path: Path, options: Options, *, transport: bool) -> Source:
    readstat = import_extra("pyreadstat", "files", "Reading SAS files")
    read = readstat.read_xport if transport else readstat.read_sas7bdat
    # Its errors share no narrower base, and their names differ between versions.
    with damage_reported(path, "SAS data", Exception):
        try:
            rows, _ = read(str(path), encoding=options.encoding)
        except (UnicodeDecodeError, readstat.ReadstatError) as error:
            if isinstance(error, UnicodeDecodeError) or "encoding" in str(error):
                raise TableError(
                    f"The text in {path.name!r} cannot be decoded. Pass its `encoding`."
                ) from error
            raise
    rows.index = pd.RangeIndex(1, len(rows) + 1, name="row")
    return Source(list(rows.columns), lambda n_rows, needed: iter([Block(rows, 1.0)]))
