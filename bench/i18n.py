"""Languages. Catalogues are gettext files under `locale/`."""

from __future__ import annotations

import gettext
import io
import locale
import os
import sys
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path

from drivers.text import N_, Message, Wording, _, number, set_wording, worded, wording

__all__ = [
    "LANGUAGES",
    "N_",
    "Message",
    "_",
    "current_language",
    "decimal_sign",
    "language",
    "number",
    "set_language",
    "system_language",
]

LANGUAGES = ("en", "pt-BR")
CATALOGUES = Path(__file__).parent / "locale"


def system_language() -> str:
    """The language that IRRIBENCH_LANG asks for, or else the operating system's."""
    variables = ("IRRIBENCH_LANG", "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")
    name = next((os.environ[v] for v in variables if os.environ.get(v)), "")
    if not name and sys.platform == "win32":
        import ctypes

        name = locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
    return "pt-BR" if name.lower().startswith("pt") else "en"


def current_language() -> str:
    return wording().code


def decimal_sign() -> str:
    return wording().decimal_sign


def set_language(code: str) -> None:
    set_wording(_wording(code))


def language(code: str) -> AbstractContextManager[None]:
    """Use another language inside a `with` block."""
    return worded(_wording(code))


@cache
def _wording(code: str) -> Wording:
    spelled = code.lower().replace("_", "-")
    if spelled == "en":
        return Wording("en", str, ".")
    if spelled in ("pt-br", "pt"):
        return Wording("pt-BR", lambda text: _catalogue("pt_BR").gettext(text), ",")
    raise ValueError(_('there is no language "{code}"; use en or pt-BR', code=code))


@cache
def _catalogue(name: str) -> gettext.GNUTranslations:
    from babel.messages import mofile, pofile

    compiled = io.BytesIO()
    with (CATALOGUES / f"{name}.po").open("rb") as source:
        mofile.write_mo(compiled, pofile.read_po(source))
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)
