"""The data sets of SAS, SPSS and Stata, read with ReadStat."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from skscore._core.messages import import_extra
from skscore.io.cells import to_arrow
from skscore.io.options import Options, TableError, option
from skscore.io.source import Block, Source, reporting_damage

# By the file's first bytes: the package, and pyreadstat's function for it.
_READERS = {
    rb"\0{12}\xc2\xea\x81\x60": ("SAS", "read_sas7bdat"),
    rb"HEADER RECORD\*{7}LIB": ("SAS", "read_xport"),
    rb"\$FL[23]": ("SPSS", "read_sav"),
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": ("Stata", "read_dta"),
}
# A date is stored as a count since an origin, and only its display format says so. pyreadstat
# converts the commonest formats; these are the families of the rest, with their unit of time.
_DATE_FORMATS = {
    "SAS": {
        r"DT[A-Z]|DATETIME|DATEAMPM|MDYAMPM|NLDATM|[A-Z]{3}DFDT|(?:[BE]|IS)8601D[NTXZ]": (1, "s"),
        r"DATE|DDMMYY|MMDDYY|MMYY|MONYY|YYMM|YYMON|YYQ|YYWEEK|NLDATE|[A-Z]{3}DF(?:D[DEN]|M[NY]|W)"
        r"|WORDDAT|WEEKDAT|(?:[BE]|IS)8601DA|(?:YEAR|QTRR?|MONTH|MONNAME|DAY|DOWNAME|WEEKDAY"
        r"|WEEK[UVW]|JULIAN|JULDAY|MINGUO|NENGO)(?![A-Z_])": (1, "D"),
    },
    "SPSS": {r"MOYR|QYR|WKYR|[AEJS]?DATE|YMDHMS": (1, "s")},
    "Stata": {
        r"%-?T?D": (1, "D"),
        r"%-?TC": (1, "ms"),
        r"%-?TM": (1, "M"),
        r"%-?TQ": (3, "M"),
        r"%-?TH": (6, "M"),
        r"%-?TW": (31_556_952 // 52, "s"),  # Stata gives every year 52 weeks.
    },
}
_NUMBERS = ("floating", "integer", "mixed-integer-float", "integer-na")
_ORIGINS = {"SAS": "1960-01-01", "SPSS": "1582-10-14", "Stata": "1960-01-01"}


def statistical_reader(start: bytes) -> tuple[str, str] | None:
    """The package and the reader of a file that starts with these bytes, if there is one."""
    return next((found for mark, found in _READERS.items() if re.match(mark, start)), None)


def open_statistical(path: Path, options: Options, package: str, reader: str) -> Source:
    readstat = import_extra("pyreadstat", "files", f"Reading {package} files")
    # Its errors share no narrower base, and their names differ between versions.
    with reporting_damage(path, f"{package} data", Exception):
        try:
            rows, about = getattr(readstat, reader)(str(path), encoding=options.encoding)
        except (UnicodeDecodeError, readstat.ReadstatError) as error:
            if isinstance(error, UnicodeDecodeError) or "encoding" in str(error):
                advice = f"Pass its {option('encoding')}."
                raise TableError(f"The text in {path.name!r} cannot be decoded. {advice}") from None
            raise
        for name, display in about.original_variable_types.items():
            rows[name] = _with_dates(rows[name], package, (display or "").upper())
    columns = {name: to_arrow(rows[name]) for name in rows}
    block = Block(columns, pd.RangeIndex(1, len(rows) + 1, name="row"), 1.0)
    return Source(path, list(rows.columns), lambda needed: (one for one in [block]))


def _with_dates(column: pd.Series, package: str, display: str) -> pd.Series:
    for family, (step, unit) in _DATE_FORMATS[package].items():
        if re.match(family, display) and pd.api.types.infer_dtype(column) in _NUMBERS:
            counts = np.floor(column.to_numpy(np.float64, na_value=np.nan) * step)
            origin = np.array(_ORIGINS[package], "datetime64[D]").astype(f"datetime64[{unit}]")
            dates = origin + np.nan_to_num(counts).astype(f"timedelta64[{unit}]")
            return pd.Series(dates.astype("datetime64[us]"), column.index).mask(np.isnan(counts))
    return column
