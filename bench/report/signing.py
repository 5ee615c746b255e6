"""Signs a PDF report (PAdES), and checks one. It needs pyHanko, and contacts nobody."""

from __future__ import annotations

import importlib.util
import io
import logging
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from bench.errors import BenchError, InputError
from bench.i18n import _

_SEALS = re.compile(r"(\S+) seal ([0-9a-f]{64})")


class Signature(NamedTuple):
    """Whose certificate signed a report, and the seal of each run that the report is of."""

    signer: str
    seals: dict[str, str]


@contextmanager
def _pyhanko() -> Iterator[None]:
    if not importlib.util.find_spec("pyhanko"):
        raise InputError(
            _('Signatures need pyHanko. Install it with pip install "irribench[sign]".')
        )
    # It logs each fault with a traceback, besides reporting it.
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(logging.NOTSET)


def load_signer(certificate: Path, password: str) -> Any:
    with _pyhanko():
        from pyhanko.sign import signers

        signer = signers.SimpleSigner.load_pkcs12(certificate, passphrase=password.encode() or None)
    if signer is None:
        raise InputError(
            _(
                "{file} cannot be opened. Give a .p12 or .pfx file, and its password.",
                file=certificate,
            )
        )
    return signer


def signed(pdf: bytes, signer: Any, seals: Mapping[str, str]) -> bytes:
    """`seals` is by each run's identifier. They go into the signature's reason."""
    with _pyhanko():
        from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
        from pyhanko.sign import fields, signers

        about = signers.PdfSignatureMetadata(
            field_name="Approval",
            subfilter=fields.SigSeedSubFilter.PADES,
            md_algorithm="sha256",
            reason="; ".join(f"{run} seal {digest}" for run, digest in seals.items()),
        )
        writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
        return bytes(signers.sign_pdf(writer, about, signer=signer).getvalue())


def check_signature(path: Path) -> Signature:
    """Raises `BenchError` unless the file is, to its last byte, what was signed."""
    try:
        content = path.read_bytes()
    except OSError:
        raise InputError(_("{file}: there is no such file.", file=path)) from None
    with _pyhanko():
        from pyhanko.pdf_utils.reader import PdfFileReader
        from pyhanko.sign.validation import SignatureCoverageLevel, validate_pdf_signature
        from pyhanko_certvalidator import ValidationContext

        try:
            [first, *_later] = PdfFileReader(io.BytesIO(content)).embedded_signatures
            status = validate_pdf_signature(
                first, ValidationContext(trust_roots=[], allow_fetching=False)
            )
            whole = status.coverage == SignatureCoverageLevel.ENTIRE_FILE
            seals = dict(_SEALS.findall(str(first.sig_object.get("/Reason", ""))))
        except Exception:  # A damaged PDF can raise almost anything from inside pyHanko.
            raise BenchError(_("{file} has no signature, or is damaged.", file=path)) from None
    if not (status.intact and status.valid and whole):
        raise BenchError(_("{file} was changed after it was signed.", file=path))
    return Signature(status.signing_cert.subject.human_friendly, seals)
