"""The rig file behind the window: what lies beside it, and what has been changed in it."""

from __future__ import annotations

from pathlib import Path

from bench.rig.config import SIMULATED_RIGS, RigConfig, parse_rig
from bench.tomlfile import TomlFile


def own_file(config: RigConfig) -> Path | None:
    """None for a bench that comes with Irribench."""
    return None if config.file.name in SIMULATED_RIGS else Path(config.file.name)


def lab_folder(config: RigConfig) -> Path:
    """Where `init` puts the laboratory's `plans` and `limits`."""
    file = own_file(config)
    return file.parent if file else Path.cwd()


def letterhead_file(config: RigConfig) -> Path | None:
    """The rig file, if it names the user's laboratory."""
    return own_file(config) if "laboratory" in config.file.parse() else None


def if_edited(config: RigConfig) -> RigConfig | None:
    """The rig as its file now has it, unless that is as it was."""
    path = own_file(config)
    file = TomlFile.read(path) if path else config.file
    return None if file.text == config.file.text else parse_rig(file)


def same_bench(one: RigConfig, other: RigConfig) -> bool:
    return bool({*one.real_ports} & {*other.real_ports}) or one.file.text == other.file.text
