"""Makes one-line faults in source files, and lists those that the tests let through.

mutmut leaves out properties and module constants, where a driver keeps its facts. cosmic-ray
rewrites the working tree and starts Python again for each fault, which takes seconds here.
This collects the tests once and forks for each fault, so it needs POSIX. The fault is made in
memory, where a process that a test starts does not see it. A time-out counts as a kill.
"""

from __future__ import annotations

import argparse
import ast
import gc
import json
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
import tomllib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module, util
from pathlib import Path
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

import pytest

from .faults import Mutant, mutants_of

FOLDER = Path("tests/mutation")
OPTIONS = ["--assert=plain", "--tb=no", "-sqqq", "--disable-warnings", "-p", "no:cacheprovider"]
LEAST_TIMEOUT, TIMES_SLOWER, IMPORT_TIMEOUT = 3, 5, 60


def fork(work: Callable[[Path], bool], quiet: bool = True) -> tuple[int, Path]:
    """Start `work` in a child, which leaves its note in a folder of its own."""
    folder = Path(tempfile.mkdtemp(prefix="mutant-"))
    sys.stdout.flush()
    if child := os.fork():
        return child, folder
    passed = False
    try:
        tempfile.tempdir = str(folder)
        for stream in (1, 2) if quiet else ():
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        passed = work(folder / "note")
    finally:
        sys.stdout.flush()
        os._exit(not passed)


def outcome(child: int, folder: Path) -> tuple[bool, str]:
    """Whether the child's work passed, and its note."""
    try:
        passed, note = os.waitpid(child, 0)[1] == 0, folder / "note"
        return passed, note.read_text("utf-8") if note.exists() else ""
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def with_tests(tests: list[str], loop: Callable[[pytest.Session], bool]) -> bool:
    """Collect the tests, and hand them to `loop` in place of running them."""
    passed = []

    def pytest_runtestloop(session: pytest.Session) -> bool:
        passed.append(bool(session.items) and not session.testsfailed and loop(session))
        return True

    pytest.main([*OPTIONS, *tests], [SimpleNamespace(pytest_runtestloop=pytest_runtestloop)])
    return passed == [True]


def each_run(items: list[pytest.Item]) -> Iterator[str]:
    """Name each test, then run it, as far as the first that fails."""
    for item, following in zip(items, [*items[1:], None], strict=False):
        yield item.nodeid
        item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
        if item.session.testsfailed:
            return


