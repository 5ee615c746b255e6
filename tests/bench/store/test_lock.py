import pytest
from filelock import FileLock

from bench.store.lock import RunLock, is_live


def test_a_run_is_live_only_while_it_holds_its_lock(tmp_path):
    run = tmp_path / "run.sqlite"
    lock = RunLock(run)
    assert is_live(run)
    lock.release()
    assert not is_live(run)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("releases", [1, 2])
def test_a_run_that_ends_leaves_the_next_holder_its_lock(tmp_path, monkeypatch, releases):
    run, successors = tmp_path / "run.sqlite", []
    first, release = RunLock(run), FileLock.release

    def release_and_be_followed(lock, *arguments, **options):
        release(lock, *arguments, **options)
        monkeypatch.undo()
        successors.append(RunLock(run))

    monkeypatch.setattr(FileLock, "release", release_and_be_followed)
    for _time in range(releases):
        first.release()
    assert is_live(run)
    successors[0].release()
