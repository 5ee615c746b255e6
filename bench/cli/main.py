"""The entry point: gathers the commands, and turns errors into sentences and exit statuses."""

from __future__ import annotations

import importlib
import io
import pkgutil
import sys
from collections.abc import Sequence

import typer

from bench import __version__
from bench.cli import commands
from bench.errors import IrribenchError
from bench.i18n import _, set_language, system_language


def build_app() -> typer.Typer:
    app = typer.Typer(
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

    option = typer.Option(False, "--version", callback=print_version, is_eager=True)

    def options(version: bool = option) -> None:
        pass

    app.callback()(options)
    # Command modules import the heavy libraries inside their functions, so --help stays quick.
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe in a legacy code page must not fail on a Greek letter.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    set_language(system_language())
    try:
        build_app()(arguments, prog_name="irribench")
    except IrribenchError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else int(done.code is not None)
    return 0
