"""What happens before a command works, while it works, and when it fails."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import skscore
from skscore.cli import app
from skscore.datasets import make_portfolio


def run(command, status=0, **keywords):
    result = CliRunner().invoke(app, command.split(), catch_exceptions=False, **keywords)
    assert result.exit_code == status, result.output
    return result


@pytest.fixture(scope="module")
def loans():
    return make_portfolio(1200).frame[["age", "utilisation", "year", "default"]]


@pytest.fixture
def folder(tmp_path, monkeypatch, loans):
    monkeypatch.chdir(tmp_path)
    loans.to_csv("loans.csv", index=False)
    model = skscore.scorecard_pipeline().fit(loans[["age", "utilisation"]], loans["default"])
    skscore.Scorecard.from_estimator(model).save("card.json")
    return tmp_path


def modules_after(code):
    code = f"import sys, atexit; atexit.register(lambda: print(*sys.modules)); {code}"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


@pytest.mark.parametrize("arguments", [["--version"], ["--help"], ["fit", "--help"]])
def test_help_loads_no_numerical_library(arguments):
    loaded = modules_after(f"from skscore.cli import app; app({arguments})")
    assert "typer" in loaded
    assert not {"numpy", "pandas", "sklearn", "pyarrow"} & loaded


def test_the_version_is_printed():
    assert run("--version").output == f"skscore {skscore.__version__}\n"


def test_a_fit_loads_neither_editor_nor_report(folder):
    command = ["fit", "loans.csv", "--target", "default"]
    loaded = modules_after(f"from skscore.cli import app; app({command})")
    assert "skscore.models" in loaded
    assert not {"skscore.editor", "skscore.report", "skscore.lifetime", "matplotlib"} & loaded


def test_no_public_name_loads_an_optional_or_heavy_library():
    loaded = modules_after("from skscore import *")
    heavy = {"matplotlib", "optbinning", "sqlglot", "jinja2", "dask", "openpyxl", "typer"}
    assert "skscore.io" in loaded
    assert not heavy & loaded


def test_the_three_lists_of_public_names_agree():
    tree = ast.parse(Path(skscore.__file__).read_text(encoding="utf-8"))
    (block,) = (node for node in tree.body if isinstance(node, ast.If))
    for_checkers = {(line.module, alias.name) for line in block.body for alias in line.names}
    lazy = {(f"skscore.{m}", n) for m, names in skscore._NAMES_BY_MODULE.items() for n in names}
    assert for_checkers == lazy | {("skscore", "datasets"), ("skscore", "metrics")}
    assert {name for _, name in for_checkers} == set(skscore.__all__) <= set(dir(skscore))
    assert not hasattr(skscore, "no_such_name")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        *[
            (f"fit cut.csv --target default {flags}", message)
            for flags, message in [
                ("--report r.html --segment-features aeg", "Did you mean 'age'"),
                ("--keep aeg", "Did you mean 'age'"),
                ("--categorical aeg", "Did you mean 'age'"),
                ("--weight aeg", "Did you mean 'age'"),
                ("--period yaer", "Did you mean 'year'"),
                ("--special-codes aeg=-9", "Did you mean 'age'"),
                ("--bins none.json", "none.json"),
                ("--max-bins 0", "--max-bins 0"),
                ("--max-missing 20", "--max-missing 20"),
                ("--max-psi 0.2", "needs --period"),
                ("--seed -1", "--seed"),
                ("--model full --max-features 3", "does not apply"),
                ("--save-bins .", "is a folder"),
            ]
        ],
        ("validate card.json cut.csv --target default --reference none.csv", "none.csv"),
        ("validate card.json cut.csv --target default --report r --segment-features aeg", "'age'"),
        ("monitor card.json cut.csv --by year --limits 0.3,0.1", "limits"),
        ("monitor card.json cut.csv --by yaer", "Did you mean 'year'"),
        ("score card.json cut.csv --out o.csv --reasons 5000", "--reasons"),
    ],
)
def test_arguments_are_checked_before_rows_are_read(folder, command, message):
    """The file's last line is cut short, which is the error if the rows are read first."""
    Path("cut.csv").write_text(Path("loans.csv").read_text() + "41,0.5")
    assert message in run(command, status=1).output


@pytest.mark.parametrize(
    "command",
    [
        "fit loans.csv --target default --out a --save-bins b --report c",
        "monitor card.json loans.csv --by year --json a --report c",
    ],
)
def test_a_late_failure_replaces_no_output(folder, monkeypatch, command):
    def fail(*arguments, **keywords):
        raise OSError("No space left on device")

    monkeypatch.setattr("skscore.report.page.write_summary", fail)
    monkeypatch.setattr(skscore.MonitorResult, "write_html", fail)
    for name in "abc":
        Path(name).write_text("earlier")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    output = run(command, status=1).output
    assert "No space left" in output
    assert "Saved" not in output
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("command", "stages"),
    [
        ("fit loans.csv --target default", ["Reading", "Fitting", "Validating"]),
        ("validate card.json loans.csv --target default", ["Reading", "Validating"]),
        ("monitor card.json loans.csv --by year --json -", ["Reading", "Comparing the periods"]),
        ("score card.json loans.csv --out o.csv", ["Scoring"]),
    ],
)
def test_stages_show_only_on_a_terminal(folder, command, stages):
    shown = run(command, env={"FORCE_COLOR": "1", "TERM": "xterm"})
    assert all(stage in shown.stderr and stage not in shown.stdout for stage in stages)
    assert stages[0] not in run(command).output
