"""Run every benchmark and print its table."""

from benchmarks import accuracy, cluster, coverage, growth, lifetime, segments, speed
from benchmarks.timing import report

if __name__ == "__main__":
    report(*speed.ALL, segments.speed, lifetime.lifetime, *growth.ALL)
    for benchmark in (accuracy, coverage, cluster):
        print()
        benchmark.main()
