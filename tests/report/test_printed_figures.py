"""Each figure on the page, worked out again from the card's points and the rows alone.

Bins, bands, cut-offs and rules are applied as they are printed. The card has few bins, so that many
rows share a score, and the rows have weights that go with the outcome and with the old score.
"""

import hashlib
import html
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from sklearn.metrics import roc_auc_score, roc_curve
from sklearn.pipeline import make_pipeline

import skscore as sk
from skscore.datasets import make_portfolio
from skscore.report import page

FEATURES = ["age", "income", "utilisation"]
SAMPLES = ["development", "test"]


def cells(row):
    found = re.findall(r"(?s)<t[dh]\b[^>]*>(.*?)</t[dh]>", row)
    return [html.unescape(re.sub("<[^>]+>", "", cell)) for cell in found]


def tables_in(section):
    """Each as text, under its lowest row of headings."""
    found = []
    for head, body in re.findall(r"(?s)<thead>(.*?)</thead>(.*?)</table>", section):
        rows = [cells(row) for row in re.findall(r"(?s)<tr.*?</tr>", body)]
        found.append(pd.DataFrame(rows, columns=cells(head.split("<tr")[-1])))
    return found


def assert_printed(texts, values):
    """Each text is its value, to the last digit that it shows."""
    for text, value in zip(texts, values, strict=True):
        if text == "n/a":
            assert np.isnan(value)
        elif text == "<1e-15":
            assert value < 1e-15
        elif text == "inf":
            assert value == np.inf
        else:
            digits = text.replace(",", "").replace("\u2212", "-").removesuffix("%")
            mantissa, _, exponent = digits.partition("e")
            unit = 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
            scaled = 100 * value if text.endswith("%") else value
            assert abs(float(digits) - scaled) <= 0.5001 * unit, f"{text} is not {value}"


def assert_row(row, expected):
    assert_printed([row[name] for name in expected], expected.values())


def in_bin(values, label):
    """The rows that a label in plain words takes in."""
    label = re.sub(r"(?<=\d),(?=\d)", "", label)
    if label == "<missing>":
        return values.isna()
    label, _, with_missing = label.partition(", or ")
    first, *second = map(float, re.findall(r"-?[\d.]+", label))
    if label.startswith("under"):
        inside = values < first
    elif label.endswith("or more"):
        inside = values >= first
    elif "to under" in label:
        inside = values.between(first, second[0], "left")
    else:
        inside = values.between(first, max([first, *second]))
    return inside | values.isna() if with_missing else inside


def gini(rows, risks):
    return 2 * roc_auc_score(rows["bad"], risks, sample_weight=rows["w"]) - 1


def placements(rows, risks):
    """DeLong's components, with each row repeated by its weight: of the bads, and of the goods."""
    risks, is_bad = np.repeat(np.asarray(risks), rows["w"]), np.repeat(rows["bad"] == 1, rows["w"])
    ranks = stats.rankdata(risks)
    of_bads = (ranks[is_bad] - stats.rankdata(risks[is_bad])) / (~is_bad).sum()
    of_goods = 1 - (ranks[~is_bad] - stats.rankdata(risks[~is_bad])) / is_bad.sum()
    return of_bads, of_goods


def error_of(parts):
    return np.sqrt(sum(part.var(ddof=1) / len(part) for part in parts))


def rates(rows):
    count, bads = rows["w"].sum(), rows["w"] @ rows["bad"]
    with np.errstate(invalid="ignore"):
        return {
            "Count": count,
            "Bads": bads,
            "Bad rate": bads / count,
            "Mean PD": rows["w"] @ rows["pd"] / count,
        }


def share(part, rows):
    return part["w"].sum() / rows["w"].sum()


def bad_share(part, rows):
    return (part["w"] @ part["bad"]) / (rows["w"] @ rows["bad"])


def good_share(part, rows):
    return (part["w"] @ (1 - part["bad"])) / (rows["w"] @ (1 - rows["bad"]))


