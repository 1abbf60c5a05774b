"""All that the editor shows, as plain numbers and finished text. The views only lay it out."""

import math
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.frames.columns import Floats, level_key, number_text
from skscore.binning.bins import MISSING, Bins
from skscore.binning.plain_labels import plain_labels
from skscore.editor import view
from skscore.editor.layout import codes_of
from skscore.editor.workbench import Workbench
from skscore.report.page import picture_address
from skscore.report.summary import Picture

_MOST_CATEGORIES_IN_A_BIN = 100
_FORMATS = {
    "share": "{:.1%}",
    "good": "{:,.0f}",
    "bad": "{:,.0f}",
    "bad_rate": "{:.1%}",
    "woe": "{:z.2f}",
}


def overview(bench: Workbench) -> dict[str, Any]:
    """The features, strongest first as they were at the start, and the fitted model's figures."""
    summary, outcome, first = bench.summary(), bench.outcome(), bench.steps[0]
    start = bench.outcome(first)

    def rank(name: str) -> tuple[bool, float]:
        return name not in start.used, -first.bins[name].iv if name in first.bins else math.inf

    rows = summary.to_dict("index")
    features = [
        {
            "name": name,
            "iv": _text("{:.3f}", rows[name]["iv"]),
            "status": rows[name]["reason"] or "in the model",
            "coefficient": _text("{:.3f}", rows[name]["coefficient"]),
            "has_wrong_sign": rows[name]["coefficient"] < 0,
            **{key: rows[name][key] for key in ("used", "edited", "marks")},
        }
        for name in sorted(rows, key=rank)
    ]
    figures, problems = [f"{len(outcome.used):,} of {len(features):,} features in the model"], []
    try:
        figures += _aurocs(bench)
    except (ValueError, TypeError) as problem:  # the model may refuse the test rows
        problems.append(f"There is no AUROC. {problem}")
    moves = {
        "Now in the model": outcome.used - start.used,
        "Now out of it": start.used - outcome.used,
    }
    notes = [f"{what}: {', '.join(sorted(names))}." for what, names in moves.items() if names]
    return {
        "features": features,
        "figures": figures,
        "notes": notes + problems,
        "findings": [finding.text for finding in outcome.findings],
    }


def detail(bench: Workbench, name: str) -> dict[str, Any]:
    """One feature's bins. Its points are there only once the model has been fitted."""
    draft, outcome = bench.now.draft, bench.now.outcome
    shown: dict[str, Any] = {
        "name": name,
        "formula": (draft.parameters["derived"] or {}).get(name),
        "can_include": name not in draft.passing,
        "can_reset": bench.can_reset(name),
        "can_force": draft.template.can_keep and not draft.is_forced(name),
    }
    if name in draft.excluded:
        return shown | {"rows": None}
    bench.train.rows_for(name)  # read now, so that the first edit is as quick as the later ones
    bins, table = bench.bins_of(name), bench.table(name)
    test = None if bench.test is None else bench.test.bin_table(bins)
    points = outcome.points.get(name) if outcome else None
    are_whole = points is not None and not np.any(points % 1 > 0)
    points_format = "{:,.0f}" if are_whole else "{:,.1f}"
    latest = next(step.outcome for step in reversed(bench.steps) if step.outcome)
    marks, codes, rows = bench.marks(name), codes_of(bins), []
    labels, counts = plain_labels(bins), bench.category_counts(name)
    for slot in range(max(len(table), 0 if test is None else len(test))):
        group = bins.groups[slot] if bins.groups and slot < bins.n_ordinary else ()
        flags = [flag for flag in table["flag"][slot : slot + 1] if flag]
        rows.append(
            {
                "label": labels[slot],
                "is_bin": slot < bins.n_bins,
                "categories": _categories(group, counts, bins.ordered),
                "n_categories": len(group),
                "pooled": [_code_label(bins, c) for c, held in codes.items() if held == slot],
                "marks": marks[slot] + flags,
                "training": _figures(table, slot),
                "test": None if test is None else _figures(test, slot, is_test=True),
                "points": "" if points is None else _text(points_format, points[slot]),
            }
        )
    return shown | {
        "rows": rows,
        "iv": f"{table['iv'].sum():.3f}",
        "test_iv": None if test is None else f"{test['iv'].sum():.3f}",
        "has_points": name in latest.points,
        "n_ordinary": bins.n_ordinary,
        "is_ordered": bins.ordered,
        "is_numeric": bins.is_numeric,
        "codes": [_code_label(bins, code) for code in codes],
        "ruler": _ruler(bins, bench.slices(name)) if bins.is_numeric else None,
    }


