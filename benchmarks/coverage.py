"""How often the bootstrap's 95% intervals of interior coefficients cover the truth."""

import numpy as np
from scipy.special import expit

from skscore import ConstrainedScorecard

TRUTH = np.array([0.5, 0.7, 0.9, 0.0])  # the last lies on its bound
RUNS, ROWS, DRAWS = 400, 2000, 400


def covered(seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    X = 0.4 * rng.normal(size=(ROWS, 1)) + 0.6 * rng.normal(size=(ROWS, len(TRUTH)))
    y = rng.random(ROWS) > expit(1.5 + X @ TRUTH)
    model = ConstrainedScorecard(0, 1.5, n_bootstrap=DRAWS, random_state=seed).fit(X, y)
    table = model.summary().iloc[1:]
    return ((table["ci_lower"] <= TRUTH) & (table["ci_upper"] >= TRUTH)).to_numpy()[TRUTH > 0]


def main() -> None:
    hits = np.array([covered(seed) for seed in range(RUNS)])
    error = hits.mean(axis=1).std() / np.sqrt(RUNS)
    print(f"Bootstrap coverage: {hits.mean():.1%} ± {error:.1%} of {hits.size:,} intervals")


if __name__ == "__main__":
    main()
