import os
import stat

import pytest

from savarit import InvalidCaseError
from savarit.report.files import require_writable, same_file, write_atomically


def test_a_failed_write_keeps_the_old_file_and_leaves_no_draft(tmp_path, monkeypatch):
    path = tmp_path / "result.json"
    path.write_text("good")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InvalidCaseError, match="no space left"):
        write_atomically(path, "new")
    assert path.read_text() == "good"
    assert os.listdir(tmp_path) == ["result.json"]


def test_a_link_and_the_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, "Δ\r\n")
    assert link.is_symlink()
    assert target.read_bytes() == "Δ\r\n".encode()
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(pipe, "rows")
    assert os.read(reader, 10) == b"rows"
    os.close(reader)
    assert pipe.is_fifo()


@pytest.mark.parametrize(
    ("name", "reason"),
    [(".", "is a folder"), ("absent/x.csv", "no folder"), ("x" * 300, "too long")],
)
def test_an_unwritable_path_is_refused_with_its_reason(tmp_path, name, reason):
    with pytest.raises(InvalidCaseError, match=f"--csv: .*{reason}"):
        require_writable(tmp_path / name, "--csv")


def test_one_file_is_known_under_any_name(tmp_path):
    (tmp_path / "a").write_text("")
    os.link(tmp_path / "a", tmp_path / "hard")
    (tmp_path / "here").symlink_to(tmp_path)
    assert same_file(tmp_path / "a", tmp_path / "hard")
    assert same_file(tmp_path / "new", tmp_path / "here" / "new")
    assert not same_file(tmp_path / "a", tmp_path / "new")
