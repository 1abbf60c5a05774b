import pytest

from skscore._core.saving import atomic_path


def test_a_file_is_replaced_whole_or_not_at_all(tmp_path):
    def write(text, fail):
        with atomic_path(target) as temporary:
            temporary.write_text(text)
            if fail:
                raise OSError("disk full")

    target = tmp_path / "card.json"
    write("old", fail=False)
    with pytest.raises(OSError, match="disk full"):
        write("half", fail=True)
    assert target.read_text() == "old"
    write("new", fail=False)
    assert target.read_text() == "new"
    assert list(tmp_path.iterdir()) == [target]


def test_paths_that_cannot_be_written(tmp_path):
    with pytest.raises(FileNotFoundError, match="folder"), atomic_path(tmp_path / "no" / "a"):
        pass
    with pytest.raises(IsADirectoryError, match="folder"), atomic_path(tmp_path):
        pass
