import shutil
from pathlib import Path

import pytest
from pypdf import PdfReader

from tests.support import plan_text, simulate

CASES = Path(__file__).parent / "cases"


def remarks_of(results):
    return " ".join(remark for verdict in results["verdicts"] for remark in verdict["remarks"])


def first_page(path):
    return " ".join(PdfReader(path).pages[0].extract_text().replace("\u200b", "").split())


@pytest.fixture
def cases(irribench):
    shutil.copytree(CASES, ".", dirs_exist_ok=True)


@pytest.fixture(scope="session")
def failing_run(tmp_path_factory):
    """Thirty emitters with a CVf of 8.49 %, which five exclusions bring under 7 %. Copy it."""
    plan = (CASES / "thirty.toml").read_text("utf-8")
    return simulate(tmp_path_factory.mktemp("failing"), plan, "sim:cups").path


@pytest.fixture(scope="session")
def sound_run(tmp_path_factory):
    plan = plan_text(specimens=25, nominal_flow="20 L/h")
    return simulate(tmp_path_factory.mktemp("sound"), plan, "sim").path
