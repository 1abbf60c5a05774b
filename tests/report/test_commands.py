"""What the commands say of the report that they write."""

import hashlib

import pytest
from typer.testing import CliRunner

from skscore.cli import app
from tests.report.conftest import FEATURES

pytestmark = pytest.mark.usefixtures("no_pictures")


def run(command):
    result = CliRunner().invoke(app, command.split())
    assert result.exit_code == 0, result.output
    return result.stdout


def test_the_worst_findings_are_printed_and_the_page_names_the_file(loans, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    old, new = (each.frame[[*FEATURES, "default"]] for each in loans)
    old.to_csv("old.csv", index=False)
    new.assign(utilisation=new["utilisation"] / 4).to_csv("new.csv", index=False)

    # With both age and income, the report rightly finds their interaction in the generated loans.
    fit = "fit old.csv --target default --exclude income --out card.json --report fit.html"
    assert "Warning: The model is measured only on the rows" in run(f"{fit} --test-size 0")
    assert "The report has no failure and no warning." in run(fit)
    said = run("validate card.json new.csv --target default --report new.html")
    assert "Failure: In “new.csv”, the PDs are too low" in said
    fingerprint = hashlib.sha256((tmp_path / "card.json").read_bytes()).hexdigest()
    for page in ("fit.html", "new.html"):
        assert fingerprint in (tmp_path / page).read_text(encoding="utf-8")
