"""The entry point: gathers the commands, and turns errors into sentences and exit statuses."""

from __future__ import annotations

import codecs
import importlib
import io
import pkgutil
import sys
import unicodedata
from collections.abc import Sequence
from typing import Any

import typer
from typer.core import TyperGroup

from bench import __version__
from bench.cli import commands
from bench.errors import IrribenchError
from bench.i18n import _, set_language, system_language

_ORDER = [
    "demo",
    "init",
    "gui",
    "check",
    "read",
    "run",
    "resume",
    "runs",
    "show",
    "report",
    "export",
    "analyze",
]

_SIGNS = {"±": "+/-", "–": "-", "−": "-", "·": "-", "×": "x", "°": "", "“": '"', "”": '"'}


class _InOrderOfUse(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return [*_ORDER, *sorted(self.commands.keys() - set(_ORDER))]


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=_InOrderOfUse,
        help=_("Run, watch and report the tests of an irrigation hydraulics bench."),
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )

    def print_version(wanted: bool) -> None:
        if wanted:
            print(f"irribench {__version__}")
            raise typer.Exit

    option = typer.Option(
        False, "--version", callback=print_version, is_eager=True, help=_("Print the version.")
    )

    def options(version: bool = option) -> None:
        pass

    app.callback()(options)
    # Command modules import the heavy libraries inside their functions, so --help stays quick.
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    for command in app.registered_commands:
        command.short_help = command.help
    return app


def _nearest_ascii(error: UnicodeError) -> tuple[str | bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff":
        return character.encode("ascii", "surrogateescape"), error.start + 1
    unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SIGNS.get(character, unaccented or "?"), error.start + 1


def main(arguments: Sequence[str] | None = None) -> int:
    codecs.register_error("nearest", _nearest_ascii)
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe in a legacy code page must not fail on a Greek letter.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="nearest")
    set_language(system_language())
    try:
        build_app()(arguments, prog_name="irribench")
    except IrribenchError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else int(done.code is not None)
    return 0
