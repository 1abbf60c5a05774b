"""From a file: reading it, and the commands as whole processes.

Name parts to run only those. `SKSCORE_BENCHMARK_SHARE=0.1` shrinks every table to a tenth.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow.csv

from benchmarks.portfolio import generate, wide_sample
from benchmarks.timing import Comparison, named_on_command_line, race, report
from skscore import read_table

SHARE = float(os.environ.get("SKSCORE_BENCHMARK_SHARE", 1))
N_ROWS, N_WIDE_ROWS, N_SHEET_ROWS = (int(n * SHARE) for n in (1_000_000, 50_000, 50_000))
ROOT, RELEASED = Path(__file__).resolve().parents[1], "414b358"
FOLDER = tempfile.TemporaryDirectory()

# The same work as `skscore fit`: read, hold out a quarter, fit, and measure on that quarter.
PEER_FIT = """
import sys
import pandas as pd
from optbinning import BinningProcess, Scorecard
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import train_test_split

path, engine, prebinning, n_jobs = sys.argv[1:]
X = pd.read_csv(path, engine=engine)
y = X.pop("default")
X, X_test, y, y_test = train_test_split(X, y, test_size=0.25, random_state=0, stratify=y)
binning = BinningProcess(
    list(X),
    categorical_variables=list(X.select_dtypes(exclude="number")),
    binning_fit_params=dict.fromkeys(X, {"prebinning_method": prebinning}),
    binning_transform_params=dict.fromkeys(X, {"metric_missing": "empirical"}),
    n_jobs=int(n_jobs),
)
scale = {"pdo": 20, "odds": 50, "scorecard_points": 600}
card = Scorecard(binning, LogisticRegression(), "pdo_odds", scale)
card.fit(X, y, metric_missing="empirical")
print(card.table(), roc_auc_score(y_test, card.predict_proba(X_test)[:, 1]))
"""
# A child inherits its parent's peak memory, so a small process starts the one that is measured.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def process(*arguments: object, source: Path = ROOT, runs: int = 1) -> Cost:
    """The median cost of Python with these arguments, and with skscore from `source`."""
    command = [sys.executable, "-c", MEASURE, sys.executable, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(source)}
    costs = []
    for _ in range(runs):
        done = subprocess.run(command, cwd=FOLDER.name, env=environment, capture_output=True)
        if done.returncode:
            sys.exit(done.stderr.decode())
        seconds, peak = map(float, done.stdout.split())
        costs.append(Cost(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)))
    return sorted(costs)[runs // 2]


@cache
def loans() -> pd.DataFrame:
    X, y = generate(N_ROWS)
    return X.assign(default=y)


@cache
def clean_file() -> Path:
    loans().to_csv(path := Path(FOLDER.name, "loans.csv"), index=False)
    return path


def european_file() -> Path:
    """With semicolons, decimal commas, four columns of percentages and a Windows code page."""
    table = loans().copy()
    for name in ("n0", "n4", "n8", "n12"):
        table[name] = table[name].map(lambda share: f"{100 * share}%".replace(".", ","), "ignore")
    table["t2"] = table["t2"].str.replace("level", "Größe")
    path = Path(FOLDER.name, "european.csv")
    table.to_csv(path, index=False, sep=";", decimal=",", encoding="cp1252")
    return path


def read_text() -> Iterator[Comparison]:
    clean, european = clean_file(), european_file()
    times = race(
        arrow=lambda: len(pyarrow.csv.read_csv(clean)),
        clean=lambda: len(read_table(clean)),
        european=lambda: len(read_table(european)),
    )
    assert {timed.result for timed in times.values()} == {N_ROWS}
    for name, work in (
        ("clean", f"`read_table`, a CSV file of {clean.stat().st_size / 1e6:.0f} MB"),
        ("european", "The same with `;`, decimal commas, `%` and cp1252"),
    ):
        against = "`pyarrow.csv.read_csv` of the clean file"
        yield Comparison(work, against, times[name].seconds, times["arrow"].seconds, as_cost=True)


def read_others() -> Iterator[Comparison]:
    wide, parquet, book = (Path(FOLDER.name, name) for name in ("w.csv", "p.parquet", "b.xlsx"))
    pyarrow.csv.write_csv(pyarrow.table(wide_sample(N_WIDE_ROWS, 1000)[0]), wide)
    loans().to_parquet(parquet)
    loans().head(N_SHEET_ROWS).to_excel(book, index=False)
    for work, path, against, read in (
        (f"CSV, {N_WIDE_ROWS:,} by 1,000", wide, "`pyarrow.csv.read_csv`", pyarrow.csv.read_csv),
        ("Parquet", parquet, "`pandas.read_parquet`", pd.read_parquet),
        (
            f"xlsx, {N_SHEET_ROWS:,} rows",
            book,
            "`pandas.read_excel` with calamine",
            lambda path: pd.read_excel(path, engine="calamine"),
        ),
    ):
        times = race(
            ours=lambda path=path: read_table(path).shape,
            theirs=lambda path=path, read=read: read(path).shape,
        )
        ours, theirs = times["ours"], times["theirs"]
        assert ours.result == theirs.result
        yield Comparison(
            f"`read_table`, {work}", against, ours.seconds, theirs.seconds, as_cost=True
        )


def fit() -> Iterator[Comparison]:
    path = clean_file()
    ours = process("-m", "skscore", "fit", path, "--target", "default", runs=3)
    peers = {
        "pandas and optbinning, by default": process("-c", PEER_FIT, path, "c", "cart", 1),
        "pandas with Arrow's parser, and quantile pre-bins": min(
            process("-c", PEER_FIT, path, "pyarrow", "quantile", n_jobs) for n_jobs in (1, 2)
        ),
    }
    for against, theirs in peers.items():
        yield Comparison("`skscore fit`", against, ours.seconds, theirs.seconds)
        yield Comparison(
            "Its memory", against, ours.megabytes, theirs.megabytes, as_cost=True, unit="MB"
        )


def score() -> Iterator[Comparison]:
    path, released = clean_file(), Path(FOLDER.name, "released")
    released.mkdir()
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASED, "skscore"])
    subprocess.run(["tar", "-x", "-C", released], input=archive, check=True)
    # The release makes the card, so that both can open it.
    process("-m", "skscore", "fit", path, "--target", "default", "--out", "c.json", source=released)
    for flags in ([], ["--reasons", "4"]):
        command = ["-m", "skscore", "score", "c.json", path, "--out", "scored.csv", *flags]
        ours, theirs = process(*command, runs=3), process(*command, source=released)
        work = f"`{' '.join(['skscore score', *flags])}`"
        yield Comparison(work, "Version 0.1", ours.seconds, theirs.seconds)
    header, _, rows = path.read_bytes().partition(b"\n")
    with Path(FOLDER.name, "long.csv").open("wb") as file:
        file.writelines([header, b"\n", *[rows] * 10])
    long = process("-m", "skscore", "score", "c.json", "long.csv", "--out", "scored.csv", *flags)
    work, against = f"Its memory on {10 * N_ROWS:,} rows", f"{N_ROWS:,} rows"
    yield Comparison(work, against, long.megabytes, ours.megabytes, as_cost=True, unit="MB")


def start() -> Iterator[Comparison]:
    theirs = process("-c", "import pandas", runs=5).seconds
    for flag in ("--help", "--version"):
        ours = process("-m", "skscore", flag, runs=5).seconds
        yield Comparison(f"`skscore {flag}`", "`import pandas`", ours, theirs, as_cost=True)


if __name__ == "__main__":
    with FOLDER:
        parts = (read_text, read_others, fit, score, start)
        report(*named_on_command_line({part.__name__: part for part in parts}))