def jeffreys(figures):
    goods = figures["Count"] - figures["Bads"]
    return stats.beta.cdf(figures["Mean PD"], figures["Bads"] + 0.5, goods + 0.5)


def psi(old, new):
    return float(np.sum((np.array(new) - old) * np.log(np.array(new) / old)))


class Report:
    def __init__(self, folder):
        self.rows = {}
        for seed, name in enumerate(SAMPLES):
            loans, rng = make_portfolio(3000, seed), np.random.default_rng(seed)
            rows = loans.data[[*FEATURES, "region"]].assign(bad=loans.target)
            rows["old"] = (-loans.true_pd * rng.lognormal(0, 1, 3000)).round(2)
            is_misranked = (rows["old"] > rows["old"].median()) == rows["bad"]
            rows["w"] = np.where(is_misranked, rng.integers(1, 4, 3000), 1)
            self.rows[name] = rows
        development, test = self.rows.values()
        is_odd = test["region"] == test["region"].mode()[0]
        test.loc[is_odd & (test.index % 4 == 0), "bad"] = 1

        binner = sk.WOEBinner("quantile", max_bins=4, shrinkage=5.0, round_cuts=True)
        classifier = sk.ScorecardClassifier(selection=None, scaling=sk.PointsOddsPDO(600, 50, 20))
        woe = binner.fit(development[FEATURES], development["bad"], development["w"]).transform(
            development[FEATURES]
        )
        model = make_pipeline(binner, classifier.fit(woe, development["bad"], development["w"]))
        scale = sk.RatingScale(["A", "B", "C"], [0.07, 0.15])
        self.card = sk.Scorecard.from_estimator(model).with_grades(scale)
        self.card.save(folder / "card.json")
        self.file = (folder / "card.json").read_bytes()
        for rows in self.rows.values():
            rows["score"] = [self.card.score_one(row) for row in rows.to_dict("records")]
            rows["pd"] = 1 / (1 + np.exp((rows["score"] - self.card.shift) / self.card.slope))

        X = {name: rows[[*FEATURES, "region", "old", "w"]] for name, rows in self.rows.items()}
        policy = sk.cutoffs(self.card, X["test"], test["bad"], sample_weight="w")
        cutoffs = {k: policy.at(approval_rate=k / 10)["cutoff"] for k in range(2, 10)}
        self.pictures = []
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(page, "picture_address", lambda picture: self.pictures.append(picture))
            path = sk.write_report(
                self.card,
                X["test"],
                test["bad"],
                folder / "page.html",
                sample_weight="w",
                samples={"development": (X["development"], development["bad"])},
                benchmark=sk.Scores("old"),
                cutoffs=cutoffs,
                segment_features=["region"],
            )
        self.text = path.read_text(encoding="utf-8")
        _, *parts = re.split(r'<h2 id="(.*?)">', self.text)
        self.sections = dict(zip(parts[::2], parts[1::2], strict=True))
        self.tables = {name: tables_in(text) for name, text in self.sections.items()}
        card = self.tables["Card"][0]
        card["Feature"] = card["Feature"].replace("", None).ffill()

    def bins(self, feature):
        card = self.tables["Card"][0]
        return card[(card["Feature"] == feature) & (card["Bin"] != "any other value")]

    def parts(self, feature, sample):
        rows = self.rows[sample]
        return [rows[in_bin(rows[feature], label)] for label in self.bins(feature)["Bin"]]

    def points(self, feature, sample):
        """Each row's points, unrounded, by the printed label of its bin."""
        table, found = self.card.table(), pd.Series(np.nan, self.rows[sample].index)
        own = table.loc[table["feature"] == feature, "points"]
        for part, points in zip(self.parts(feature, sample), own, strict=True):
            found[part.index] = points
        return found

    def deciles(self, sample):
        """The rows of each, which the printed counts fix once the rows are in the order of PD."""
        rows, table = self.rows[sample], self.tables["Calibration"][SAMPLES.index(sample)]
        ends = table["Count"].str.replace(",", "").astype(int).cumsum()
        through = rows.groupby("pd")["w"].sum().cumsum()
        assert set(ends) <= set(through)
        return [part for _, part in rows.groupby(ends.searchsorted(rows["pd"].map(through)))]

    def drawn(self, description):
        for picture in self.pictures:
            if description in (None, picture.description):
                figure = Figure(figsize=(picture.width, picture.height))
                picture.draw(ax=figure.subplots())
                yield figure


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    return Report(tmp_path_factory.mktemp("printed"))


