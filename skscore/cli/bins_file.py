"""The file of `--bins` and `--save-bins`: JSON with a line for each feature."""

import json
import math
from pathlib import Path
from typing import Any

from pandas.api.types import is_any_real_numeric_dtype

from skscore._core.frames.columns import level_key
from skscore._core.messages import listing, suggestion
from skscore.adapter import encoding_of, record_of, steps_of
from skscore.binning.bins import MISSING, Bins
from skscore.io.spelling import match_columns, name_key

_KEYS = ("bins", "special_codes", "pool")
_EXAMPLE = '{"age": [25, 40], "housing": [["rent"], ["own", "other"]]}'


def write_bins(model: Any, path: Path) -> None:
    """Write the bins of the features that pass the binner's screen, or of a joint model's card."""
    encoding = encoding_of(steps_of(model)[0])
    all_bins = encoding.bins.values() if encoding else [t.bins for t in record_of(model).terms]
    entries = {bins.name: _entry(bins) for bins in all_bins if bins.n_ordinary}
    # A formula takes its inputs' codes as missing, also where the input is no feature.
    inputs = [each for bins in all_bins if bins.formula for each in bins.formula.inputs]
    for column in inputs:
        if column.codes and column.name not in entries:
            entries[column.name] = {"special_codes": list(column.codes)}
    lines = [f"  {_json(name)}: {_json(entry)}" for name, entry in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def read_bins(path: Path, predictors: list[str]) -> dict[str, dict[str, Any]]:
    """Each column's entry, under the table's own spelling of its name."""
    entries = _read(path)
    known = {name_key(name) for name in predictors}
    if absent := [key for key in entries if name_key(key) not in known]:
        raise ValueError(
            f"{path} has bins for {listing(absent)}, which is not a predictor. "
            f"{suggestion(absent[0], predictors)}"
        )
    names = match_columns(entries, predictors)
    return {names[key]: _parts(entry, f"{key!r} in {path}") for key, entry in entries.items()}


def with_bins(binning: dict[str, Any], path: Path | None, X: Any) -> dict[str, Any]:
    """A binner's parameters, with the file's added. Its special codes join those of the flag."""
    if path is None:
        return binning
    bins, pools, codes = {}, {}, dict(binning["special_codes"])
    for name, parts in read_bins(path, list(X.columns)).items():
        is_numeric = is_any_real_numeric_dtype(X.dtypes[name])
        bins[name] = parts.get("bins")
        if is_numeric and any(isinstance(item, str) for item in bins[name] or ()):
            raise ValueError(f"{name!r} holds numbers, so its cuts in {path} cannot be in quotes.")
        if "special_codes" in parts:
            own = {level_key(code): code for code in codes.get(name, [])}
            codes[name] = [*parts["special_codes"]]
            codes[name] += [own[k] for k in own if k not in map(level_key, parts["special_codes"])]
        if "pool" in parts:
            pools[name] = {_code(k, is_numeric): to for k, to in parts["pool"].items()}
    return binning | {"bins": bins, "pool": pools or None, "special_codes": codes}


def _entry(bins: Bins) -> Any:
    from skscore.editor.layout import Layout, pinned, values_of

    layout = pinned(bins, Layout())
    codes = [code for _, special in bins.coded for code in values_of(bins, special)]
    pool = {MISSING if c is None else level_key(c): target for c, target in layout.pool.items()}
    extras = {key: value for key, value in zip(_KEYS[1:], (codes, pool), strict=True) if value}
    return {"bins": layout.bins, **extras} if extras else layout.bins


def _read(path: Path) -> dict[str, Any]:
    try:
        entries = json.loads(path.read_bytes(), object_pairs_hook=_without_repeats)
    except ValueError as error:
        raise ValueError(f"Cannot read {path}: {error}. It must be JSON like {_EXAMPLE}.") from None
    if not isinstance(entries, dict):
        raise ValueError(f"{path} must hold bins by column, like {_EXAMPLE}.")
    return entries


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    if repeated := sorted({key for key in keys if keys.count(key) > 1}):
        raise ValueError(f"it names {listing(repeated)} more than once")
    return dict(pairs)


def _parts(entry: Any, where: str) -> dict[str, Any]:
    parts = entry if isinstance(entry, dict) else {"bins": entry}
    for key, value in parts.items():
        if key not in _KEYS:
            raise ValueError(f"{where} has the key {key!r}. {suggestion(key, _KEYS)}")
        if not isinstance(value, dict if key == "pool" else list):
            form = '{"<missing>": "nearest"}' if key == "pool" else "[1, 2]"
            raise ValueError(f"{where} has {_json(value)} for {key}, which must be like {form}.")
    return parts


def _code(text: str, is_numeric: bool) -> Any:
    """JSON's keys are always text."""
    try:
        number = float(text) if is_numeric else math.nan
    except ValueError:
        return text
    return text if math.isnan(number) else number


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
