"""Builds the command of one analysis: its flags come from the analysis's options."""

from __future__ import annotations

import inspect
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer
from pydantic.fields import FieldInfo

from bench import examples
from bench.analysis.evidence import Evidence
from bench.analysis.registry import Analysis
from bench.analysis.result import Result
from bench.cli.flags import flag_of, from_flags
from bench.cli.options import in_language
from bench.cli.usage import Command
from bench.errors import InputError
from bench.i18n import LANGUAGES, _
from bench.limits import SHIPPED_LIMITS, load_limits
from bench.models import Model, shape_of
from bench.tables.instructions import Instructions
from bench.tables.sources import Gathered, gather

_FIELD = "field_"


def build_command(analysis: Analysis[Any]) -> Any:
    fields = analysis.options.model_fields
    flags = {_FIELD + name: _field_flag(name, field) for name, field in fields.items()}
    flags |= _output_flags() | _table_flags()

    def command(**given: Any) -> None:
        with in_language(given["lang"]):
            _analyse(analysis, given)

    command.__annotations__ = {name: kind for name, (kind, _info) in flags.items()}
    command.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=info, annotation=kind)
            for name, (kind, info) in flags.items()
        ]
    )
    columns = ", ".join(column.name + "*" * column.required for column in analysis.columns)
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    described = _("Columns (* required): {columns}.", columns=columns)
    app.command(analysis.name, cls=Command, help=f"{_(analysis.title)}.\n\n{described}")(command)
    return typer.main.get_command(app)


def _option(name: str, metavar: str, text: str, *, many: bool = False) -> tuple[Any, Any]:
    kind = list[str] if many else str
    return kind | None, typer.Option(None, flag_of(name), metavar=metavar, help=text)


def _field_flag(name: str, field: FieldInfo) -> tuple[Any, Any]:
    shape = shape_of(field)
    text = f"{_(field.title or name)}. {_(field.description or '')}".strip()
    if shape.type is bool:
        return bool | None, typer.Option(
            None, f"{flag_of(name)}/{flag_of('no_' + name)}", help=text
        )
    metavar = "|".join(map(str, shape.choices)) or ("TEXT" if shape.type is str else "N")
    if shape.quantity:
        metavar = f'"N {shape.quantity.shown}"'
    return _option(name, metavar, text, many=shape.many)


def _output_flags() -> dict[str, tuple[Any, Any]]:
    files = _(
        "Tables or run files. Published examples: {names}.",
        names=", ".join(examples.PREFIX + name for name in examples.example_names()),
    )
    limits = _("A limits file, or one of {names}.", names=", ".join(SHIPPED_LIMITS))
    return {
        "files": (list[str], typer.Argument(..., metavar="FILE...", help=files)),
        "json": (bool, typer.Option(False, "--json", help=_("Print only JSON."))),
        "limits": _option("limits", "FILE", limits),
        "report": _option("report", "FILE", _("Also write a report, as .pdf or .xlsx.")),
        "rig": _option(
            "rig",
            "FILE",
            _("A rig file whose laboratory heads the report. By default, rig.toml if it is here."),
        ),
        "plan": _option(
            "plan", "FILE", _("A plan whose [job] names the customer and the item in the report.")
        ),
        "lang": _option(
            "lang", "|".join(LANGUAGES), _("The language of the result and the report.")
        ),
    }


def _table_flags() -> dict[str, tuple[Any, Any]]:
    single = {
        "flow_uncertainty": ('"N %"', _("The expanded uncertainty (k = 2) of a table's flows.")),
        "pressure_uncertainty": ('"N %"', _("The same for its pressures.")),
        "sheet": ("NAME", _("The sheet of a workbook.")),
        "encoding": ("NAME", _("The encoding of a text file, such as cp850.")),
        "decimal": ("point|comma", _("The table's decimal sign.")),
        "across": ("COLUMN", _("What the numbers in a wide table's header are.")),
    }
    repeated = {
        "unit": ("COLUMN=UNIT", _("A column's unit, such as flow=L/h.")),
        "column": ("COLUMN=HEADER", _("The header or letter of a column. Empty to ignore it.")),
        "where": ("HEADER=VALUE", _("Read only the rows with this value, such as Brand=A.")),
        "constant": ("COLUMN=VALUE", _('One value for all rows, such as "duration=6 min".')),
    }
    fill = typer.Option(False, "--fill-down", help=_("An empty label repeats the one above."))
    return {
        **{name: _option(name, *about) for name, about in single.items()},
        **{name: _option(name, *about, many=True) for name, about in repeated.items()},
        "fill_down": (bool, fill),
    }


