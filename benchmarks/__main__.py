"""Run every benchmark and print its table."""

import pkgutil
import subprocess
import sys

import benchmarks

NOT_PARTS = (
    "grade_levels",
    "__main__",
    "chart",
    "designs",
    "peers",
    "portfolio",
    "real_data",
    "timing",
)

if __name__ == "__main__":
    # A process each, since peak memory would carry over from one part to the next.
    for part in pkgutil.iter_modules(benchmarks.__path__):
        if part.name not in NOT_PARTS:
            print(f"## {part.name}\n", flush=True)
            subprocess.run([sys.executable, "-m", f"benchmarks.{part.name}"], check=True)
            print(flush=True)