def test_no_table_escapes_these_tests(printed):
    assert {name: len(tables) for name, tables in printed.tables.items() if tables} == {
        "Samples": 1,
        "Features": 1,
        "Discrimination": 1,
        "Gains": 2,
        "Calibration": 2,
        "Segments": 1,
        "Stability": 1,
        "Grades": 3,
        "Cut-offs": 1,
        "Card": 1,
        "Model": 1,
        "Bins": 3,
    }


def test_the_first_page(printed):
    first = html.unescape(printed.text[: printed.text.index('id="Samples"')])
    assert hashlib.sha256(printed.file).hexdigest() in first
    assert f"3 feature(s) in {len(printed.card.table())} bins" in first
    for name, rows in printed.rows.items():
        shown = re.search(rf"{name}: (\S+) weighted rows, (\S+) bad, Gini ([\d.]+)", first).groups()
        assert_printed(shown, [rates(rows)["Count"], rates(rows)["Bads"], gini(rows, rows["pd"])])
    rows = printed.rows["test"]
    ks, score = re.search(r"KS</span><b>(.*?)</b><span>at score (.*?)<", first).groups()
    rejected = rows[rows["score"] <= float(score)]
    assert_printed([ks], [bad_share(rejected, rows) - good_share(rejected, rows)])


@pytest.mark.parametrize("sample", SAMPLES)
def test_samples_and_calibration(printed, sample):
    rows, groups = printed.rows[sample], [rates(part) for part in printed.deciles(sample)]
    table = printed.tables["Calibration"][SAMPLES.index(sample)]
    for row, group in zip(table.to_dict("records"), groups, strict=True):
        binomial = stats.binom.sf(group["Bads"] - 1, group["Count"], group["Mean PD"])
        assert_row(row, group | {"Binomial": binomial, "Jeffreys": jeffreys(group)})

    count, _, rate, mean_pd = pd.DataFrame(groups).to_numpy().T
    chi_square = np.sum(count * (rate - mean_pd) ** 2 / (mean_pd * (1 - mean_pd)))
    alarms, caught, _ = roc_curve(rows["bad"], rows["pd"], sample_weight=rows["w"])
    own, margin = gini(rows, rows["pd"]), 2 * 1.959964 * error_of(placements(rows, rows["pd"]))
    tail = jeffreys(rates(rows))
    expected = rates(rows) | {
        "Level p": 2 * min(tail, 1 - tail),
        "Calibration RMSE": np.sqrt(np.average((rate - mean_pd) ** 2, weights=count)),
        "Hosmer-Lemeshow p": stats.chi2.sf(chi_square, len(groups)),
        "Gini": own,
        "Gini lower": own - margin,
        "Gini upper": own + margin,
        "AUROC": (own + 1) / 2,
        "KS": np.abs(caught - alarms).max(),
        "Benchmark Gini": gini(rows, -rows["old"]),
    }
    shown = printed.tables["Samples"][0].set_index("")[sample].drop("Verdict")
    assert set(shown.index) == set(expected)
    assert_row(shown, expected)


