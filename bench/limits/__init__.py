"""Loads a limits file: one that ships with the product, or the laboratory's own."""

from pathlib import Path

from bench.analysis.limits import Limits
from bench.models import validate
from bench.tomlfile import TomlFile

DEFAULT_LIMITS = "iso-9261"
SHIPPED_LIMITS = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def load_limits(name: str = DEFAULT_LIMITS, folder: Path = Path()) -> Limits:
    """`name` is a shipped file's name, or a path from `folder`."""
    file = TomlFile.read(SHIPPED_LIMITS.get(name) or folder / name)
    with file.blamed():
        return validate(Limits, file.parse())
