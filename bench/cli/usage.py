"""Help pages and mistakes of usage, in the user's language. Typer has its own only in English."""

from __future__ import annotations

import re
from typing import Any

from typer import TyperException
from typer.core import TyperCommand, TyperGroup

from bench.i18n import N_, _

_MISTAKES = {
    r"No such option: (?P<name>\S+) \(Possible options: (?P<near>.+)\)": N_(
        "There is no option {name}. Did you mean {near}?"
    ),
    r"No such option: (?P<name>\S+)": N_("There is no option {name}."),
    r"No such command '(?P<name>.*)'\. Did you mean (?P<near>.+)\?": N_(
        'There is no command "{name}". Did you mean {near}?'
    ),
    r"No such command '(?P<name>.*)'\.": N_('There is no command "{name}".'),
    r"Missing (?:argument|option) '(?P<name>.+)'\.": N_("{name} is missing."),
    r"Option '(?P<name>.+)' requires an argument\.": N_("{name} needs a value."),
    r"Option '(?P<name>.+)' does not take a value\.": N_("{name} takes no value."),
    r"Got unexpected extra argument\(s\) \((?P<name>.*)\)": N_(
        '"{name}" was not expected. Put quotes round a name or a value that has spaces.'
    ),
    r"Invalid value for '(?P<name>.+)': .*valid integer.*": N_(
        "{name}: write a whole number, in digits only."
    ),
    r"Invalid value for '(?P<name>.+)': .*greater than or equal to (?P<bound>\d+)": N_(
        "{name}: it must be at least {bound}."
    ),
}


class Command(TyperCommand):
    """A command with a translated help page."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)


class CommandGroup(TyperGroup):
    """The list of commands, with a translated help page."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter, self.subcommand_metavar)
        commands = ((name, self.get_command(ctx, name)) for name in self.list_commands(ctx))
        summaries = [(name, (c.help or "").partition("\n")[0]) for name, c in commands if c]
        _section(formatter, _("Commands"), summaries)


def explain(mistake: TyperException) -> str:
    """What is wrong with a command line, and where to look."""
    text, context = mistake.format_message(), getattr(mistake, "ctx", None)
    if context is not None and text == context.get_help():
        return text
    for pattern, template in _MISTAKES.items():
        if found := re.fullmatch(pattern, text):
            text = _(template, **found.groupdict())
            break
    command = context.command_path if context else "irribench"
    return f"{text} {_('See {command} --help.', command=command)}"


def _write_help(command: Any, ctx: Any, formatter: Any, *following: str) -> None:
    shown = [parameter for parameter in command.params if not parameter.hidden]
    arguments = [parameter for parameter in shown if parameter.param_type_name == "argument"]
    options = [parameter for parameter in shown if parameter.param_type_name == "option"]
    pieces = [argument.metavar for argument in arguments]
    pieces += [_flags(option) for option in options if option.required]
    pieces += [f"[{_('OPTIONS')}]", *following]
    formatter.write_usage(ctx.command_path, " ".join(pieces), prefix=_("Usage") + ": ")
    command.format_help_text(ctx, formatter)
    _section(formatter, _("Arguments"), [(each.metavar, _about(each)) for each in arguments])
    rows = [(_flags(option), _about(option)) for option in options]
    _section(formatter, _("Options"), [*rows, ("--help", _("Print this page."))])


def _flags(option: Any) -> str:
    names = " / ".join([*option.opts, *option.secondary_opts])
    return names if option.is_flag else f"{names} {option.metavar}"


def _about(parameter: Any) -> str:
    if not parameter.default or parameter.default is True:
        return str(parameter.help)
    return f"{parameter.help} {_('By default, {value}.', value=str(parameter.default))}"


def _section(formatter: Any, title: str, rows: list[tuple[str, str]]) -> None:
    if rows:
        with formatter.section(title):
            formatter.write_dl(rows)