def test_the_benchmark_is_measured_with_the_weights(printed):
    for row in printed.tables["Discrimination"][0].to_dict("records"):
        rows = printed.rows[row["Sample"]]
        ours, theirs = gini(rows, rows["pd"]), gini(rows, -rows["old"])
        assert abs(theirs - gini(rows.assign(w=1), -rows["old"])) > 0.05
        pairs = zip(placements(rows, rows["pd"]), placements(rows, -rows["old"]), strict=True)
        z = (ours - theirs) / 2 / error_of([a - b for a, b in pairs])
        expected = {"Count": rows["w"].sum(), "Gini": ours, "Benchmark Gini": theirs}
        assert_row(row, expected | {"p-value": 2 * stats.norm.sf(abs(z))})


@pytest.mark.parametrize("sample", SAMPLES)
def test_gains(printed, sample):
    rows, table = printed.rows[sample], printed.tables["Gains"][SAMPLES.index(sample)]
    edges = [*table["Cut-off"].astype(float), np.inf]
    for row, low, high in zip(table.to_dict("records"), edges, edges[1:], strict=False):
        band = rates(rows[rows["score"].between(low, high, "left")])
        approved = rows[rows["score"] >= low]
        expected = band | {
            "Odds": band["Count"] / band["Bads"] - 1,
            "Lift": band["Bad rate"] / rates(rows)["Bad rate"],
            "Cumulative bads": bad_share(rows[rows["score"] < high], rows),
            "Approval rate": share(approved, rows),
            "Bad rate of approved": rates(approved)["Bad rate"],
        }
        assert_row(row, expected)


def test_cutoffs(printed):
    table = printed.tables["Cut-offs"][0]
    assert len(table) == 16
    assert table["Cut-off"].str.len().max() <= 8
    for row in table.to_dict("records"):
        rows = printed.rows[row["Sample"]]
        approved = rows[rows["score"] >= float(row["Cut-off"])]
        expected = {name: rates(approved)[name] for name in ("Bad rate", "Mean PD")}
        assert_row(row, expected | {"Approval rate": share(approved, rows)})


def test_grades(printed):
    scale, *tables = printed.tables["Grades"]
    edges = [np.inf, *scale["Worst score"].astype(float)]
    for rows, table in zip(printed.rows.values(), tables, strict=True):
        for row, high, low in zip(table.to_dict("records"), edges, edges[1:], strict=False):
            part = rows[rows["score"].between(low, high, "left")]
            expected = rates(part) | {"Share": share(part, rows), "Jeffreys": jeffreys(rates(part))}
            expected["PD"] = expected.pop("Mean PD")
            assert_row(row, expected)


def test_segments(printed):
    rows = printed.rows["test"]
    for row in printed.tables["Segments"][0].to_dict("records"):
        is_named = rows["region"].isin(re.findall(r"\w[\w ]*\w", re.split("[={]", row["Rule"])[-1]))
        part = rows[~is_named if re.search("not in|!=", row["Rule"]) else is_named]
        assert_row(row, rates(part) | {"Expected bads": part["w"] @ part["pd"]})


