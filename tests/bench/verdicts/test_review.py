"""Amending a run's details and typed readings, approving its report, and signing it."""

import shutil
import subprocess
from datetime import UTC, datetime
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from openpyxl import load_workbook
from pypdf import PdfReader

from bench.api import Run
from tests.bench.verdicts.conftest import first_page
from tests.support import SMALL_RIG, simulate

WHY = ("--by", "QA", "--reason", "Mistyped")
APPROVING = SMALL_RIG + '[laboratory]\nname = "Lab"\napproval = true\n'


def text_of(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


@pytest.fixture(scope="module")
def awaiting(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("run"), rig=APPROVING).path


@pytest.fixture
def run(irribench, awaiting):
    return shutil.copy(awaiting, "run.sqlite")


@pytest.fixture
def certificate(irribench, monkeypatch):
    key = rsa.generate_private_key(65537, 2048)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "Gerência da Qualidade")])
    valid = datetime(2020, 1, 1, tzinfo=UTC), datetime(2120, 1, 1, tzinfo=UTC)
    made = x509.CertificateBuilder(name, name, key.public_key(), 1, *valid).sign(
        key, hashes.SHA256()
    )
    locked = serialization.BestAvailableEncryption("sênha".encode())
    Path("qa.p12").write_bytes(
        pkcs12.serialize_key_and_certificates(b"qa", key, made, None, locked)
    )
    monkeypatch.setattr("bench.cli.commands.approve._password", lambda: "sênha")
    return "qa.p12"


def test_the_customers_details_are_amended_in_a_run_of_either_format(irribench, run):
    old = shutil.copy(Path(__file__).parents[2] / "fixtures/format-1/finished.sqlite", "old.sqlite")
    for path in (run, old):
        details = ("--job", "customer=Fazenda São João", "--job", "received=2026-03-04")
        assert irribench("amend", path, *details, *WHY).status == 0
        assert (
            irribench("verify", path).status
            == irribench("report", path, "--out", "r.pdf").status
            == 0
        )
        assert "Fazenda São João" in first_page("r.pdf") and "4 Mar 2026" in first_page("r.pdf")
        assert "→ Fazenda São João" in text_of("r.pdf")
    assert "did you mean" in irribench("amend", run, "--job", "custmer=A", *WHY).err
    assert irribench("amend", run, "--job", "received=yesterday", *WHY).status == 2


def test_a_mistyped_tare_is_corrected_and_the_workbook_lists_the_weighings(irribench, failing_run):
    shutil.copy(failing_run, "run.sqlite")
    with Run("run.sqlite") as run:
        before = run.rows()[0]
    irribench("amend", "run.sqlite", "--correct", "1", "--set", "tare=21.5 g", *WHY)
    with Run("run.sqlite") as run:
        after = run.rows()[0]
    assert after["mass"] == pytest.approx(before["gross"] - 0.0215)
    assert after["flow"] / before["flow"] == pytest.approx(after["mass"] / before["mass"])
    heavy = irribench("amend", "run.sqlite", "--correct", "1", "--set", "tare=900 g", *WHY)
    assert "less than the tare" in heavy.err
    irribench("report", "run.sqlite", "--out", "r.xlsx")
    cells = {cell for sheet in load_workbook("r.xlsx") for row in sheet.values for cell in row}
    assert {"Gross mass (g)", "Tare (g)", 21.5} <= cells


def test_amending_a_bore_lists_only_what_changed(irribench, tmp_path):
    plan = 'protocol = "head-loss"\n[parameters]\ndiameter = "13.6 mm"\nlength = "10 m"\n'
    run = simulate(tmp_path, plan + 'velocities = ["1 m/s", "1.5 m/s", "2 m/s"]', "sim").path
    told = irribench("amend", run, "--correct", "2", "--set", "diameter=13.8 mm", *WHY).out
    changes = [line.partition(": ")[2] for line in told.splitlines()[:-1]]
    assert changes == ["Diameter: 13.6 mm → 13.8 mm"] * 3


def test_a_report_is_a_draft_until_it_is_approved_and_again_after_an_amendment(irribench, run):
    assert "DRAFT" in first_page(irribench("report", run).out.strip())
    assert irribench("approve", run, "--by", "QA").out.strip() == "run.pdf"
    assert "DRAFT" not in text_of("run.pdf") and "Amended" not in text_of("run.pdf")
    assert "Approved by QA on" in text_of("run.pdf")
    irribench("amend", run, "--job", "lot=7", *WHY)
    assert irribench("report", run).out.strip() == "run-A1.pdf"
    assert "DRAFT" in first_page("run-A1.pdf")


def test_the_analysis_of_such_a_run_is_a_draft_too(irribench, run):
    irribench("analyze", "uniformity", run, "--report", "a.pdf")
    irribench("analyze", "uniformity", run, "--report", "b.pdf", "--approved-by", "QA")
    assert "DRAFT" in first_page("a.pdf") and "DRAFT" not in first_page("b.pdf")


def test_a_certificate_or_a_folder_that_does_not_open_approves_nothing(
    irribench, run, certificate, monkeypatch
):
    monkeypatch.setattr("bench.cli.commands.approve._password", lambda: "wrong")
    for file in (certificate, "absent.p12", run):
        refused = irribench("approve", run, "--by", "QA", "--certificate", file)
        assert refused.status == 2 and "Traceback" not in refused.err
    assert irribench("approve", run, "--by", "QA", "--out", f"{run}/report.pdf").status == 2
    with Run(run) as opened:
        assert opened.amendments() == []


def spoiled(pdf):
    content = bytearray(Path(pdf).read_bytes())
    content[len(content) // 3] ^= 1
    Path("spoiled.pdf").write_bytes(content)
    return "spoiled.pdf"


@pytest.mark.skipif(not shutil.which("pdfsig"), reason="poppler's pdfsig is the witness")
def test_poppler_finds_the_signature_valid_until_one_byte_is_changed(irribench, run, certificate):
    pdf = irribench("approve", run, "--by", "QA", "--certificate", certificate).out.strip()
    good, bad = (
        subprocess.run(["pdfsig", "-nocert", file], capture_output=True).stdout
        for file in (pdf, spoiled(pdf))
    )
    assert b"Signature is Valid" in good and b"Total document signed" in good
    assert b"ETSI.CAdES.detached" in good and b"Digest Mismatch" in bad


def test_verify_checks_a_signed_report_against_its_run(irribench, run, certificate, sound_run):
    pdf = irribench("approve", run, "--by", "QA", "--certificate", certificate).out.strip()
    checked = irribench("verify", run, "--report", pdf)
    assert checked.status == 0 and "Gerência da Qualidade" in checked.out
    Path("longer.pdf").write_bytes(Path(pdf).read_bytes() + b"% more\n")
    irribench("report", run, "--out", "unsigned.pdf")
    for other in (spoiled(pdf), "longer.pdf", "unsigned.pdf"):
        assert irribench("verify", run, "--report", other).status == 1
    assert irribench("verify", sound_run, "--report", pdf).status == 1
    irribench("amend", run, "--exclude", "1", *WHY)
    assert "was amended later" in irribench("verify", run, "--report", pdf).out