def _analyse(analysis: Analysis[Any], given: Mapping[str, Any]) -> None:
    files: list[str] = given["files"]
    shipped = {f: f.removeprefix(examples.PREFIX) for f in files if f.startswith(examples.PREFIX)}
    paths = [examples.example_path(shipped[f]) if f in shipped else Path(f) for f in files]
    report = _report_path(given["report"], paths)
    limits = load_limits(given["limits"]) if given["limits"] else None
    instructions = from_flags(Instructions, given)
    gathered = gather(paths, analysis.columns, instructions.options(), limits)
    options = _options(analysis.options, given, gathered)
    evidence = _with_uncertainties(gathered.evidence, instructions)
    try:
        result = analysis.result(evidence, options)
    except InputError as error:
        raise InputError(f"{', '.join(files)}: {error}") from None
    result = replace(result, warnings=[*gathered.warnings, *result.warnings])
    how_read = [*map(examples.example_credit, shipped.values()), *gathered.how_read]
    if report:
        from bench.report import write_table_report

        rig, plan = (Path(given[name]) if given[name] else None for name in ("rig", "plan"))
        write_table_report(report, result, paths, how_read, evidence.limits, rig, plan)
    if given["json"]:
        print(json.dumps({**result.to_json(), "how_read": how_read}, allow_nan=False))
    else:
        _show(result, how_read, report)


def _show(result: Result, how_read: Sequence[str], report: Path | None) -> None:
    from rich.console import Console

    from bench.cli.render import plain, render_notes, render_result

    console = Console()
    console.print(render_notes(_("How the data were read"), how_read), "", render_result(result))
    if report:
        console.print("", plain(_("Report: {file}", file=report)), sep="\n", soft_wrap=True)


def _report_path(written: str | None, sources: Sequence[Path]) -> Path | None:
    if written is None:
        return None
    path = Path(written)
    if path.suffix.lower() not in (".pdf", ".xlsx"):
        raise InputError(_("--report: the name must end in .pdf or .xlsx."))
    if path.exists() and any(source.exists() and path.samefile(source) for source in sources):
        raise InputError(_("--report: that would overwrite the table. Choose another name."))
    return path


def _options(model: type[Model], given: Mapping[str, Any], gathered: Gathered) -> Model:
    """What the flags say, and for the rest what the runs' plans said."""
    written = {}
    for name, field in model.model_fields.items():
        value = given[_FIELD + name]
        if value is not None and value != []:
            written[name] = value
            continue
        planned = [_with_unit(plan[name], field) for plan in gathered.parameters if name in plan]
        planned += gathered.exported(name, field)
        if field.json_schema_extra == {"where_stated": True}:
            planned = [each for each in planned if each not in (None, [])]
        if any(other != planned[0] for other in planned):
            raise InputError(_("The runs differ in {flag}. Give it.", flag=flag_of(name)))
        if planned and planned[0] is not None:
            written[name] = planned[0]
    return from_flags(model, written)


def _with_unit(value: Any, field: FieldInfo) -> Any:
    quantity = shape_of(field).quantity
    if isinstance(value, list):
        return [_with_unit(each, field) for each in value]
    return (
        f"{quantity.from_si(value):.16e} {quantity.shown}"
        if quantity and value is not None
        else value
    )


def _with_uncertainties(evidence: Evidence, instructions: Instructions) -> Evidence:
    if not (stated := instructions.accuracies()):
        return evidence
    if evidence.instruments:
        flag = "--flow-uncertainty" if "flow" in stated else "--pressure-uncertainty"
        raise InputError(_("{flag}: a run has its own calibrations.", flag=flag))
    return replace(evidence, instruments=stated)
