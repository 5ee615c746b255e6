import shutil
import sqlite3
from contextlib import closing

import pytest

from bench.engine.resumption import Resumption
from bench.errors import InputError
from bench.store import schema
from bench.store.digests import Integrity
from bench.store.reader import Run
from tests.support import SMALL_RIG, Ran, at, at_the_start, simulate


@pytest.fixture
def db(tmp_path):
    stopped = simulate(tmp_path, watchers=[at(45, lambda runner: runner.session.stop())])
    with closing(sqlite3.connect(Ran(Resumption(stopped.path)).path)) as connection:
        yield connection


def test_it_is_append_only(db):
    for statement in ("UPDATE measurements SET data = ''", "DELETE FROM samples"):
        with pytest.raises(sqlite3.IntegrityError, match="append only"):
            db.execute(statement)


def test_plain_sql_reads_it(db):
    assert db.execute("PRAGMA journal_mode").fetchone() == ("wal",)
    highest = "SELECT round(max(value) / 1000), unit FROM readings WHERE role = 'inlet_pressure'"
    assert db.execute(highest).fetchone() == (100, "Pa")
    rig = "SELECT json_extract(value, '$') FROM header WHERE key = 'rig_text'"
    assert db.execute(rig).fetchone() == (SMALL_RIG,)


def test_the_overview_summarises_every_sample_once(db):
    direct = """SELECT o.id, min(value), max(value), sum(value IS NULL) FROM overview o
        JOIN samples s ON s.channel = o.channel AND s.id BETWEEN first_sample AND last_sample
        GROUP BY o.id"""
    stored = "SELECT id, least, greatest, missing FROM overview"
    assert db.execute(direct).fetchall() == db.execute(stored).fetchall()
    covered = direct.replace("o.id, min(value), max(value), sum(value IS NULL)", "count(*)")
    [(total,)] = db.execute("SELECT count(*) FROM samples")
    assert sum(count for (count,) in db.execute(covered)) == total


def test_a_newer_format_is_refused(db, tmp_path):
    db.execute(f"PRAGMA user_version = {schema.FORMAT_VERSION + 1}")
    with pytest.raises(InputError, match="newer Irribench"):
        Run(next(tmp_path.glob("*.sqlite")))


@pytest.mark.parametrize("state", ["finished", "aborted"])
def test_a_copy_is_whole_while_another_program_has_the_run_open(tmp_path, state):
    readers = []
    watchers = [at_the_start(lambda runner: readers.append(Run(runner.path)))]
    watchers += [at(45, lambda runner: runner.session.stop())] * (state == "aborted")
    ran = simulate(tmp_path, watchers=watchers)
    with readers[0], Run(shutil.copy(ran.path, tmp_path / "copy.sqlite")) as copy:
        assert (copy.state(), copy.rows()) == (state, ran.rows)
        assert (copy.verification().integrity is Integrity.INTACT) == (state == "finished")
