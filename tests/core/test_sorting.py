import numpy as np
import pytest

from skscore._core.statistics.distribution import sort_with_order

LARGEST = np.finfo(float).max
AWKWARD = [np.nan, -np.nan, np.inf, -np.inf, 0.0, -0.0, 5e-324, -5e-324, LARGEST, -LARGEST, 1.0]
DRAWS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "ties": lambda rng, n: rng.integers(-3, 3, n).astype(float),
    "awkward": lambda rng, n: rng.choice(AWKWARD, n),
    "zeros": lambda rng, n: rng.choice([0.0, -0.0], n),
    "denormals": lambda rng, n: rng.integers(-5000, 5000, n) * 5e-324,
    "last bits": lambda rng, n: rng.choice([-1, 1], n) * (1 + rng.integers(0, 999, n) * 2.0**-52),
    "huge and gaps": lambda rng, n: rng.choice([LARGEST, LARGEST / 1.5, np.inf, np.nan], n),
    "only gaps": lambda rng, n: np.full(n, np.nan),
    "any bits": lambda rng, n: np.frombuffer(rng.bytes(8 * n)),
    "strided": lambda rng, n: rng.normal(size=(n, 2))[::-1, 1],
}


@pytest.mark.parametrize("n", [0, 1, 4095, 4096, 65_535, 65_536, 100_003])
@pytest.mark.parametrize("kind", DRAWS)
def test_agrees_with_numpy(kind, n):
    values = DRAWS[kind](np.random.default_rng(n), n)
    before = values.tobytes()
    ordered, order = sort_with_order(values)
    assert values.tobytes() == before
    assert np.array_equal(np.sort(order), np.arange(n))
    assert ordered.tobytes() == values[order].tobytes()
    assert np.array_equal(ordered, np.sort(values), equal_nan=True)
