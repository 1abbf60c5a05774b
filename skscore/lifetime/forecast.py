"""A forecast of the economy: each scenario's path, from the period after the reporting date."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import note, reporting
from skscore._core.frames.columns import Floats
from skscore._core.frames.table import Table, is_frame
from skscore._core.messages import listing
from skscore._core.periods import Periods, spans_of
from skscore.lifetime.roles import Roles

# Values with fewer decimals than this between them, such as a growth of 2.5, recur by chance.
_TELLING_DECIMALS = 2
# One month may be longer than the next by this share.
_UNEVEN_MONTHS = 0.11


def read_paths(
    macro: Any, scenario_var: str, period_var: str, book: Table, roles: Roles
) -> dict[Any, pd.DataFrame]:
    """Each scenario's variables, in the order of its future periods."""
    if macro is None:
        return {"base": pd.DataFrame()}
    if isinstance(macro, Mapping):
        paths = {name: _as_pandas(path) for name, path in macro.items()}
    elif scenario_var in (whole := _as_pandas(macro)):
        if whole[scenario_var].isna().any():
            raise ValueError(f"Column {scenario_var!r} of macro has gaps. Name every scenario.")
        paths = dict(iter(whole.groupby(scenario_var, sort=False, observed=True)))
    else:
        paths = {"base": whole}
    if not paths or not all(len(path) for path in paths.values()):
        raise ValueError("macro has no rows. Give each scenario at least one period.")
    with reporting():  # what holds for all scenarios is said once
        for name, path in paths.items():
            path = _in_order(path, name, period_var).drop(columns=scenario_var, errors="ignore")
            paths[name] = _from_reporting_date(path, period_var, book, roles)
    starts = {path[period_var].iloc[0] for path in paths.values() if period_var in path}
    if len(starts) > 1:
        raise ValueError(
            f"The scenarios start in different periods, {listing(sorted(starts))}. Each must "
            f"begin with the period after the reporting date."
        )
    return paths


def _from_reporting_date(
    path: pd.DataFrame, period_var: str, book: Table, roles: Roles
) -> pd.DataFrame:
    """The path without its past, which a table of the economy often begins with."""
    if not book.n_rows:
        return path
    shared = [name for name in path if name in book.names and name not in roles.variables]
    for column in [period_var] if period_var in shared else shared:
        ahead = _periods_ahead(path[column], book.raw(column))
        if ahead is None:
            continue
        # A column that was not named is the calendar only if it counts through the book's period.
        if column == period_var or (0 in ahead and len(ahead) > 1 and (np.diff(ahead) == 1).all()):
            return _future_part(path, column, ahead)
    _note_todays_values(path, period_var, book, roles.macro)
    return path


def _periods_ahead(forecast: pd.Series, of_book: Any) -> Floats | None:
    """How many of its own steps each row of the forecast lies after the book's latest period.

    None if the two columns are not on one calendar.
    """
    own = forecast.tolist()
    todays = pd.Series(np.asarray(of_book)).dropna().drop_duplicates().tolist()
    if not todays or forecast.isna().any():
        return None
    own_spans, todays_spans = spans_of(own), spans_of(todays)
    if own_spans is None or todays_spans is None:
        own_spans = todays_spans = None
        if both := spans_of([*own, *todays]):  # 01/04/2024 may be clear only beside the others
            own_spans, todays_spans = both[: len(own)], both[len(own) :]
    if own_spans and todays_spans:
        return _spans_ahead(own_spans, max(todays_spans))
    if not all(isinstance(value, Real) for value in (*own, *todays)):
        if todays[0] not in own:
            return None
        return np.arange(len(own), dtype=np.float64) - own.index(todays[0])
    step = own[1] - own[0] if len(own) > 1 else 1
    return np.round((np.array(own) - max(todays)) / step, 6) if step > 0 else None


def _spans_ahead(spans: list[pd.Period], today: pd.Period) -> Floats:
    """A period is past if it began by the end of the book's."""
    n_past = sum(span.start_time <= today.end_time for span in spans)
    first = 1 - n_past
    if not n_past and len(spans) > 1 and spans[1].start_time > spans[0].start_time:
        step = spans[1].start_time - spans[0].start_time
        wait = (spans[0].start_time - today.end_time) / step
        if spans[0].freqstr == "D":  # a date may be the first or the last day of its period
            first = max(1, math.ceil(wait - _UNEVEN_MONTHS))
        else:
            first = 1 + math.floor(wait + _UNEVEN_MONTHS)
    return np.arange(len(spans), dtype=np.float64) + first


