"""Words an unexpected exception, such as a slip in a user's own protocol."""

from __future__ import annotations

import sysconfig
import traceback
from pathlib import Path

from bench.i18n import Message

_PACKAGES = [Path(__file__).parents[1] / name for name in ("bench", "drivers", "protocols")]


def unexpected(error: Exception) -> Message:
    """Names the last line of the user's own code, or else of Irribench, or else of a library."""
    if isinstance(error, SyntaxError):
        file, line, cause = error.filename or "", error.lineno, error.msg
    else:
        frames = traceback.extract_tb(error.__traceback__)
        libraries = (sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"), "<")
        in_use = [f for f in frames if not f.filename.startswith(libraries)]
        own = [f for f in in_use if not any(map(Path(f.filename).is_relative_to, _PACKAGES))]
        frame = (own or in_use or frames)[-1]
        file, line, cause = frame.filename, frame.lineno, repr(error)
    return Message(
        "The program failed in {file}, line {line}: {cause}",
        file=Path(file).name,
        line=line or 0,
        cause=cause,
    )
