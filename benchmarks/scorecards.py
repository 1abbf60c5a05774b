"""Whole scorecards beside optbinning's, from raw columns to points.

`python -m benchmarks.scorecards 50000x300` runs one size, of any rows by columns.
"""

import sys
from functools import partial

from benchmarks.peers import (
    MOST_BINS,
    MOST_FEATURES,
    N_JOBS,
    auroc_on,
    classic_pipeline,
    fit_peer_scorecard,
    peer_of_equal_size,
)
from benchmarks.portfolio import N_COLUMNS, generate, wide_sample
from benchmarks.timing import duration, fastest, race, times_as_fast
from skscore import JointScorecard, ShortScorecard, scorecard_pipeline

SIZES = ("5000x20", "1000000x20", "20000x100", "50000x300", "100000x500")
HEADER = (
    "| Rows by columns | Model | Time | Beside optbinning's default | Beside quantile pre-bins "
    "| AUROC |\n" + "|---" * 6 + "|"
)
PREBINS = {"optbinning, default": "cart", "optbinning, quantile pre-bins": "quantile"}
BY_IV, BY_ELIMINATION = "optbinning, 15 of highest IV", "optbinning, 15 by elimination"


def compare(n_rows: int, n_columns: int) -> None:
    is_wide = n_columns != N_COLUMNS
    draw = partial(wide_sample, n_columns=n_columns) if is_wide else generate
    X, y = draw(n_rows)
    models = {
        "`scorecard_pipeline()`": scorecard_pipeline(),
        f"`scorecard_pipeline(n_jobs={N_JOBS})`": scorecard_pipeline(n_jobs=N_JOBS),
        "`scorecard_pipeline(max_features=None)`": scorecard_pipeline(max_features=None),
        "`ShortScorecard()`": ShortScorecard(),
        "`JointScorecard()`": JointScorecard(),
        "Classic stepwise": classic_pipeline("stepwise"),
    }
    if not is_wide:
        models["Classic, no selection"] = classic_pipeline()
    contenders = {name: partial(model.fit, X, y) for name, model in models.items()}
    for name, method in PREBINS.items():
        for n_jobs in (None, N_JOBS):
            contenders[f"{name} {n_jobs}"] = partial(
                fit_peer_scorecard, X, y, n_jobs, screen=is_wide, prebinning_method=method
            )
    # At the default card's size: the fast way to choose features, and the accurate one.
    by_iv = {"top": MOST_FEATURES, "max_n_bins": MOST_BINS}
    for method in PREBINS.values():
        contenders[f"{BY_IV} {method}"] = partial(
            fit_peer_scorecard, X, y, N_JOBS, prebinning_method=method, **by_iv
        )
    contenders[BY_ELIMINATION] = partial(peer_of_equal_size(X, N_JOBS, screen=is_wide).fit, X, y)
    times = race(3 if X.size > 1_000_000 else 7, **contenders)
    peers = {name: fastest(times, name) for name in PREBINS}
    held_out = draw(100_000, seed=1)
    limited = {name: fastest(times, name) for name in (BY_IV, BY_ELIMINATION)}
    for name, timed in ({name: times[name] for name in models} | peers | limited).items():
        ratios = [
            times_as_fast(peer.seconds / timed.seconds) if name in models else ""
            for peer in peers.values()
        ]
        cells = [f"{n_rows:,} by {n_columns:,}", name, duration(timed.seconds), *ratios]
        print(f"| {' | '.join(cells)} | {auroc_on(timed.result, *held_out):.4f} |", flush=True)


if __name__ == "__main__":
    print(HEADER)
    for size in sys.argv[1:] or SIZES:
        compare(*map(int, size.split("x")))
