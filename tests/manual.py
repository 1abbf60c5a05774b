"""Run the code in the manual. As `python -m tests.manual`, also redraw its pictures."""

import re
import tempfile
from contextlib import chdir
from pathlib import Path

import matplotlib.pyplot as plt

ROOT = Path(__file__).resolve().parent.parent
# A Python block, then perhaps the picture that it draws or the text that it prints.
BLOCK = re.compile(
    r"^```python\n(?P<code>.*?)^```\n(?:\n!\[[^\n]*\]\((?P<picture>[^)]+)\)|\n```text\n(?P<output>.*?)^```)?",
    re.DOTALL | re.MULTILINE,
)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if "```python" in page.read_text(encoding="utf-8")
]


def run_blocks(page):
    """Run a page's blocks in one namespace, yielding each after it has run."""
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "manual"}
    for block in BLOCK.finditer(text):
        lines_before = "\n" * text.count("\n", 0, block.start("code"))
        exec(compile(lines_before + block["code"], str(page), "exec"), namespace)
        yield block


if __name__ == "__main__":
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            for block in run_blocks(page):
                if block["picture"]:
                    plt.savefig(page.parent / block["picture"], dpi=90)
                plt.close("all")
