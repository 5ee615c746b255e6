"""Words an unexpected exception, such as a slip in a user's own protocol."""

from __future__ import annotations

import sysconfig
import traceback
from pathlib import Path

from bench.i18n import Message


def unexpected(error: Exception) -> Message:
    """Names the last line that is not in an installed library, if there is one."""
    if isinstance(error, SyntaxError):
        file, line, cause = error.filename or "", error.lineno, error.msg
    else:
        frames = traceback.extract_tb(error.__traceback__)
        libraries = (sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"), "<")
        frame = ([f for f in frames if not f.filename.startswith(libraries)] or frames)[-1]
        file, line, cause = frame.filename, frame.lineno, repr(error)
    return Message(
        "The program failed in {file}, line {line}: {cause}",
        file=Path(file).name,
        line=line or 0,
        cause=cause,
    )
