"""Tells the folders that are not safe for a run in progress, nor to take a script from."""

from __future__ import annotations

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

_MOUNTS = Path("/proc/mounts")
_NETWORK_SYSTEMS = re.compile(r"nfs\d?|cifs|smb\w*|afs|9p|davfs|fuse\.(sshfs|rclone|gvfsd-fuse)")
_SYNCHRONISED = re.compile(
    r"OneDrive( - .+|-.+)?|Dropbox( \(.+\))?|Google ?Drive(-.+)?|My Drive|Meu Drive"
    r"|Shared drives|Drives compartilhados|iCloud ?Drive|Nextcloud|ownCloud",
    re.IGNORECASE,
)
_DRIVE_REMOTE = 4


def is_on_a_network(path: Path | str) -> bool:
    """It does not touch a path that is written as a share: Windows would log in to its server."""
    if re.match(r"[\\/]{2}(?![?.][\\/][A-Za-z]:)|[\\/]\?\?[\\/]", str(path)):
        return True
    whole = Path(os.path.abspath(path))  # noqa: PTH100, since `resolve` would open it
    if sys.platform == "win32":
        import ctypes

        return bool(ctypes.windll.kernel32.GetDriveTypeW(whole.anchor) == _DRIVE_REMOTE)
    with suppress(OSError, ValueError):
        mounts = [line.split()[1:3] for line in _MOUNTS.read_text("utf-8", "replace").splitlines()]
        systems = {Path(point.replace("\\040", " ")): system for point, system in mounts}
        nearest = next((folder for folder in (whole, *whole.parents) if folder in systems), None)
        return bool(nearest and _NETWORK_SYSTEMS.fullmatch(systems[nearest]))
    return False


def synchronised_by(folder: Path) -> str | None:
    """The name of the folder above it that a cloud service copies, if there is one."""
    return next((part for part in folder.resolve().parts if _SYNCHRONISED.fullmatch(part)), None)
