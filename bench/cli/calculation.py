"""What the commands that calculate, and measure nothing, have in common."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from bench.analysis.result import Result
from bench.errors import InputError
from bench.i18n import _, current_language, language, number
from bench.models import Invalid, Model, ModelT, shape_of, validate
from bench.units import parse_number


@contextmanager
def in_language(code: str | None) -> Iterator[None]:
    try:
        chosen = language(code or current_language())
    except ValueError as cause:
        raise InputError(f"--lang: {cause}.") from None
    with chosen:
        yield


def from_flags(model: type[ModelT], flags: Mapping[str, Any]) -> ModelT:
    """Each flag is named after a field, and holds its text as it was typed."""
    written = {
        name: flags[name] for name in model.model_fields if flags.get(name) not in (None, [], ())
    }
    for name, field in model.model_fields.items():
        shape = shape_of(field)
        if name not in written and field.is_required():
            raise InputError(_("{flag} is missing. See --help.", flag=_flag(name)))
        if isinstance(written.get(name), str) and shape.type is float and not shape.quantity:
            with suppress(ValueError):
                written[name] = parse_number(written[name])
    try:
        return validate(model, written)
    except Invalid as invalid:
        raise InputError(
            "\n".join(f"{_flag(at[0])}: {why}." for at, why in invalid.problems)
        ) from None


def _flag(name: object) -> str:
    return "--" + str(name).replace("_", "-")


def show(result: Result, as_json: bool) -> None:
    if as_json:
        print(json.dumps({**result.data, "warnings": [*result.warnings]}, allow_nan=False))
        return
    from rich.console import Console

    from bench.cli.render import render_result

    Console().print(render_result(result))


def write_calculation(path: Path, result: Result, inputs: Model, sources: Sequence[Path]) -> None:
    from bench import __version__
    from bench.report.document import Block, Closing, Document, Facts, Figures, Plots, Section, Text
    from bench.report.pdf import write_pdf
    from bench.report.workbook import write_workbook
    from bench.tables.export_files import replacing
    from drivers.clock import RealClock

    write = {".pdf": write_pdf, ".xlsx": write_workbook}.get(path.suffix.lower())
    if write is None:
        raise InputError(_("--report: the name must end in .pdf or .xlsx."))
    blocks: list[Block] = [Facts(list(_facts(inputs))), Section(_("Results"))]
    blocks += [Figures(result.figures), Plots(result.plots), *result.tables]
    if result.warnings:
        blocks += [Section(_("Notes"), 2), Text(result.warnings, bullets=True)]
    statements = [
        _("These results were calculated from the values stated. They are not measurements."),
        _("Report written by Irribench {version}.", version=__version__),
    ]
    blocks += [Section(_("Method")), Text(result.method), Closing(statements, [], "")]
    today = RealClock().wall().date()
    code = hashlib.sha256(inputs.model_dump_json().encode()).hexdigest()[:6].upper()
    with replacing(path, sources) as draft:
        write(Document(f"C-{today:%Y%m%d}-{code}", result.title, today, blocks), draft)


def _facts(inputs: Model) -> Iterator[tuple[str, str]]:
    for name, field in type(inputs).model_fields.items():
        value, quantity = getattr(inputs, name), shape_of(field).quantity
        if value is None or isinstance(value, list) or value == field.default == 0:
            continue
        if quantity:
            value = f"{number(quantity.from_si(value))} {quantity.shown}"
        yield _(field.title or name), value if isinstance(value, str) else number(value)
