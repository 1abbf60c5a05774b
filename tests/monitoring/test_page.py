"""Every figure on the monitor's page, and every tick label, from the card and the rows alone."""

import html
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose
from scipy.stats import beta, chi2
from sklearn.metrics import roc_auc_score

from skscore import PointsOddsPDO, RatingScale, Scorecard, ShiftSlope, monitor, scorecard_pipeline
from skscore.datasets import make_portfolio

FEATURES = ["age", "income", "utilisation", "housing"]
TRAINING, TEST, LIVE = (make_portfolio(9000, random_state=seed).frame for seed in range(3))
MONTHS = ["2024-01", "2024-02", "2024-03", "2024-04"]
LIVE["month"] = np.take(MONTHS, LIVE.index % 4)
LIVE["age"] = (LIVE["age"] - 9).where(LIVE["month"] != MONTHS[1], LIVE["age"].clip(40, 55))
LIVE.loc[LIVE.index % 8 == 3, "income"] = np.nan
LIVE.loc[LIVE.index % 8 == 1, "default"] = 1
LIVE["known"] = LIVE["default"].where((LIVE["month"] < MONTHS[3]) & (LIVE.index % 5 > 0))
BY_MONTH = dict(iter(LIVE.groupby("month")))


@pytest.fixture(scope="module")
def card(tmp_path_factory):
    model = scorecard_pipeline(scaling=PointsOddsPDO(600, 50, 20), rounding=None)
    card = Scorecard.from_estimator(model.fit(TRAINING[FEATURES], TRAINING["default"]))
    card = card.with_grades(RatingScale(["A", "B", "C"], [0.05, 0.15]))
    path = tmp_path_factory.mktemp("page") / "card.json"
    card.with_baseline(TEST, TEST["default"]).save(path)
    return Scorecard.load(path)


@pytest.fixture(scope="module")
def result(card):
    return monitor(card, LIVE, LIVE["known"], by="month")


@pytest.fixture(scope="module")
def page(result, tmp_path_factory):
    return result.write_html(tmp_path_factory.mktemp("page") / "page.html").read_text("utf-8")


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def rows_of_table(page, section):
    """The texts of the first table after a heading, by the text of the first cell."""
    table = re.search(rf'<h2 id="{section}">.*?<tbody>(.*?)</table>', page, re.S)[1]
    rows = [re.findall(r"<td.*?>(.*?)</td>", row, re.S) for row in table.split("</tr>")[:-1]]
    return [[html.unescape(re.sub("<.*?>", "", cell)) for cell in row] for row in rows]


def psi_of(old, new):
    shares = pd.concat([pd.Series(v).value_counts(normalize=True) for v in (old, new)], axis=1)
    finite = shares.fillna(0.5 / len(new))  # a bin that has emptied counts as half a row
    return np.diff(shares.fillna(0))[:, 0] @ np.diff(np.log(finite))[:, 0]


def figures_of(card, rows):
    """By "Score" and by feature: the PSI and the change in mean points since the baseline."""
    cuts = card.shift + card.slope * np.array(card._record.baseline_rows.cuts)
    old, new = (card.points(frame)[list(card.features)] for frame in (TEST, rows))
    bands = [cuts.searchsorted(card.score_samples(frame)) for frame in (TEST, rows)]
    assert_allclose(np.bincount(bands[0]) / len(TEST), 0.1, atol=0.02)
    moved = new.mean() - old.mean()
    found = {name: (psi_of(old[name], new[name]), moved[name]) for name in old}
    return {"Score": (psi_of(*bands), moved.sum())} | found


def odd_values(card, rows):
    numbers = [name for name in card.features if name != "housing"]
    low, high = TRAINING[numbers].min(), TRAINING[numbers].max()
    outside = (rows[numbers] < low) | (rows[numbers] > high)
    return rows[list(card.features)].isna(), outside.assign(housing=False)


def outcomes_of(card, rows):
    rows = rows.dropna(subset="known")
    n_rows, bads, mean_pd = len(rows), rows["known"].sum(), card.predict_pd(rows).mean()
    gini = 2 * roc_auc_score(rows["known"], -card.score_samples(rows)) - 1
    return n_rows, bads / n_rows, mean_pd, beta.cdf(mean_pd, bads + 0.5, n_rows - bads + 0.5), gini


def test_the_table_of_periods(card, page):
    printed = rows_of_table(page, "Applicants")
    for cells, (month, rows) in zip(printed, BY_MONTH.items(), strict=True):
        psi, points = figures_of(card, rows)["Score"]
        missing, outside = (flags.any(axis=1).mean() for flags in odd_values(card, rows))
        assert cells[:-1] == [
            *(month, f"{len(rows):,}", f"{card.score_samples(rows).mean():.2f}"),
            *(f"{card.predict_pd(rows).mean():.2%}", f"{psi:.3f}", f"{points:.2f}"),
            *(f"{missing:.2%}", "0.00%", f"{outside:.2%}", "0.00%"),
        ]
    assert f"{len(LIVE):,} rows" in page


def test_the_table_of_features(card, page):
    rows = BY_MONTH[MONTHS[-1]]
    figures, (missing, outside) = figures_of(card, rows), odd_values(card, rows)
    printed = rows_of_table(page, "Features")
    assert [cells[0] for cells in printed] == sorted(card.features, key=figures.get, reverse=True)
    for name, *cells in printed:
        (psi, points), n_bins = figures[name], (card.table()["feature"] == name).sum()
        critical = chi2.isf(0.005 / (3 + len(printed)), n_bins - 1) * (1 / 9000 + 1 / len(rows))
        reading = "stable" if psi < 0.1 else "moderate" if psi < 0.25 else "large"
        assert cells[:-1] == [
            *(f"{psi:.3f}", f"{critical:.3f}", reading, f"{points:.2f}"),
            *(f"{missing[name].mean():.2%}", "0.00%", f"{outside[name].mean():.2%}"),
        ]


