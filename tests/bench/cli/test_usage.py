import re

import pytest
import typer

from bench.cli.main import build_app

COMMANDS = [[], *([name] for name in typer.main.get_command(build_app()).commands)]


@pytest.mark.parametrize("command", [*COMMANDS, ["analyze", "uniformity"]], ids=" ".join)
def test_help_is_all_in_portuguese(irribench, monkeypatch, command):
    monkeypatch.setenv("IRRIBENCH_LANG", "pt-BR")
    ended = irribench(*command, "--help")
    assert ended.status == 0
    assert ended.out.startswith(" ".join(["Uso: irribench", *command]))
    assert not re.findall(r"\b(?:Options|OPTIONS|the|default|required|None)\b|<[a-z]", ended.out)


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("rn", "There is no command \"rn\". Did you mean 'run', 'runs'? See irribench --help."),
        ("zzz", 'There is no command "zzz".'),
        ("run --rg", "There is no option --rg. Did you mean --rig? See irribench run --help."),
        ("runs --zzzzzz", "There is no option --zzzzzz."),
        ("read", "--rig is missing."),
        ("show", "RUN is missing."),
        ("read --rig", "--rig needs a value."),
        ("show a --json=1", "--json takes no value."),
        ("show my run.sqlite", '"run.sqlite" was not expected. Put quotes round'),
        ("read --rig sim --count x", "--count: write a whole number"),
        ("read --rig sim --count 0", "--count: it must be at least 1."),
        ("export a --lang fr", '--lang: there is no language "fr"'),
        ("", "Usage: irribench [OPTIONS] COMMAND"),
    ],
)
def test_a_mistake_of_usage_is_a_sentence(irribench, typed, said):
    ended = irribench(*typed.split())
    assert (ended.status, ended.out) == (2, "")
    assert ended.err.startswith(said)
