"""Bin and fit from Parquet on two Dask workers of 1 GiB each, at growing sizes."""

import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.portfolio import generate

SIZES = (3_000_000, 10_000_000, 30_000_000)
ROWS_PER_FILE = 250_000


def write_file(folder: Path, number: int) -> Path:
    X, y = generate(ROWS_PER_FILE, seed=number + 10)
    path = folder / f"part-{number:04}.parquet"
    X.assign(default=y).to_parquet(path)
    return path


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def fit(files: list[Path]) -> str:
    """Runs in a new process, whose peak memory is that of the client and the scheduler."""
    import dask.dataframe as dd
    from distributed import Client, get_task_stream
    from sklearn.metrics import roc_auc_score
    from sklearn.pipeline import make_pipeline

    from skscore import ScorecardClassifier, WOEBinner

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=2, threads_per_worker=1, memory_limit="1GiB", **options) as client:
        data = dd.read_parquet([str(file) for file in files])
        model = make_pipeline(WOEBinner(), ScorecardClassifier(selection=None))
        with get_task_stream(client) as stream, warnings.catch_warnings(action="ignore"):
            start = time.perf_counter()
            model.fit(data.drop(columns="default"), data["default"])
            seconds = time.perf_counter() - start
        steps = sum("_apply" in str(task["key"]) for task in stream.data) / data.npartitions
        client_peak, worker_peak = peak_megabytes(), max(client.run(peak_megabytes).values())
    X, y = generate(100_000, seed=1)
    n_rows = len(files) * ROWS_PER_FILE
    cells = [
        f"{n_rows:,}",
        f"{sum(file.stat().st_size for file in files) / 1e6:,.0f} MB",
        f"{seconds:.0f} s",
        f"{seconds / n_rows * 1e6:.1f} s",
        f"{steps:.0f}",
        f"{client_peak:.0f} MB",
        f"{worker_peak:.0f} MB",
        f"{roc_auc_score(y, model.predict_proba(X)[:, 1]):.4f}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    print(
        "| Rows | Parquet | Time | Per million rows | Tasks a file | Client peak | Worker peak "
        "| Held-out AUROC |\n" + "|---" * 8 + "|"
    )
    new_processes = partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn"))
    with tempfile.TemporaryDirectory() as folder:
        with new_processes(2) as pool:
            numbers = range(max(SIZES) // ROWS_PER_FILE)
            files = list(pool.map(partial(write_file, Path(folder)), numbers))
        for n_rows in SIZES:
            with new_processes(1) as pool:
                print(pool.submit(fit, files[: n_rows // ROWS_PER_FILE]).result(), flush=True)


if __name__ == "__main__":
    main()
