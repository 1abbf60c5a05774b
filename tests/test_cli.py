"""The command line and the report, as a user runs them."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from typer.testing import CliRunner

from skscore import (
    ConstrainedScorecard,
    PointsOddsPDO,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    WOEBinner,
    write_report,
)
from skscore.cli import app
from skscore.datasets import make_portfolio
from tests.data import data_path

FEATURES = ["income", "utilisation", "months_since_arrears", "housing"]


def run(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def printed(measure, output):
    return float(re.search(rf"{measure} +([\d.]+)", output)[1])


@pytest.fixture(scope="module")
def loans():
    frame = make_portfolio(2000).frame[[*FEATURES, "default"]]
    return frame.assign(id=[f"{k:06}" for k in range(len(frame))], weight=np.arange(len(frame)) % 3)


@pytest.fixture(scope="module")
def model(loans):
    final = ScorecardClassifier(scaling=PointsOddsPDO(600, 50, 20))
    return make_pipeline(WOEBinner(), final).fit(loans[FEATURES], loans["default"])


@pytest.fixture
def folder(tmp_path, monkeypatch, loans, model):
    monkeypatch.chdir(tmp_path)
    loans.to_csv("loans.csv", index=False)
    Scorecard.from_estimator(model).save("card.json")
    return tmp_path


def test_without_a_file_it_fits_the_generated_portfolio():
    done = subprocess.run(
        [sys.executable, "-m", "skscore", "fit"], capture_output=True, encoding="utf-8", check=True
    )
    assert done.stderr == ""
    assert 0.7 < printed("AUROC", done.stdout) < 0.85


@pytest.mark.parametrize(
    ("file", "flags", "least"),
    [
        ("german_credit.csv", ["--target", "creditability"], 0.7),
        ("hmeq.csv", ["--target", "bad", "--model", "short", "--max-features", "8"], 0.88),
        ("hmeq.csv", ["--target", "bad", "--model", "joint", "--max-bins", "8"], 0.88),
        (
            "heloc.csv",
            ["--target", "RiskPerformance", "--special-codes=-7,-8,-9", "--model", "constrained"],
            0.77,
        ),
        ("as_saved/australian_semicolon_decimal_comma.csv", ["--target", "A15"], 0.85),
        ("as_saved/bankloan_gbk.csv", ["--target", "违约", "--exclude", "id"], 0.7),
        ("as_saved/lendingclub_percent_strings.csv", ["--target", "loan_status"], 0.6),
        (
            "as_saved/taiwan_two_header_rows.xlsx",
            ["--target", "default payment next month", "--exclude", "ID"],
            0.74,
        ),
    ],
)
def test_fits_real_files(file, flags, least):
    assert printed("AUROC", run("fit", data_path(file), *flags)) > least


def test_the_held_out_rows_are_those_of_train_test_split(folder, loans):
    flags = ["--target", "default", "--exclude", "id", "--seed", 3, "--out", "c.json"]
    output = run("fit", "loans.csv", *flags)
    _, test = train_test_split(loans, test_size=0.25, random_state=3, stratify=loans["default"])
    expected = roc_auc_score(test["default"], Scorecard.load("c.json").predict_pd(test))
    assert printed("AUROC", output) == round(expected, 3)


def test_fit_gives_the_librarys_card(folder, loans):
    flags = (
        "--weight weight --exclude ID --test-size 0 --bad 1 --model full --scaling worst-best:0,100"
    )
    run(
        "fit",
        "loans.csv",
        "--target",
        "Default",
        *flags.split(),
        "--special-codes",
        "months_since_arrears=-9",
        "--out",
        "new.json",
    )
    X, y, weights = loans[FEATURES], loans["default"], loans["weight"]
    binner = WOEBinner(special_codes={"months_since_arrears": [-9]}).fit(X, y, weights)
    expected = (
        ScorecardClassifier(None)
        .fit(binner.transform(X), y, weights)
        .predict_proba(binner.transform(X))
    )
    card = Scorecard.load("new.json")
    assert_allclose(card.predict_proba(X), expected)
    assert card.score_range == pytest.approx((0, 100), abs=1e-9)


@pytest.mark.parametrize("out", ["out.csv", "out.parquet", "out.xlsx"])
def test_score_keeps_rows_as_typed(folder, loans, model, out):
    loans.rename(columns=str.upper).to_csv(
        "saved.csv", sep=";", decimal=",", index=False, encoding="utf-16"
    )
    run("score", "card.json", "saved.csv", "--out", out, "--points", "--reasons", 1)
    read = {
        "csv": lambda: pd.read_csv(out, sep=";", decimal=",", dtype={"ID": str}),
        "parquet": lambda: pd.read_parquet(out),
        "xlsx": lambda: pd.read_excel(out, engine="openpyxl", dtype={"ID": str}),
    }
    found = read[out.split(".")[1]]()
    assert found["ID"].tolist() == loans["id"].tolist()
    assert_allclose(found["score"], model.score_samples(loans))
    assert_allclose(found["pd"], model.predict_proba(loans)[:, 1])
    assert_allclose(found[[f"points_{name}" for name in FEATURES]].sum(axis=1), found["score"])
    assert set(found["reason_1"].dropna()) <= set(FEATURES)


def test_score_reports_unseen_categories_and_defuses_formulas(folder, loans):
    loans[:3].assign(housing="=1+1").to_csv("odd.csv", index=False)
    assert "3 row(s) have a category of 'housing'" in run(
        "score", "card.json", "odd.csv", "--out", "out.csv"
    )
    assert pd.read_csv("out.csv")["housing"].tolist() == ["'=1+1"] * 3


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y"])
def test_dates_are_left_out_even_if_day_and_month_could_swap(folder, loans, form):
    telling = pd.to_datetime(np.where(loans["default"], "2024-01-02", "2024-03-04"))
    loans[[*FEATURES, "default"]].assign(closed=telling.strftime(form)).to_csv("d.csv", index=False)
    assert "'closed' holds dates" in run("fit", "d.csv", "--target", "default", "--out", "d.json")
    assert "closed" not in Scorecard.load("d.json").features


def test_a_name_that_the_terminal_cannot_show_does_not_stop_the_fit(folder, loans):
    loans[["utilisation", "default"]].set_axis(["使用", "y"], axis=1).to_csv("z.csv", index=False)
    command = [sys.executable, "-m", "skscore", "fit", "z.csv", "--target", "y", "--out", "z.json"]
    shown = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert rb"\u4f7f\u7528" in shown
    assert Scorecard.load("z.json").features == ("使用",)


def test_weights_apply_to_the_reference_sample_too(folder, loans):
    loans.assign(weight=np.where(loans["default"], 1, 20)).to_csv("sampled.csv", index=False)
    loans[FEATURES].to_csv("plain.csv", index=False)
    command = [
        "validate",
        "card.json",
        "sampled.csv",
        "--target",
        "default",
        "--weight",
        "weight",
        "--reference",
    ]
    assert printed("PSI of the score", run(*command, "sampled.csv")) == 0
    assert "each of its rows counts once" in run(*command, "plain.csv")


def test_several_statuses(folder, loans):
    position = np.arange(len(loans))
    bads = np.where(position % 2, "Charged Off", "Late, 90+")
    status = np.where(position % 5, np.where(loans["default"], bads, "Fully Paid"), "Current")
    loans[FEATURES].assign(status=status).to_csv("statuses.csv", index=False)
    loans[[*FEATURES, "default"]][position % 5 > 0].to_csv("known.csv", index=False)
    flags = ["--target", "status", "--bad", "charged off", "--bad", "Late, 90+"]
    assert "the goods with --good" in run("fit", "statuses.csv", *flags, status=1)
    flags += ["--good", "Fully Paid"]
    output = run("fit", "statuses.csv", *flags, "--out", "a.json")
    assert "Left out 400 row(s) in which 'status' is neither good nor bad: 'Current'" in output
    run("fit", "known.csv", "--target", "default", "--out", "b.json")
    assert (folder / "a.json").read_text() == (folder / "b.json").read_text()
    card, known = Scorecard.load("a.json"), loans[position % 5 > 0]
    expected = roc_auc_score(known["default"], card.predict_pd(known))
    assert printed("AUROC", run("validate", "a.json", "statuses.csv", *flags)) == round(expected, 3)
    assert "with --bad" in run("validate", "a.json", "statuses.csv", "--target", "status", status=1)


def test_status_codes_in_a_file_with_no_header(folder, loans):
    status = np.where(loans["weight"], 1 + loans["default"] * loans["weight"], 0)
    loans[FEATURES].assign(status=status).to_csv("bare.txt", sep="|", header=False, index=False)
    assert "--names numbered" in run("fit", "bare.txt", "--target", "status", status=1)
    flags = f"--names {','.join(FEATURES)},status --target status --bad 2,3 --good 1"
    output = run("fit", "bare.txt", *flags.split(), "--missing", "months_since_arrears=-9,-1")
    assert re.search("Bad is status = [23] or [23].", output)
    assert "'0' (667)" in output
    assert not re.search(r"under -\d", output)


def test_each_doubtful_column_has_its_own_warning(folder, loans):
    days = pd.Series(pd.date_range("2020-01-01", periods=len(loans)))
    doubtful = {f"date{k}": days.dt.strftime("%m/%Y") for k in (1, 2, 3)}
    doubtful |= {"month": days.dt.strftime("%Y%m"), "term": ["012", "024", "036", "048"] * 500}
    loans[["utilisation", "default"]].assign(**doubtful).to_csv("d.csv", index=False)
    output = run("fit", "d.csv", "--target", "default")
    assert all(f"'date{k}' holds dates" in output for k in (1, 2, 3))
    assert "pass --exclude month" in output
    assert "binned as categories. Pass --numeric term" in output
    assert "'term'" not in run("fit", "d.csv", "--target", "default", "--categorical", "term")


@pytest.mark.parametrize(
    ("change", "n_rows", "message"),
    [
        ({"utilisation": lambda rows: rows["utilisation"] * 100}, 200, "'utilisation' is far out"),
        ({"utilisation": 48.9}, 1, "'utilisation' is far outside"),
        ({"income": lambda rows: rows["income"] / 1000}, 200, "'income' is far outside"),
        ({"utilisation": np.nan}, 5, "5 row(s) have no value of 'utilisation'"),
    ],
)
def test_score_reports_what_training_never_saw(folder, loans, change, n_rows, message):
    loans[:n_rows].to_csv("same.csv", index=False)
    assert "Warning" not in run("score", "card.json", "same.csv", "--out", "out.csv")
    loans[:n_rows].assign(**change).to_csv("odd.csv", index=False)
    assert message in run("score", "card.json", "odd.csv", "--out", "out.csv")
    if n_rows > 100:
        assert message in run("validate", "card.json", "odd.csv", "--target", "default")


def test_score_takes_a_what_if_grid_for_one_applicant(folder, loans):
    loans.dropna().iloc[[0] * 60].assign(age=range(20, 80), income=np.nan).to_csv(
        "grid.csv", index=False
    )
    assert "Warning" not in run("score", "card.json", "grid.csv", "--out", "out.csv")
    loans[:60].assign(income=np.nan).to_csv("odd.csv", index=False)
    assert "'income' is missing in 60" in run("score", "card.json", "odd.csv", "--out", "out.csv")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
def test_a_stopped_command_leaves_no_part_file(folder, loans):
    pd.concat([loans] * 25).to_csv("many.csv", index=False)
    before = set(folder.iterdir())
    command = [sys.executable, "-m", "skscore", "score", "card.json", "many.csv", "--out"]
    with subprocess.Popen([*command, "o.csv.xz", "--points"]) as process:
        while set(folder.iterdir()) == before and process.poll() is None:
            time.sleep(0.01)
        process.terminate()
    assert process.returncode == 128 + signal.SIGTERM
    assert set(folder.iterdir()) == before


def test_validate_and_export(folder, loans, model):
    output = run(
        "validate",
        "card.json",
        "loans.csv",
        "--target",
        "default",
        "--weight",
        "weight",
        "--group-by",
        "housing",
        "--reference",
        "loans.csv",
        "--report",
        "report.html",
    )
    expected = roc_auc_score(
        loans["default"], model.predict_proba(loans)[:, 1], sample_weight=loans["weight"]
    )
    assert printed("AUROC", output) == round(expected, 3)
    assert f"<b>{expected:.3f}</b>" in (folder / "report.html").read_text(encoding="utf-8")
    with closing(sqlite3.connect(":memory:")) as database:
        loans.to_sql("loans", database)
        scored = pd.read_sql(
            run("export", "card.json", "--to", "sql", "--dialect", "sqlite", "--table", "loans"),
            database,
        )
    assert_allclose(scored["score"], model.score_samples(loans))
    assert "<Scorecard" in run("export", "card.json", "--to", "pmml")
    run("export", "card.json", "--to", "table", "--out", "points.xlsx")
    assert set(pd.read_excel("points.xlsx", engine="openpyxl")["feature"]) == set(FEATURES)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit loans.csv", "--target"),
        ("fit nowhere.csv --target default", "nowhere.csv"),
        ("fit loans.csv --target defalt", "Did you mean 'default'"),
        ("fit loans.csv --target default --bad yes", "--bad 'yes' is not in the target"),
        ("fit loans.csv --target housing", "3 classes"),
        ("fit loans.csv --target default --scaling 600", "--scaling '600' must be like"),
        ("fit loans.csv --target default --out loans.csv", "would change 'loans.csv'"),
        ("score card.json loans.csv --out ./loans.csv", "would change 'loans.csv'"),
        ("score card.json stray.csv --out old.csv", "'lots'"),
        ("score card.json scored.csv --out old.csv", "--prefix"),
        ("score loans.csv loans.csv --out old.csv", "loans.csv"),
        ("score card.json loans.csv --out old.csv --scheduler localhost:1", "needs a folder"),
        ("validate card.json loans.csv --target weight", "3 classes"),
        ("export card.json --to sql --dialect oracle --out old.csv", "oracle"),
    ],
)
def test_a_mistake_is_one_line_and_changes_no_file(folder, loans, command, message):
    (folder / "old.csv").write_text("old")
    loans.assign(income=[*loans["income"][1:], "lots"]).to_csv("stray.csv", index=False)
    loans.assign(score=1).to_csv("scored.csv", index=False)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    (line,) = run(*command.split(), status=1).splitlines()
    assert line.startswith("Error: ")
    assert message in line
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.xdist_group("dask")
def test_a_parquet_folder_on_a_cluster(folder, loans, model, cluster):
    (folder / "parts").mkdir()
    for k in range(4):
        loans[500 * k : 500 * (k + 1)].to_parquet(f"parts/{k}.parquet", index=False)
    fit = [
        "fit",
        "parts",
        "--target",
        "default",
        "--exclude",
        "id,weight",
        "--scheduler",
        cluster.scheduler_address,
    ]
    assert (
        400 < int(re.search(r"Held-out rows: (\d+)", run(*fit, "--report", "report.html"))[1]) < 600
    )
    run(*fit, "--model", "stepwise", "--test-size", 0, "--out", "lazy.json")
    run("score", "lazy.json", "parts", "--out", "scored", "--reasons", 1)  # starts a local cluster
    found = pd.read_parquet("scored")
    assert found["id"].tolist() == loans["id"].tolist()
    assert_allclose(found["score"], model.score_samples(loans))


@pytest.mark.xdist_group("dask")
def test_a_folder_of_equal_rows_with_numbers_as_keys(folder, cluster):
    rng, n_rows = np.random.default_rng(0), 8000
    rows = pd.DataFrame({"term": rng.choice([6, 60], n_rows), "fee": rng.choice([0.5, 2], n_rows)})
    truth = 0.05 + 0.2 * (rows["term"] == 60)
    rows["status"] = np.where(rng.random(n_rows) < truth, rng.choice([2, 3], n_rows), 1)
    rows.loc[::10, "status"] = 0
    rows = rows.assign(opened="06/2021", amount=rng.choice(["$1", "$2", "$3"], n_rows))
    rows.to_parquet("parts", partition_cols=["term", "fee"])
    flags = ["--target", "status", "--bad", "2,3", "--good", "1", "--model", "full"]
    on_cluster = ["--scheduler", cluster.scheduler_address]
    output = run("fit", "parts", *flags, *on_cluster, "--out", "lazy.json")
    assert abs(int(re.search(r"Held-out rows: 1,(\d+)", output)[1]) - 800) <= 4
    assert "'opened' holds dates" in output
    assert "'amount' stores numbers" in output
    card = Scorecard.load("lazy.json")
    assert all(label[0] == "[" for label in card.table().query("feature != 'amount'")["bin"])
    assert_allclose(card.predict_pd(rows), truth, atol=0.04)
    run("score", "lazy.json", "parts", *on_cluster, "--out", "scored")
    found = pd.read_parquet("scored")
    assert_allclose(found["pd"], card.predict_pd(found))


def test_the_library_cuts_a_numeric_partition_key(loans, tmp_path):
    rows = loans.assign(term=(loans["utilisation"] * 6).astype(int) * 6)[["term", "default"]]
    rows.to_parquet(tmp_path / "parts", partition_cols=["term"])
    lazy = pytest.importorskip("dask.dataframe").read_parquet(tmp_path / "parts")
    expected = WOEBinner().fit(rows[["term"]], rows["default"])
    found = WOEBinner().fit(lazy[["term"]], lazy["default"])
    pd.testing.assert_frame_equal(found.bin_table(), expected.bin_table())
    woe = found.transform(lazy[["term"]]).compute()["term"]
    assert_allclose(np.sort(woe), np.sort(expected.transform(rows[["term"]])["term"]))


def test_the_report_is_complete_self_contained_and_escaped(loans, tmp_path):
    hostile = '<script>alert("$x_$")</script>'
    X = loans[FEATURES].rename(columns={"income": hostile}).replace({"housing": {"rent": hostile}})
    model = make_pipeline(WOEBinner(), ConstrainedScorecard(0, 0.5)).fit(X, loans["default"])
    new = X.replace({"housing": {"own": "boat"}})
    with pytest.warns(ScorecardWarning, match="unseen"):
        path = write_report(
            model, new, loans["default"], tmp_path / "r.html", X_reference=X, title=hostile
        )
    page = path.read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert "Categories unseen in training" in page
    assert "utilisation &lt;= 0.5" in page
    addresses = re.findall(r'(?:src|href)="(.{1,5})', page)
    assert {address if address == "data:" else address[0] for address in addresses} == {
        "data:",
        "#",
    }
    assert addresses.count("data:") >= 3 + 1 + 1 + len(FEATURES)
    assert "Not measured" not in page