@pytest.mark.parametrize("feature", FEATURES)
def test_the_card_its_bins_and_its_features(printed, feature):
    table = printed.tables["Bins"][printed.card.features.index(feature)]
    assert table["Bin"].tolist() == printed.bins(feature)["Bin"].tolist()
    ivs, shares = [], []
    for k, (sample, rows) in enumerate(printed.rows.items()):
        parts = printed.parts(feature, sample)
        assert sum(map(len, parts)) == len(rows)
        expected = pd.DataFrame([rates(part) | {"Share": share(part, rows)} for part in parts])
        goods, bads = (np.array([of(p, rows) for p in parts]) for of in (good_share, bad_share))
        expected["WOE"] = np.log(goods / bads)
        for name in ("Count", "Bads", "Share", "Bad rate", "WOE"):
            assert_printed(table[name].iloc[:, k], expected[name])
            if sample == "development" and name != "WOE":
                assert_printed(printed.bins(feature)[name], expected[name])
        ivs.append((goods - bads) @ expected["WOE"])
        shares.append(expected["Share"])
    assert f"IV {ivs[0]:.3f} in development; {ivs[1]:.3f} in test." in printed.text

    old, rows = printed.rows.values()
    points, before = printed.points(feature, "test"), printed.points(feature, "development")
    for shown in (table["Points"], printed.bins(feature)["Points"]):
        assert_printed(shown, [points[part.index[0]] for part in printed.parts(feature, "test")])
    spreads = np.cov(points, rows["score"], fweights=rows["w"])
    own = gini(rows, -points)
    expected = {
        "Bins": len(table),
        "Worst points": points.min(),
        "Best points": points.max(),
        "Contribution": spreads[0, 1] / spreads[1, 1],
        "IV": ivs[1],
        "Gini": own,
        "Held-out p": stats.norm.sf(own / 2 / error_of(placements(rows, -points))),
    }
    assert_row(printed.tables["Features"][0].set_index("Feature").loc[feature], expected)

    noise = 1 / old["w"].sum() + 1 / rows["w"].sum()
    expected = {
        "PSI": psi(*shares),
        "Critical value": noise * stats.chi2.ppf(0.95, len(table) - 1),
        "Points shift": np.average(points, weights=rows["w"])
        - np.average(before, weights=old["w"]),
    }
    assert_row(printed.tables["Stability"][0].set_index("Feature").loc[feature], expected)


def test_the_coefficients(printed):
    table = printed.tables["Model"][0].set_index("Term").loc[FEATURES]
    points = [printed.points(feature, "development") for feature in FEATURES]
    covariance = np.cov(points, fweights=printed.rows["development"]["w"])
    assert_printed(table["VIF"], covariance.diagonal() * np.linalg.inv(covariance).diagonal())
    for feature, estimate in table["Estimate"].astype(float).items():
        woe, points = printed.bins(feature)[["Fitted WOE", "Points"]].astype(float).to_numpy().T
        assert np.ptp(points - printed.card.slope * estimate * woe) < 0.06


def test_each_number_on_an_axis_is_the_value_at_its_tick(printed):
    n_checked = 0
    for figure in printed.drawn(None):
        for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
            if not axis.get_visible() or type(axis.get_major_locator()).__name__ == "FixedLocator":
                continue  # names of bins, bands, grades and segments
            for tick, label in zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=False):
                text = label.get_text().replace("\u2212", "-").replace(",", "")
                value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
                assert value == pytest.approx(tick, abs=1e-9)
                n_checked += 1
    assert n_checked > 100


def test_the_bars_hold_the_rows_that_their_labels_name(printed):
    figures = zip(printed.card.features, printed.drawn("WOE and shares by bin"), strict=True)
    for feature, figure in figures:
        labels = [label.get_text() for label in figure.axes[0].get_xticklabels()]
        for rows, bars in zip(printed.rows.values(), figure.axes[0].containers, strict=True):
            expected = [share(rows[in_bin(rows[feature], label)], rows) for label in labels]
            assert [bar.get_height() for bar in bars] == pytest.approx(expected)

    (ax,) = next(printed.drawn("Both samples by band of the score")).axes
    bands = [[*map(float, label.get_text()[1:-1].split(","))] for label in ax.get_xticklabels()]
    shares = [
        [share(rows[rows["score"].between(*band, "left")], rows) for band in bands]
        for rows in printed.rows.values()
    ]
    for expected, bars in zip(shares, ax.containers, strict=True):
        assert [bar.get_height() for bar in bars] == pytest.approx(expected)
    assert ax.get_title() == f"PSI of the score {psi(*shares):.4f}"

    rows = printed.rows["test"]
    ks, score = next(printed.drawn("KS curves")).axes[0].get_title().split()[1::2]
    rejected = rows[rows["score"] <= float(score)]
    assert_printed([ks], [bad_share(rejected, rows) - good_share(rejected, rows)])
