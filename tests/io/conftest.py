import pytest

from skscore.io import delimited, parquet


@pytest.fixture
def tiny_blocks(monkeypatch):
    """Files are read a few rows at a time, so that a small one has the seams of a large one."""
    monkeypatch.setattr(delimited, "_MOST_STRETCH", 64)
    monkeypatch.setattr("skscore.io.rows._CELLS_PER_BLOCK", 1)
    monkeypatch.setattr(parquet, "_CELLS_PER_BLOCK", 1)
    monkeypatch.setattr(parquet, "_FEWEST_ROWS", 1)


@pytest.fixture
def saved(tmp_path):
    """A function that saves text or bytes and returns the path."""

    def save(content, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    """A function that saves a workbook, given rows by sheet name, and returns the path."""
    openpyxl = pytest.importorskip("openpyxl")
    pytest.importorskip("python_calamine")

    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save
