"""What all plots share: colours, axes, and labels that stay text."""

import re
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

from matplotlib.axes import Axes

GOOD = "#4477aa"
BAD = "#cc3311"
NEUTRAL = "#888888"
INK = "#222222"
SERIES = ("#4477aa", "#ee7733", "#228833", "#aa3377", "#66ccee", "#ccbb44", "#cc3311", "#888888")

FONT = "DejaVu Sans"
_BRAILLE = 0x2800
_SPELT = re.compile("[\u2800-\u28ff]+")
_spelling = ContextVar("spelling", default=False)


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.4)) -> Axes:
    """The caller's axes, or those of a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=size, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plain(label: Any, width: int = 40, max_lines: int = 2) -> str:
    """A user's text, wrapped and shortened to fit, with `$` not read as mathematics."""
    lines = textwrap.wrap(str(label), width)
    if len(lines) > max_lines:
        lines[max_lines - 1 :] = [lines[max_lines - 1][: width - 2].rstrip() + " …"]
    printable = re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", "\n".join(lines))
    return measurable(printable).replace("$", r"\$")


def short_numbers(interval: str) -> str:
    """An interval's label with long decimals cut to four digits and marked as cut."""
    return re.sub(r"\d+\.\d{7,}", lambda number: f"{float(number[0]):.4g}…", interval)


# Text that matplotlib's font lacks, in an SVG picture whose text the browser will draw.
#
# matplotlib warns of each such character as it measures it. So while the picture is made they are
# spelt in Braille, a character for each byte, which the font has; afterwards they are put back.


@contextmanager
def spelling_missing_glyphs() -> Iterator[None]:
    token = _spelling.set(True)
    try:
        yield
    finally:
        _spelling.reset(token)


def measurable(text: str) -> str:
    """The text as it should be handed to matplotlib."""
    if not _spelling.get() or text.isascii():
        return text
    return "".join(c if _is_in_font(c) else _spelt(c) for c in text)


def restored(svg: str) -> str:
    def read(found: re.Match[str]) -> str:
        return bytes(ord(c) - _BRAILLE for c in found[0]).decode("utf-16-be", "replace")

    return _SPELT.sub(read, svg)


def _spelt(character: str) -> str:
    return "".join(chr(_BRAILLE + byte) for byte in character.encode("utf-16-be", "replace"))


def _is_in_font(character: str) -> bool:
    return character == "\n" or (ord(character) in _font_codes() and not _SPELT.match(character))


@cache
def _font_codes() -> frozenset[int]:
    from matplotlib.font_manager import findfont, get_font

    return frozenset(get_font(findfont(FONT)).get_charmap())
