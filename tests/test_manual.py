import re
import shlex

import matplotlib.pyplot as plt
import pytest
from typer.testing import CliRunner

from skscore.cli import app
from skscore.datasets import make_portfolio
from tests.manual import PAGES, ROOT, run_blocks


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_runs_and_shows_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for block in run_blocks(page):
        printed = capsys.readouterr().out
        if block["output"]:
            assert printed.split() == block["output"].split()
        if block["picture"]:
            assert plt.get_fignums()
            assert (page.parent / block["picture"]).is_file()
        plt.close("all")


def test_the_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_portfolio(1000).frame.to_csv("loans.csv", index=False)
    commands = re.findall(
        r"^\$ skscore (.*)", (ROOT / "docs/command-line.md").read_text(encoding="utf-8"), re.M
    )
    assert len(commands) > 3
    for command in commands:
        result = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
        assert result.exit_code == 0, result.output