def _categories(
    group: tuple[str, ...], counts: dict[str, Floats], ordered: bool
) -> list[dict[str, str]]:
    """Each with its count and bad rate. Of very many that have no order, the largest."""
    names = list(group)
    if len(names) > _MOST_CATEGORIES_IN_A_BIN and not ordered:
        names.sort(key=lambda name: -counts[name].sum())
    shown = []
    for name in names[:_MOST_CATEGORIES_IN_A_BIN]:
        total, bads = counts[name].sum(), counts[name][1]
        text = f"{_count_text(total)}, {bads / total:.1%} bad" if total else "0"
        shown.append({"name": name, "counts": text})
    return shown


def _count_text(count: float) -> str:
    """Weights may make a count fractional, which shows only where it is small."""
    return _text("{:,.4g}" if count < 100 else "{:,.0f}", count)


def _aurocs(bench: Workbench) -> list[str]:
    """Each with its change since the start, once there are edits."""
    before, texts = bench.aurocs(bench.steps[0]), []
    for sample, auroc in bench.aurocs().items():
        change = f" ({auroc - before[sample]:+z.4f})" if len(bench.steps) > 1 else ""
        texts.append(f"{sample.capitalize()} AUROC {auroc:.4f}{change}")
    return texts


def _figures(table: pd.DataFrame, slot: int, *, is_test: bool = False) -> dict[str, dict[str, Any]]:
    """Each figure of a bin, as a `value` to draw (None if there is none) and a `text` to show."""
    row = dict.fromkeys(_FORMATS, math.nan)
    if slot < len(table):
        sizes = table["good"] + table["bad"]
        row = table.iloc[slot].to_dict() | {"share": sizes.iloc[slot] / sizes.sum()}
        row["woe"] = row["woe"] if row["share"] or not is_test else math.nan
    return {
        key: {
            "value": float(row[key]) if math.isfinite(row[key]) else None,
            "text": _count_text(row[key]) if key in ("good", "bad") else _text(form, row[key]),
        }
        for key, form in _FORMATS.items()
    }


def _ruler(bins: Bins, slices: Bins) -> dict[str, Any]:
    """The feature's slices side by side. A `place` runs from 0 at the left to 1 at the right."""
    n, stops = slices.n_ordinary, slices.cuts
    sizes, bad = slices.sizes[:n], np.array(slices.bad[:n])
    rates = np.divide(bad, sizes, out=np.zeros(n), where=sizes > 0)
    least, greatest = slices.seen_range or (0.0, 1.0)
    places = np.arange(n + 1) / n

    def marked(cut: float, place: float) -> dict[str, Any]:
        return {"text": number_text(cut), "place": float(place)}

    # The greatest value may itself be a stop, so the last slice needs an end beyond it.
    edges = [least, *stops, math.nextafter(greatest, math.inf)]
    return {
        "heights": (rates / (rates.max() or 1)).tolist(),
        "stops": [marked(*pair) for pair in zip(stops, places[1:-1], strict=True)],
        "cuts": [marked(cut, float(np.interp(cut, edges, places))) for cut in bins.cuts],
    }


def _code_label(bins: Bins, code: Any) -> str:
    labels = (
        s.label for _, s in bins.coded if s.codes and level_key(s.codes[0]) == level_key(code)
    )
    return MISSING if code is None else next(labels)


def _text(form: str, value: float) -> str:
    return form.format(value) if math.isfinite(value) else ""


def static_page(bench: Workbench) -> str:
    """The list of features, and the chart and table of the one that was last edited."""
    import jinja2

    from skscore.plots import BinsDisplay

    overview = view.overview(bench)
    name = bench.chosen or overview["features"][0]["name"]
    feature, drawn = view.detail(bench, name), None
    if feature["rows"]:
        bins = bench.bins_of(name)
        test = None if bench.test is None else bench.test.bin_table(bins)
        display = BinsDisplay(bench.table(name), bins.n_in_order, test, plain_labels(bins))
        drawn = picture_address(Picture(display.plot, name, max(7.5, 0.5 * bins.n_bins), 4))
    source = (files("skscore.editor") / "static" / "page.html").read_text(encoding="utf-8")
    templates = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    return templates.from_string(source).render(overview=overview, feature=feature, picture=drawn)
