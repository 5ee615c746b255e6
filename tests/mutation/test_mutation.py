import ast
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.mutation.faults import mutants_of

HERE = Path(__file__).parent
GUARD = '''
LIMIT, SPARE = 5, 7


class Guard:
    @property
    def limit(self) -> int:
        """In bar."""
        return LIMIT

    def trips(self, pressure):
        return pressure > self.limit
'''
TEST = """
from toy.guard import LIMIT, Guard


def test_it():
    assert LIMIT == 5
    assert Guard().trips(9) and not Guard().trips(1)
"""


def test_each_fault_has_its_own_name_and_changes_the_code():
    source = (HERE.parents[1] / "drivers/inverters/common.py").read_text("utf-8")
    names, versions = [mutant.name for mutant in mutants_of(ast.parse(source))], set()
    for place in range(len(names)):
        tree = ast.parse(source)
        mutants_of(tree)[place].apply()
        compile(tree, "common.py", "exec")
        versions.add(ast.unparse(tree))
    assert len(set(names)) == len(versions - {ast.unparse(ast.parse(source))}) == len(names) > 10


def test_the_table_names_files_that_exist():
    table = tomllib.loads((HERE / "files.toml").read_text("utf-8"))
    paths = [path for file, tests in table.items() for path in (file, *tests)]
    assert [path for path in paths if not (HERE.parents[1] / path).exists()] == []


@pytest.mark.skipif(not hasattr(os, "waitid"), reason="it forks")
def test_it_lists_the_survivors_that_are_not_excused(tmp_path):
    files = {
        "toy/guard.py": GUARD,
        "tests/test_guard.py": TEST,
        "tests/mutation/files.toml": '"toy/guard.py" = ["tests/test_guard.py"]',
        "tests/mutation/equivalent.toml": '["toy/guard.py"]\n"module: 7 -> 8 in (5, 7)" = "Spare."',
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, "utf-8")
    (tmp_path / "pytest.ini").write_text("[pytest]\naddopts = --import-mode=importlib", "utf-8")
    ended = subprocess.run(
        [sys.executable, "-m", "mutation"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(HERE.parent)},
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 1
    assert ':12: survived "Guard.trips: pressure > self.limit -> pressure >=' in ended.stdout
    assert "5 made, 3 killed, 1 equivalent, 1 survived" in ended.stdout
    assert (tmp_path / "toy/guard.py").read_text("utf-8") == GUARD
