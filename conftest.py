"""Settings shared by the tests and the docstring examples."""

import os
import sys

# Read when SciPy is imported; without it scikit-learn skips one of its common checks.
os.environ["SCIPY_ARRAY_API"] = "1"

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Turn a skip into a failure where everything is meant to be installed."""
    report = yield
    if report.skipped and os.environ.get("SKSCORE_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"Skipped although SKSCORE_NO_SKIPS is set: {report.longrepr}"
    return report
