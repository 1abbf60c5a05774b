"""Peak memory, and how time and memory grow with rows and columns."""

import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.peers import N_JOBS, our_pipeline
from benchmarks.portfolio import generate, portfolio
from benchmarks.timing import Comparison, race, report
from skscore import WOEBinner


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
    peak = peak_megabytes(lambda: our_pipeline().fit(X, y))
    work, matrix = "Peak memory of bin and fit, 1,000,000 rows", 8 * X.size / 1e6
    yield Comparison(work, "the float64 WOE matrix", peak, matrix, 2, at_most=True, unit="MB")


def tenfold(work: str, large: Callable[[], Any], small: Callable[[], Any]) -> Iterator[Comparison]:
    times = race(large=large, small=small)
    row = partial(Comparison, against="a tenth of that", target=13, at_most=True)
    yield row(work, ours=times["large"].seconds, theirs=times["small"].seconds)
    yield row(
        f"{work}, memory", ours=peak_megabytes(large), theirs=peak_megabytes(small), unit="MB"
    )


def rows() -> Iterator[Comparison]:
    large, small = (partial(our_pipeline().fit, *generate(n)) for n in (10_000_000, 1_000_000))
    yield from tenfold("Bin and fit, 10,000,000 rows", large, small)


def columns() -> Iterator[Comparison]:
    X, y = portfolio(20_000)
    rng = np.random.default_rng(0)
    copies = [X.iloc[rng.permutation(len(X))].reset_index(drop=True) for _ in range(100)]
    wide = pd.concat([copy.add_suffix(f" {k}") for k, copy in enumerate(copies)], axis=1)
    binner = WOEBinner(n_jobs=N_JOBS)
    large, small = (partial(binner.fit_transform, wide.iloc[:, :n], y) for n in (2000, 200))
    yield from tenfold("Bin 2,000 columns of 20,000 rows", large, small)


ALL = (memory, rows, columns)

if __name__ == "__main__":
    report(*ALL)
