"""skscore monitor, and the grade in skscore score."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import train_test_split
from typer.testing import CliRunner

from skscore import JointScorecard, PointsOddsPDO, RatingScale, Scorecard
from skscore.cli import app
from skscore.datasets import make_portfolio
from tests.card.cards import VERSION_1

FEATURES = ["age", "utilisation", "housing"]


@pytest.fixture(scope="module")
def card():
    loans = make_portfolio(5000)
    model = JointScorecard(scaling=PointsOddsPDO(600, 50, 20), rounding="points")
    fitted = model.fit(loans.data[FEATURES], loans.target).card_
    return fitted.with_grades(RatingScale(["01", "02", "03"], [0.05, 0.15]))


@pytest.fixture(autouse=True)
def live(card, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    card.save("card.json")
    frame = make_portfolio(4000, random_state=1).frame
    frame.loc[frame["year"] == 2023, "age"] -= 8
    frame["status"] = np.where(
        frame["year"] == 2024, "open", frame["default"].map({0: "paid", 1: "lost"})
    )
    frame["default"] = frame["default"].where(frame["year"] < 2024)
    frame.to_csv("live.csv", index=False)
    return frame


def run(*flags, status=0, file="live.csv"):
    result = CliRunner().invoke(app, ["monitor", "card.json", file, *flags])
    assert result.exit_code == status, result.output
    return result


def test_the_exit_status_is_on_request():
    assert "Alert in 2023: 'age' has shifted" in run("--by", "Year").output
    run("--by", "year", "--fail-on", "alert", "--report", "page.html", "--json", "m.json", status=3)
    with open("m.json", encoding="utf-8") as file:
        assert json.load(file)["status"] == "alert"
    run("--by", "year", "--fail-on", "watch", "--last", "1")
    run("--by", "year", "--fail-on", "alert", "--limits", "0.1,9")
    run("--by", "year", "--fail-on", "watch", "--limits", "0.1,9", status=3)


@pytest.mark.parametrize("flags", [["default"], ["status", "--bad", "lost", "--good", "paid"]])
def test_outcomes_for_some_periods_and_dates_from_text(live, flags):
    result = run("--by", "application_date", "--every", "year", "--json", "-", "--target", *flags)
    periods = pd.DataFrame(json.loads(result.stdout)["periods"])
    assert periods["period"].tolist() == ["2021", "2022", "2023", "2024"]
    np.testing.assert_allclose(periods["default_rate"], live.groupby("year")["default"].mean())


def test_mistakes():
    assert "--bad" in run("--by", "year", "--target", "status", status=1).output
    assert "year" in run("--by", "yaer", status=1).output
    assert "two" in run("--by", "year", "--limits", "0.1", status=1).output


def test_score_adds_the_grade(card, live):
    result = CliRunner().invoke(app, ["score", "card.json", "live.csv", "--out", "out.csv"])
    assert result.exit_code == 0, result.output
    assert pd.read_csv("out.csv", dtype=str)["grade"].tolist() == list(card.grade(live))


def test_a_card_of_format_1_knows_other_units_by_its_cuts():
    Scorecard.load(VERSION_1).save("card.json")
    pd.DataFrame({"age": np.arange(20, 60) * 365, "home": "own"}).to_csv("days.csv", index=False)
    result = CliRunner().invoke(app, ["score", "card.json", "days.csv", "--out", "out.csv"])
    assert "'age' is far outside training" in result.output


def test_fit_gives_the_card_the_gini_of_its_held_out_rows(live):
    loans = make_portfolio(2000).frame[[*FEATURES, "default"]]
    loans.to_csv("loans.csv", index=False)
    flags = ["--target", "default", "--test-size", "0.4", "--seed", "1", "--out", "card.json"]
    assert CliRunner().invoke(app, ["fit", "loans.csv", *flags]).exit_code == 0
    training, test = train_test_split(
        loans, test_size=0.4, random_state=1, stratify=loans["default"]
    )
    card = Scorecard.load("card.json")
    found = json.loads(run("--by", "year", "--json", "-").stdout)["training"]
    gini = 2 * roc_auc_score(test["default"], -card.score_samples(test)) - 1
    assert found["expected_accuracy_ratio"] == pytest.approx(gini)
    assert found["mean_score"] == pytest.approx(card.score_samples(training).mean())
