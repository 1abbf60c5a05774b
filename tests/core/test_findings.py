"""The register of findings."""

import ast
import re
from pathlib import Path

import skscore
from skscore._core.finding_kinds import KINDS, SEVERITIES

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
