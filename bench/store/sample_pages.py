"""Hashes the pages of a run file that hold its samples, which is far quicker than their values.

Equal pages hold equal samples. Unequal ones prove nothing, since compacting a file moves its rows.
The layout is that of "The B-tree Pages" in SQLite's "Database File Format".
"""

from __future__ import annotations

import hashlib
import struct
from typing import BinaryIO

_INTERIOR, _LEAF = 5, 13


def digest_of_pages(file: BinaryIO, root: int) -> str | None:
    """Of the table whose root is that page. None if the file holds no such table."""
    digest, waiting = hashlib.sha256(), [root]
    try:
        file.seek(16)
        (size,) = struct.unpack(">H", file.read(2))
        # Each page is visited at most once in a sound file.
        for _visit in range(file.seek(0, 2) // size):
            file.seek((waiting.pop() - 1) * size)
            page = file.read(size)
            digest.update(page)
            if page[0] == _INTERIOR:
                waiting += _children(page)
            elif page[0] != _LEAF:
                return None
            if not waiting:
                return digest.hexdigest()
    except (OSError, ValueError, IndexError, ZeroDivisionError, struct.error):
        pass
    return None


def _children(page: bytes) -> list[int]:
    count, rightmost = struct.unpack_from(">3xH3xI", page)
    cells = struct.unpack_from(f">{count}H", page, 12)
    return [*(struct.unpack_from(">I", page, cell)[0] for cell in cells), rightmost]