class Trial:
    """All the faults of one source file."""

    def __init__(self, file: str, tests: list[str], listed: dict[str, str], workers: int) -> None:
        self.file, self.tests, self.listed, self.workers = file, tests, listed, workers
        self.path, self.module = str(Path(file).resolve()), file[:-3].replace("/", ".")
        self.tree = ast.parse(Path(file).read_text("utf-8"))
        self.killers: list[tuple[str, str]] = []
        self.seconds: dict[str, float] = {}
        self.lines: dict[str, list[int]] = {}
        self.functions: list[FunctionType] = []

    def judge(self, session: pytest.Session) -> bool:
        began = time.monotonic()
        passed, note = outcome(*fork(partial(self.survey, session)))
        if not passed:
            print(f"{self.file}: a test fails with no fault made: {note}")
            return False
        self.seconds, self.lines, modules = json.loads(note)
        for name in [*modules, self.module]:
            with suppress(ImportError):
                import_module(name)
        self.functions = [
            found
            for found in gc.get_objects()
            if type(found) is FunctionType and found.__code__.co_filename == self.path
        ]
        gc.freeze()
        # Otherwise a module that cannot be imported twice would seem to kill every fault.
        if not outcome(*fork(partial(self.reimported, self.order(None))))[0]:
            print(f"{self.file}: its tests fail when it is imported again")
            return False
        mutants = mutants_of(self.tree)
        survivors, unlisted = set(), 0
        for mutant in self.survivors(session, mutants):
            survivors.add(mutant.name)
            if mutant.name not in self.listed:
                unlisted += 1
                print(f"{self.file}:{mutant.old.lineno}: survived {json.dumps(mutant.name)}")
        for name in sorted(self.listed.keys() - survivors):
            print(f"{self.file}: listed, but killed or gone: {json.dumps(name)}")
        print(
            f"{self.file}: {len(mutants)} made, {len(mutants) - len(survivors)} killed, "
            f"{len(survivors) - unlisted} equivalent, {unlisted} survived, "
            f"in {time.monotonic() - began:.0f} s"
        )
        return not unlisted

    def survey(self, session: pytest.Session, note: Path) -> bool:
        """With no fault made: how long each test takes, and which lines it reaches."""
        lines: dict[str, set[int]] = {}
        starts, reached = [], set[int]()

        def trace(frame: Any, event: str, argument: object) -> Any:
            if frame.f_code.co_filename != self.path:
                return None
            reached.add(frame.f_lineno)
            return trace

        threading.settrace(trace)
        sys.settrace(trace)
        for test in each_run(session.items):
            note.write_text(test, "utf-8")
            reached = lines[test] = set()
            starts.append(time.monotonic())
        if session.testsfailed:
            return False
        spans = zip(lines, starts, [*starts[1:], time.monotonic()], strict=True)
        seconds = {test: end - start for test, start, end in spans}
        note.write_text(json.dumps([seconds, lines, list(sys.modules)], default=list), "utf-8")
        return True

    def survivors(self, session: pytest.Session, mutants: list[Mutant]) -> Iterator[Mutant]:
        waiting, running = mutants[::-1], {}
        while waiting or running:
            while waiting and len(running) < self.workers:
                mutant = waiting.pop()
                child, folder = fork(partial(self.survives, session, mutant))
                running[child] = mutant, folder
            child = os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOWAIT).si_pid
            mutant, folder = running.pop(child)
            passed, last_test = outcome(child, folder)
            if passed:
                yield mutant
            else:
                self.killers.append((mutant.function, last_test))

    def order(self, mutant: Mutant | None) -> list[str]:
        """The tests that reach the fault: its function's killers, other killers, the quickest."""
        tests, function = sorted(self.seconds, key=self.seconds.__getitem__), ""
        if mutant and (function := mutant.function):
            span = set(range(mutant.statement.lineno, mutant.statement.end_lineno + 1))
            tests = [test for test in tests if not span.isdisjoint(self.lines[test])]
        killers = sorted(self.killers, key=lambda killer: killer[0] == function)
        rank = {test: place for place, (_, test) in enumerate(killers, 1)}
        return sorted(tests, key=lambda test: -rank.get(test, 0))

    def survives(self, session: pytest.Session, mutant: Mutant, note: Path) -> bool:
        tests = self.order(mutant)
        mutant.apply()
        if mutant.function and self.swapped(mutant.function):
            return self.passes(tests, note, session)
        return self.reimported(tests, note)

    def swapped(self, name: str) -> bool:
        """Give the live function its faulty code, which saves importing anything again."""
        codes, done = [compile(self.tree, self.path, "exec", dont_inherit=True)], False
        for code in codes:
            codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
        faulty = {_signature(code): code for code in codes if code.co_qualname == name}
        for function in self.functions:
            if replacement := faulty.get(_signature(function.__code__)):
                function.__code__, done = replacement, True
        return done

    def reimported(self, tests: list[str], note: Path) -> bool:
        """Import the tree in place of the file, and again whatever may have taken from it."""
        signal.alarm(IMPORT_TIMEOUT)
        names, spec = list(sys.modules), sys.modules[self.module].__spec__
        later = set(names[names.index(self.module) :])
        for name in reversed(names):
            package, _, last = name.rpartition(".")
            top = name.partition(".")[0]
            if top == "tests" or (name in later and top.isidentifier() and Path(top).is_dir()):
                del sys.modules[name]
                with suppress(KeyError, AttributeError):
                    delattr(sys.modules[package], last)
        module = sys.modules[self.module] = util.module_from_spec(spec)
        exec(compile(self.tree, self.path, "exec", dont_inherit=True), vars(module))
        package, _, last = self.module.rpartition(".")
        setattr(import_module(package), last, module)
        return with_tests(self.tests, partial(self.passes, tests, note))

    def passes(self, tests: list[str], note: Path, session: pytest.Session) -> bool:
        items = {item.nodeid: item for item in session.items}
        renamed = [item for test, item in items.items() if test not in self.seconds]
        for test in each_run([items[test] for test in tests if test in items] + renamed):
            note.write_text(test, "utf-8")
            signal.alarm(LEAST_TIMEOUT + round(TIMES_SLOWER * self.seconds.get(test, 10)))
        return not session.testsfailed


def _signature(code: CodeType) -> tuple[object, ...]:
    return code.co_qualname, code.co_firstlineno, code.co_freevars


def main() -> int:
    table, equivalent = (
        tomllib.loads((FOLDER / name).read_text("utf-8"))
        for name in ("files.toml", "equivalent.toml")
    )
    parser = argparse.ArgumentParser("python -m tests.mutation", description=__doc__)
    parser.add_argument("files", nargs="*", help="of those in files.toml; all by default")
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := [file for file in arguments.files if file not in table]:
        parser.error(f"{unknown[0]} is not in {FOLDER / 'files.toml'}; add it with its tests")
    if arguments.workers < 1:
        parser.error("--workers must be 1 or more")
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    sys.dont_write_bytecode = False
    sys.stdout.reconfigure(line_buffering=True)

    def try_file(file: str, note: Path) -> bool:
        trial = Trial(file, table[file], equivalent.get(file, {}), arguments.workers)
        return with_tests(trial.tests, trial.judge)

    passed = [outcome(*fork(partial(try_file, f), False))[0] for f in arguments.files or table]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
