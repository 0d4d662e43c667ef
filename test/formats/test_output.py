import errno
import os
from pathlib import Path

import pytest
from formats.samples import complaint, saved

from uav_mission_planner.formats.output import check_writable, write_text


def test_a_link_is_written_through_and_the_mode_is_kept(tmp_path):
    real, link = saved(tmp_path, "old"), tmp_path / "link"
    real.chmod(0o640)
    link.symlink_to(real)
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = saved(tmp_path, "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert "No space left" in complaint(write_text, path, "new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_standard_output(capfd, name):
    print("first")
    write_text(Path(name), "second")
    assert capfd.readouterr().out == "first\nsecond"


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_text(pipe, "text")
        assert reader.read() == "text"


def test_obstacles_are_found_before_the_work(tmp_path):
    mission, link = saved(tmp_path, "text"), tmp_path / "link"
    link.symlink_to(mission)
    assert "is a folder" in complaint(check_writable, tmp_path)
    assert "no folder" in complaint(check_writable, tmp_path / "none" / "plan.json")
    assert "is also an input" in complaint(check_writable, link, None, mission)
    check_writable(tmp_path / "plan.json", mission)
    assert not (tmp_path / "plan.json").exists()