def test_the_table_of_outcomes(card, page):
    for cells, month in zip(rows_of_table(page, "Outcomes"), MONTHS[:3], strict=True):
        n_rows, rate, mean_pd, p_value, gini = outcomes_of(card, BY_MONTH[month])
        assert cells[:4] == [month, f"{n_rows:,}", f"{rate:.2%}", f"{mean_pd:.2%}"]
        assert float(cells[4].lstrip("< ")) == pytest.approx(p_value, rel=0.01, abs=1e-4)
        assert cells[5:] == [f"{gini:.3f}", "failure" if month == MONTHS[1] else ""]


def test_the_findings_are_grouped_by_direction_and_sorted_by_weight(card, result, page):
    baseline = 2 * roc_auc_score(TEST["default"], -card.score_samples(TEST)) - 1
    _, rate, mean_pd, _, gini = outcomes_of(card, BY_MONTH[MONTHS[1]])
    expected = [
        f"2024-02: The default rate is {rate:.2%}, against a mean PD of {mean_pd:.2%}.",
        f"2024-02: The Gini (accuracy ratio) is {gini:.3f}, "
        f"against {baseline:.3f} in the baseline.",
    ]
    shifts = {}
    for month, name, tail in (
        ("2024-04", "age", ". Likewise in 2 earlier period(s), from 2024-01."),
        ("2024-02", "age", "."),
        ("2024-04", "income", f", {BY_MONTH['2024-04']['income'].isna().mean():.0%} missing."),
    ):
        psi, points = figures_of(card, BY_MONTH[month])[name]
        if (share := odd_values(card, BY_MONTH[month])[1][name].mean()) >= 0.05:
            tail = f", {share:.0%} out of range{tail}"
        text = f"{month}: {name!r} has shifted towards {'more' if points < 0 else 'less'} risk: "
        shifts[f"{text}PSI {psi:.3f}, {points:+.3g} points{tail}"] = abs(points)
    expected += sorted(shifts, key=shifts.get, reverse=True)
    printed = [cells[1] for cells in rows_of_table(page, "Findings")]
    assert printed == result.grouped_alerts["text"].tolist()
    assert [text for text in printed if "The score" not in text] == expected
    assert f"compared with {baseline:.3f}" in page
    n_alerts = result.alerts.query("status == 'alert'")["period"].nunique()
    assert f"On alert</span><b>{n_alerts}</b>" in page


def drawn(result, kind):
    ax = result.plot(kind).ax_
    ax.figure.canvas.draw()
    assert [(t.get_position()[0], t.get_text()) for t in ax.get_xticklabels()] == [
        *enumerate(MONTHS)
    ]
    return ax


def check_ticks(ax):
    """Each label, read as a number, is the place where it stands."""
    assert not ax.yaxis.get_offset_text().get_text()
    for label in ax.get_yticklabels():
        text = label.get_text().replace(",", "").replace("\N{MINUS SIGN}", "-")
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
        assert value == pytest.approx(label.get_position()[1], abs=1e-9)


@pytest.mark.parametrize("kind", ["psi", "points"])
def test_the_maps(card, result, kind):
    ax = drawn(result, kind)
    names = [label.get_text() for label in ax.get_yticklabels()]
    figures = [figures_of(card, rows) for rows in BY_MONTH.values()]
    assert len(ax.texts) == len(MONTHS) * len(figures[0])
    for text in ax.texts:
        month, row = text.get_position()
        psi, points = figures[month][names[row]]
        assert float(text.get_text()) == (round(psi, 2) if kind == "psi" else round(points, 1))
    if kind == "points":
        check_ticks(ax.child_axes[0])


def test_the_charts(card, result):
    months = list(BY_MONTH.values())
    _, rates, known_pds, _, ginis = np.transpose([outcomes_of(card, rows) for rows in months[:3]])
    axes = {kind: drawn(result, kind) for kind in ("score", "grades", "pd", "accuracy_ratio")}
    volume = axes["score"].figure.axes[1]
    for ax in (*axes.values(), volume):
        check_ticks(ax)
    means, baseline = (line.get_ydata() for line in axes["score"].lines)
    assert_allclose(means, [card.score_samples(rows).mean() for rows in months])
    assert_allclose(baseline, card.score_samples(TEST).mean())
    assert [bar.get_height() for bar in volume.patches] == list(map(len, months))
    shares = [np.mean(card.grade(rows) == grade) for grade in "ABC" for rows in months]
    assert_allclose([bar.get_height() for bar in axes["grades"].patches], shares)
    pds, observed, of_known = (line.get_ydata() for line in axes["pd"].lines)
    assert_allclose(pds, [card.predict_pd(rows).mean() for rows in months])
    assert_allclose([observed[:3], of_known[:3]], [rates, known_pds])
    live, expected = (line.get_ydata() for line in axes["accuracy_ratio"].lines)
    assert_allclose(live[:3].astype(float), ginis)
    assert_allclose(expected, 2 * roc_auc_score(TEST["default"], -card.score_samples(TEST)) - 1)


def test_a_move_towards_risk_has_one_colour_on_either_scale(card):
    for slope, word in ((20, "fewer"), (-20, "more")):
        scaled = card.with_points(scaling=ShiftSlope(500, slope))
        ax = drawn(monitor(scaled, LIVE, by="month"), "points")
        red, _, blue = to_rgb(ax.collections[0].get_facecolor()[0])  # the score, of younger people
        assert red > blue
        assert f"{word} is riskier" in ax.child_axes[0].get_ylabel()
