"""Published measurements that ship with the product. credits.toml says whose they are."""

from __future__ import annotations

import tomllib
from pathlib import Path

from bench.errors import InputError
from bench.i18n import _

PREFIX = "example:"
_FOLDER = Path(__file__).parent


def example_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.csv"))


def example_path(name: str) -> Path:
    if name not in example_names():
        raise InputError(
            _(
                'There is no example "{name}". Use one of {names}.',
                name=name,
                names=", ".join(example_names()),
            )
        )
    return _FOLDER / f"{name}.csv"


def example_credit(name: str) -> str:
    credits = tomllib.loads((_FOLDER / "credits.toml").read_text(encoding="utf-8"))
    study: str = next(study for start, study in credits.items() if name.startswith(start))
    return _("Measurements by {study}.", study=study)
