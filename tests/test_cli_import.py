"""skscore import, and the other commands on the card that it saves."""

from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skscore import PointsOddsPDO, Scorecard
from skscore.datasets import make_portfolio
from tests.card.test_importing import PRESENT
from tests.test_cli import run


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_commands_take_an_imported_card():
    loans = make_portfolio(2000).frame
    loans.to_csv("loans.csv", index=False)
    PRESENT.to_excel("points.xlsx", index=False, startrow=2)
    assert "no PDs" in run("import", "points.xlsx", "--out", "card.json")
    card = Scorecard.load("card.json")
    assert card == Scorecard.from_table(PRESENT)

    run("score", "card.json", "loans.csv", "--out", "scored.csv", "--reasons", "1")
    scored = pd.read_csv("scored.csv")
    assert_array_equal(scored["score"], card.score_samples(loans))
    assert "pd" not in scored
    assert "not tested" in run("validate", "card.json", "loans.csv", "--target", "default")
    assert "no baseline" in run("monitor", "card.json", "loans.csv", "--by", "year")
    run("export", "card.json", "--to", "table", "--out", "again.csv")
    run("import", "again.csv", "--scaling", "520,20,30", "--out", "scaled.json")
    scaled = Scorecard.load("scaled.json")
    assert scaled.scaling == PointsOddsPDO(520, 20, 30)
    assert_array_equal(scaled.score_samples(loans), scored["score"])


def test_a_file_as_a_spreadsheet_saves_it():
    lines = [
        "Antragsscorekarte",
        "",
        "Merkmal;Klasse;Punkte",
        "Einkommen;< 1.000;-2,5",
        ";1.000 - 2.499;0",
        ";2.500+;4,5",
        "Region;NA;1",
        ";Süd, Ost;2",
        "Base points;;5",
        "Stand: 2024",
    ]
    Path("karte.csv").write_text("\r\n".join(lines), encoding="utf-8-sig")
    run("import", "karte.csv", "--out", "card.json")
    X = pd.DataFrame({"Einkommen": [999, 1000, 2500], "Region": ["NA", "Süd", "Ost"]})
    assert_array_equal(Scorecard.load("card.json").score_samples(X), [3.5, 7, 11.5])


def test_thousands_in_labels_are_not_taken_for_the_decimal_commas_of_the_points():
    Path("points.csv").write_text("feature;bin;points\nx;< 10,000;1,5\nx;10,000+;2,5\n")
    with pytest.raises(ValueError, match=r"line 2 .* two readings"):
        Scorecard.from_table("points.csv")


def test_an_error_names_the_lines_of_the_file():
    Path("points.csv").write_text("Our card\n\nfeature,bin,points\nage,< 30,1\nage,25+,2\n")
    with pytest.raises(ValueError, match=r"line 4 \('< 30'\) and line 5 \('25\+'\)"):
        Scorecard.from_table("points.csv")
