"""Lists the runs of a folder, reading again only those that changed."""

from __future__ import annotations

import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from bench.errors import InputError
from bench.i18n import _
from bench.store.reader import Run
from bench.store.records import State

STATE_SIGNS = {
    State.RUNNING: "▶",
    State.FINISHED: "✔",
    State.ABORTED: "■",
    State.FAILED: "✖",
    State.INTERRUPTED: "▲",
}


def headings() -> list[str]:
    return [
        _("Started"), _("Test"), _("Item tested"), _("Lot"), _("Customer"), _("State"), _("File"),
    ]  # fmt: skip


def _folded(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in decomposed if not unicodedata.combining(c))


@dataclass(frozen=True)
class Listed:
    """One run's line in the list."""

    path: Path
    state: State | None
    """None for a file that cannot be read."""
    cells: list[str]
    words: str

    def matches(self, search: str) -> bool:
        """Every word must be somewhere, whatever its case and accents."""
        return all(word in self.words for word in _folded(search).split())


class Catalogue:
    """The lines of a folder's runs, kept between readings."""

    def __init__(self) -> None:
        self._finished: dict[tuple[Path, int], Listed] = {}

    def runs(self, folder: Path) -> list[Listed]:
        """The newest first."""
        found = []
        for path in folder.glob("*.sqlite"):
            with suppress(FileNotFoundError):
                key = (path, path.stat().st_mtime_ns)
                found.append(self._finished.get(key) or _read(path))
                if found[-1].state is State.FINISHED:
                    self._finished[key] = found[-1]
        return sorted(found, key=lambda run: (run.cells[0], run.path.stem), reverse=True)


def _read(path: Path) -> Listed:
    try:
        with Run(path) as run:
            header, state = run.header, run.state()
    except InputError:
        return Listed(
            path, None, [*[""] * 5, "✖ " + _("unreadable"), path.name], _folded(path.name)
        )
    job, status = header.job, f"{STATE_SIGNS[state]} {state.text}"
    cells = [f"{header.started:%Y-%m-%d %H:%M}", _(header.title), job.item, job.lot, job.customer]
    cells += [f"{status}, " + _("simulated") if header.simulated else status, path.name]
    unseen = [header.protocol, *(str(value or "") for _key, value in job)]
    return Listed(path, state, cells, _folded(" ".join([*cells, *unseen])))
