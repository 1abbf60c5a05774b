"""The register of findings, and counts that add up over partitions."""

import ast
import re
from functools import partial
from pathlib import Path

import dask
import dask.dataframe as dd
import pytest

import skscore
from skscore._core.finding_kinds import KINDS, SEVERITIES
from tests.common.inputs import Inputs

SOURCE = Path(skscore.__file__).parent


def kinds_in_the_source():
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_call = isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
            if is_call and node.func.id in ("note", "Finding", "RowCount") and node.args:
                yield from (n.value for n in ast.walk(node.args[0]) if isinstance(n, ast.Constant))


def test_every_kind_is_registered_and_every_registered_kind_is_raised():
    assert set(kinds_in_the_source()) == set(KINDS)


def test_the_manual_lists_the_register():
    page = (SOURCE.parent / "docs/findings.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| (\w+) \| (.*) \|$", page, re.MULTILINE)
    assert {name: (severity, meaning) for name, severity, meaning in rows} == KINDS
    assert {kind.severity for kind in KINDS.values()} == set(SEVERITIES)


def test_a_finding_has_the_severity_of_its_kind():
    found = [skscore.Finding(kind, "").severity for kind in ("leak", "unseen", "constant")]
    assert found == ["failure", "warning", "note"]


def warnings_of(call):
    with pytest.warns(skscore.ScorecardWarning) as caught, dask.config.set(scheduler="sync"):
        call()
    return sorted(str(warning.message) for warning in caught)


def in_memory_and_on_dask(call, frame):
    tables = frame, dd.from_pandas(frame, npartitions=3)
    return [warnings_of(lambda table=table: call(table, table["y"])) for table in tables]


def test_odd_values_are_judged_on_all_partitions_together():
    loans = Inputs()
    # The first partition has no income at all, which is no surprise in a third of the rows.
    frame = loans.frame.assign(income=loans.frame["income"].mask(loans.frame.index < 500))
    frame.loc[700:, "utilisation"] += 50
    said, on_dask = in_memory_and_on_dask(lambda X, y: skscore.validate(loans.card, X, y), frame)
    assert on_dask == said
    assert len(said) == 1
    assert "800 of its 1,500 values" in said[0]


def test_ages_beyond_training_are_counted_on_all_partitions():
    panel = Inputs(is_panel=True)
    frame = panel.frame.assign(age=panel.frame["age"] + 30 * (panel.frame["loan_id"] > 200))
    call = partial(skscore.cumulative_default, panel.model)
    said, on_dask = in_memory_and_on_dask(call, frame)
    assert on_dask == said
    assert said[0].startswith(
        f"{(frame['age'] > 30).sum():,} of {len(frame):,} row(s) are well past"
    )
