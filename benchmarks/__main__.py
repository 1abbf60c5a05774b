"""Run every benchmark and print its table."""

import subprocess
import sys

PARTS = ("speed", "lifetime", "growth", "segments", "accuracy", "coverage", "cluster")

if __name__ == "__main__":
    # A process each, since peak memory would carry over from one part to the next.
    for part in PARTS:
        subprocess.run([sys.executable, "-m", f"benchmarks.{part}"], check=True)
        print(flush=True)
