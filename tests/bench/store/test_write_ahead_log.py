"""What a copy of a run file holds, if its `-wal` is left behind."""

import shutil
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest

from bench.limits import load_limits
from bench.store.header import Header
from bench.store.reader import Run
from bench.store.records import Sample
from bench.store.writer import RunWriter


@pytest.mark.parametrize(("written", "copied"), [(20_000, 0), (100_000, 100_000)])
def test_the_log_is_folded_in_once_it_is_long_and_a_copy_knows_that_it_is_short(
    tmp_path, written, copied
):
    names = dict.fromkeys(["identifier", "software", "title", "protocol", "analysis"], "x")
    header = Header(**names, started=datetime(2026, 1, 1, tzinfo=UTC), limits=load_limits())
    with closing(RunWriter.create(tmp_path / "run.sqlite", header, {"scale": None})) as writer:
        for n in range(written):
            writer.add_sample(Sample(n / 10, "scale", 1.0, None, "ok"))
        writer.flush()
        with Run(shutil.copy(writer.path, tmp_path / "copy.sqlite")) as copy:
            assert list(copy.query("SELECT count(*) FROM samples")) == [(copied,)]
            assert copy.lacks_its_log()
    with Run(writer.path) as whole:
        assert not whole.lacks_its_log()


def test_a_run_of_format_1_is_written_to_without_a_mark(tmp_path):
    old = Path(
        shutil.copy(Path(__file__).parents[2] / "fixtures/format-1/stopped.sqlite", tmp_path)
    )
    with closing(RunWriter(old)) as writer:
        writer.add_sample(Sample(1e6, "scale", 1.0, None, "ok"))
        writer.flush()
    with Run(old) as run:
        assert (run.format, run.end_time(), run.lacks_its_log()) == (1, 1e6, False)
