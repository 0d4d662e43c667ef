import contextlib
import sqlite3

import pytest

from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.journal import Journal, JournalWriteError


@pytest.fixture
def path(tmp_path):
    journal = Journal(tmp_path / "j", "owner")
    journal.write([("visit", ["t", n * "x"]) for n in range(300)], {"vehicle a": {"revision": 3}})
    journal.close(over=False)
    return journal.path


def run_sql(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


def test_what_was_written_is_there_again(path):
    journal = Journal(path, "owner")
    assert list(journal.log())[2] == ("visit", ["t", "xx"])
    assert journal.latest()["vehicle a"] == {"revision": 3}


def test_a_history_stands_in_for_the_routine_entries_before_it(tmp_path):
    journal = Journal(tmp_path / "j", "owner")
    journal.write([("update", {})])
    for time in range(5):
        journal.write([("swap", {"time": time}), ("visit", {"start": time})])
    journal.write(latest={"history": {"kept_since": 3}})
    assert [kind for kind, _ in journal.log()] == ["update", "visit", "swap", "visit"]


def test_a_finished_journal_is_put_aside_and_kept(path):
    Journal(path, "owner").close(over=True)
    assert list(Journal(path, "another").log()) == []
    assert path.with_name("j.1").stat().st_size > 40_000


def test_a_second_node_is_refused(path):
    first = Journal(path, "owner")
    with pytest.raises(InputError, match="in use by another node"):
        Journal(path, "owner")
    first.close(over=False)
    Journal(path, "owner").close(over=False)


def test_another_missions_journal_is_refused(path):
    with pytest.raises(InputError, match="another mission"):
        Journal(path, "another")
    assert len(list(Journal(path, "owner").log())) == 300


@pytest.mark.parametrize(
    ("spoil", "why"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:4096] + b"\xff" * 60_000), "is damaged"),
        (lambda path: run_sql(path, "UPDATE log SET data = '{' WHERE number = 9"), "is damaged"),
        (lambda path: path.write_text("kind: monitor"), "is not a journal"),
        (lambda path: run_sql(path, "PRAGMA application_id = 5"), "is not a journal"),
        (lambda path: run_sql(path, "PRAGMA user_version = 3"), "version 3.*upgrade"),
    ],
)
def test_a_file_that_cannot_be_used_is_named_and_left_as_it_was(path, spoil, why):
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=why):
        Journal(path, "owner")
    assert path.read_bytes() == before


def test_a_write_that_fails_keeps_nothing_of_itself(path):
    journal = Journal(path, "owner")
    journal._database.execute("PRAGMA max_page_count = 1")
    with pytest.raises(JournalWriteError, match="full"):
        journal.write([("swap", 1), ("visit", "x" * 100_000)], {"vehicle a": {"revision": 4}})
    assert (len(list(journal.log())), journal.latest()["vehicle a"]) == (300, {"revision": 3})
