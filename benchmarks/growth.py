"""Peak memory, and how time and memory grow with rows and columns."""

import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.peers import N_JOBS, classic_pipeline
from benchmarks.portfolio import generate, portfolio, wide_sample
from benchmarks.timing import Comparison, named_on_command_line, race, report
from skscore import JointScorecard, ShortScorecard, WOEBinner, scorecard_pipeline


def peak_megabytes(run: Callable[[], Any]) -> float:
    """The most that Python and NumPy held at once during the call, beyond what they held before."""
    tracemalloc.start()
    try:
        with warnings.catch_warnings(action="ignore"):
            run()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def memory() -> Iterator[Comparison]:
    X, y = portfolio(1_000_000)
    peak = peak_megabytes(lambda: classic_pipeline().fit(X, y))
    work, matrix = f"Peak memory, classic with no selection, {len(X):,} rows", 8 * X.size / 1e6
    yield Comparison(work, "the float64 WOE matrix", peak, matrix, as_cost=True, unit="MB")


def tenfold(
    work: str, large: Callable[[], Any], small: Callable[[], Any], input_size: float | None = None
) -> Iterator[Comparison]:
    times = race(3, large=large, small=small)
    row = partial(Comparison, against="a tenth of that", as_cost=True)
    yield row(work, ours=times["large"].seconds, theirs=times["small"].seconds)
    peak = partial(row, f"{work}, memory", ours=peak_megabytes(large), unit="MB")
    yield peak(theirs=peak_megabytes(small))
    if input_size is not None:
        yield peak(against="the input", theirs=input_size)


def rows() -> Iterator[Comparison]:
    fits = (partial(classic_pipeline().fit, *generate(n)) for n in (10_000_000, 1_000_000))
    yield from tenfold("Classic with no selection, 10,000,000 rows", *fits)


def binner_columns() -> Iterator[Comparison]:
    X, y = portfolio(20_000)
    rng = np.random.default_rng(0)
    copies = [X.iloc[rng.permutation(len(X))].reset_index(drop=True) for _ in range(100)]
    wide = pd.concat([copy.add_suffix(f" {k}") for k, copy in enumerate(copies)], axis=1)
    binner = WOEBinner(n_jobs=N_JOBS)
    large, small = (partial(binner.fit_transform, wide.iloc[:, :n], y) for n in (2000, 200))
    yield from tenfold("Bin 2,000 columns of 20,000 rows", large, small)


def model_columns(make: Callable[[], Any]) -> Iterator[Comparison]:
    X, y = wide_sample(100_000, 2000)
    large, small = (partial(make().fit, X.iloc[:, :n], y) for n in (2000, 200))
    work = f"`{make.__name__}()`, 2,000 columns of {len(X):,} rows"
    yield from tenfold(work, large, small, 8 * X.size / 1e6)


PARTS = {
    "memory": memory,
    "rows": rows,
    "binner_columns": binner_columns,
    "pipeline_columns": partial(model_columns, scorecard_pipeline),
    "short_columns": partial(model_columns, ShortScorecard),
    "joint_columns": partial(model_columns, JointScorecard),
}

if __name__ == "__main__":
    report(*named_on_command_line(PARTS))
