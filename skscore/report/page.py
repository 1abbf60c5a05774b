"""A summary as one HTML page, with its pictures inside it."""

import base64
import datetime
import io
import os
import platform
from contextlib import ExitStack
from dataclasses import dataclass
from importlib.metadata import version
from itertools import groupby
from pathlib import Path
from typing import Any

from skscore._core.display import is_numeric, texts_of
from skscore._core.finding_kinds import SEVERITIES
from skscore._core.frames.threads import GLOBAL_SETTINGS
from skscore._core.messages import flag_name
from skscore._core.saving import atomic_path
from skscore.report.summary import Picture, Summary, Table, heading_of
from skscore.report.workbook import write_workbook

_LIBRARIES = ("skscore", "scikit-learn", "numpy", "scipy", "pandas", "matplotlib")


class _Verdict(str):
    """A cell that is shown as a badge."""


@dataclass(frozen=True)
class _Grid:
    """A table as text. `spans` has the upper row of headers, each with its number of columns."""

    spans: list[tuple[str, int]]
    headers: list[str]
    are_numbers: list[bool]
    rows: list[list[str]]
    verdicts: list[str]


def check_workbook(path: str | os.PathLike[str] | None) -> None:
    if path is not None and Path(path).suffix.lower() != ".xlsx":
        raise ValueError(f"{flag_name('workbook', str(path))} must end in .xlsx.")


def write_summary(
    summary: Summary, path: str | os.PathLike[str], workbook: str | os.PathLike[str] | None = None
) -> None:
    """Write the page and perhaps the workbook. If one cannot be made, neither is touched."""
    with ExitStack() as files:
        page = files.enter_context(atomic_path(path))
        if workbook is not None:
            write_workbook(summary, files.enter_context(atomic_path(workbook)))
        page.write_text(_html(summary), encoding="utf-8")


def _html(summary: Summary) -> str:
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("skscore.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "grid": _grid,
        "address": picture_address,
        "kind": lambda b: type(b).__name__,
    }
    return templates.get_template("report.html").render(
        summary=summary,
        findings=summary.findings().to_dict("records"),
        date=datetime.date.today().isoformat(),
        versions={"Python": platform.python_version()} | {n: version(n) for n in _LIBRARIES},
    )


def _grid(table: Table) -> _Grid:
    frame = table.frame
    keys = [key if isinstance(key, tuple) else ("", key) for key in frame.columns]
    columns = [frame.iloc[:, k] for k in range(len(keys))]
    texts = [texts_of(c, key[1], table.formats) for c, key in zip(columns, keys, strict=True)]
    headers = [heading_of(name) for _, name in keys]
    verdicts = [""] * len(frame)
    if ("", "verdict") in keys:
        at = keys.index(("", "verdict"))
        texts[at] = [_Verdict(text) if text in SEVERITIES else text for text in texts[at]]
        verdicts = [text if text in SEVERITIES else "" for text in texts[at]]
    if table.sideways:
        rows = [[header, *row] for header, row in zip(headers[1:], texts[1:], strict=True)]
        return _Grid([], ["", *texts[0]], [False, *[True] * len(frame)], rows, [""] * len(rows))
    if table.grouped:
        above = [None, *texts[0]]
        texts[0] = [
            "" if text == last else text for text, last in zip(texts[0], above, strict=False)
        ]
    spans = [(upper, len(list(same))) for upper, same in groupby(key[0] for key in keys)]
    return _Grid(
        spans if len(spans) > 1 else [],
        headers,
        list(map(is_numeric, columns)),
        [list(row) for row in zip(*texts, strict=True)],
        verdicts,
    )


def picture_address(picture: Picture) -> str:
    """The plot as a data address. pyplot is not used, so no window opens and no figure lingers."""
    import matplotlib
    from matplotlib.figure import Figure

    from skscore.plots._style import FONT, restored, spelling_missing_glyphs

    # Text stays text in the SVG, so the browser's fonts cover any script.
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "skscore", "font.size": 9}
    settings["font.family"] = [FONT, "sans-serif"]
    with GLOBAL_SETTINGS, matplotlib.rc_context(settings):
        figure = Figure(figsize=(picture.width, picture.height), layout="constrained")
        with spelling_missing_glyphs():
            picture.draw(ax=figure.subplots())
        buffer = io.BytesIO()
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    svg = restored(buffer.getvalue().decode())
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