def _future_part(path: pd.DataFrame, column: str, ahead: Floats) -> pd.DataFrame:
    first, last = path[column].iloc[[0, -1]].tolist()
    otherwise = f"If the book's {column!r} is not its reporting date, drop that column from it."
    n_past = int((ahead <= 0).sum())
    if 0 < n_past < len(path):
        note(
            "forecast_start",
            f"macro begins with {n_past} period(s) up to the book's reporting date, {first} to "
            f"{path[column].iloc[n_past - 1]}. They are left out, and the forecast starts at "
            f"{path[column].iloc[n_past]}. {otherwise}",
        )
        return path.iloc[n_past:]
    counts_from_today = first == 1 and ahead[-1] < 0  # 1, 2, 3 are periods ahead
    if n_past and not counts_from_today:
        note(
            "forecast_start",
            f"macro runs from {first} to {last}, so none of it lies after the book's reporting "
            f"date. Its first row is still taken for the next period. {otherwise}",
        )
    elif ahead[0] > 1.5:
        note(
            "forecast_start",
            f"macro starts at {first}, {ahead[0]:g} periods after the book's reporting date, but "
            f"its first row is taken for the next period. Add the periods between. {otherwise}",
        )
    return path


def _note_todays_values(
    path: pd.DataFrame, period_var: str, book: Table, macro_vars: Sequence[str]
) -> None:
    """Without a calendar, history shows as one row that has exactly the book's own economy."""
    columns = [name for name in macro_vars if name in path and name in book.names]
    todays = pd.DataFrame({name: np.asarray(book.raw(name)) for name in columns})
    todays = todays.select_dtypes("number").drop_duplicates().dropna()
    if todays.shape[0] != 1 or not todays.shape[1]:
        return
    values = todays.iloc[0]
    decimals = sum(len(f"{value:.6f}".rstrip("0").partition(".")[2]) for value in values)
    (same,) = np.nonzero((path[values.index] == values).all(axis=1).to_numpy())
    # A path that stays at today's values, or ends at them, is a forecast like any other.
    if decimals >= _TELLING_DECIMALS and len(same) == 1 and same[0] < len(path) - 1:
        note(
            "forecast_start",
            f"Row {same[0] + 1} of macro has exactly the book's own {listing(values.index)}, so "
            f"its first {same[0] + 1} row(s) seem to be the past, but they are used as the "
            f"forecast. Drop them, or give macro and the book a column {period_var!r}.",
        )


def _as_pandas(frame: Any) -> pd.DataFrame:
    if isinstance(frame, pd.DataFrame):
        return frame.rename(columns=str)
    if not is_frame(frame):
        raise TypeError("macro must be a frame, or a dict with a frame for each scenario.")
    table = Table(frame)
    return pd.DataFrame({name: table.raw(name) for name in table.names})


def _in_order(path: pd.DataFrame, name: Any, period_var: str) -> pd.DataFrame:
    if period_var not in path:
        return path
    periods = path[period_var]
    if periods.isna().any() or periods.duplicated().any():
        raise ValueError(
            f"Column {period_var!r} has gaps or repeats in scenario {name!r}. Give one row for "
            f"each period, and name the column of scenarios in scenario_var."
        )
    if len(path) < 2:
        return path
    read = Periods.of(period_var, periods, "D")
    if read.spans is not None:
        steps = np.diff([span.ordinal for span in read.spans])
    else:  # labels such as "m1" and "m2" have an order, but no distance
        numbers = pd.to_numeric(pd.Series(read.labels), errors="coerce")
        steps = np.diff(numbers) if numbers.notna().all() else np.ones(1)
    if len(read.labels) < len(path) or steps.max() > 1.5 * steps.min():
        raise ValueError(
            f"The periods of scenario {name!r} are not evenly spaced. Give a row for every period."
        )
    return path.iloc[np.argsort(read.codes(periods))]


def extended(
    path: pd.DataFrame, name: Any, needed: int, after_forecast: Any, period_var: str
) -> pd.DataFrame:
    """The path with at least `needed` rows."""
    if not isinstance(after_forecast, Mapping | pd.Series | None) and after_forecast != "last":
        raise ValueError(f"after_forecast={after_forecast!r} must be 'last' or a dict.")
    if len(path) >= needed or not len(path.columns):
        return path
    if after_forecast is None:
        raise ValueError(
            f"Scenario {name!r} has {len(path)} period(s), but a loan has {needed} left. Set "
            f"after_forecast to long-run values by column, or to 'last'."
        )
    variables = path.drop(columns=period_var, errors="ignore")
    later = variables.iloc[[-1] * (needed - len(path))].reset_index(drop=True)
    if not isinstance(after_forecast, str):
        if set(after_forecast.keys()) != set(variables.columns):
            raise ValueError(f"after_forecast must have a value for just {listing(variables)}.")
        later = pd.DataFrame(dict(after_forecast), later.index)
    if period_var in path and path[period_var].dtype.kind in "iuf":
        periods = path[period_var].to_numpy()
        step = periods[-1] - periods[-2] if len(periods) > 1 else 1
        later[period_var] = periods[-1] + step * np.arange(1, len(later) + 1)
    return pd.concat([path, later])
