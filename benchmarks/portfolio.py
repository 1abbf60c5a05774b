"""The benchmarks' data: 15 numeric and 5 text columns, some with gaps; about 10% default."""

from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import expit

LEVELS = (3, 6, 12, 25, 50)
NUMERIC = [f"n{k}" for k in range(15)]
TEXT = [f"t{k}" for k in range(len(LEVELS))]


def generate(n_rows: int, seed: int = 0) -> tuple[pd.DataFrame, pd.Series]:
    """Correlated columns that are normal, skewed, rounded or counts; every fifth is U-shaped."""
    rng = np.random.default_rng(seed)
    shared, log_odds, columns = rng.normal(size=n_rows), np.full(n_rows, -2.8), {}
    for k, name in enumerate(NUMERIC):
        z = 0.4 * shared + np.sqrt(1 - 0.4**2) * rng.normal(size=n_rows)
        log_odds += 0.15 * (z**2 - 1) if k % 5 == 4 else (-1) ** k * 0.5 * 0.85**k * z
        shapes = (z, np.exp(10 + 0.6 * z).round(2), (45 + 11 * z).round(), np.floor(np.exp(z)))
        columns[name] = shapes[k % 4].copy()
        if k % 3 == 0:
            columns[name][rng.random(n_rows) < 0.08] = np.nan
    for name, n_levels in zip(TEXT, LEVELS, strict=True):
        shares = 1 / np.sqrt(np.arange(1, n_levels + 1))
        codes = rng.choice(n_levels, n_rows, p=shares / shares.sum())
        log_odds += 0.3 * np.sin(2.0 * codes + n_levels)
        if n_levels in (6, 25):
            codes[rng.random(n_rows) < 0.05] = n_levels
        levels = pd.Series([*(f"level {k}" for k in range(n_levels)), None])
        columns[name] = levels.take(codes).reset_index(drop=True)
    target = (rng.random(n_rows) < expit(log_odds)).astype(np.int64)
    return pd.DataFrame(columns), pd.Series(target, name="default")


portfolio = lru_cache(maxsize=3)(generate)
