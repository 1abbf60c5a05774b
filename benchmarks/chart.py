"""Draw the manual's chart from the table of speed-ups in docs/benchmarks.md."""

import re
from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).resolve().parent.parent / "docs"
ROW = re.compile(r"^\| (.+?) \| (.+?) \|.*\| ([\d,.]+)x faster \| ≥ ([\d,.]+)x", re.MULTILINE)


def main() -> None:
    rows = ROW.findall((DOCS / "benchmarks.md").read_text(encoding="utf-8"))[::-1]
    ratios, targets = ([float(row[k].replace(",", "")) for row in rows] for k in (2, 3))
    figure, ax = plt.subplots(figsize=(9, 0.42 * len(rows) + 0.8), layout="constrained")
    labels = [f"{work}\nagainst {peer}" for work, peer, *_ in rows]
    bars = ax.barh(labels, [ratio - 1 for ratio in ratios], left=1, color="#88aacc")
    ax.bar_label(bars, [f"{row[2]}x" for row in rows], padding=12)
    ax.plot(targets, labels, "|", color="black", markersize=16, label="Target")
    ax.set(xscale="log", xlim=(0.9, 4 * max(ratios)), xlabel="Times faster", ymargin=0.01)
    ax.tick_params(axis="y", labelsize=8)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    figure.savefig(DOCS / "images" / "speed.png", dpi=90)


if __name__ == "__main__":
    main()
