"""Several runs as one result: their like plots laid over each other, their figures side by side."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from bench.analysis.plot import Series
from bench.analysis.result import Cell, Heading, Plot, Result, Table
from bench.i18n import _

_MOST_SERIES_NAMED = 4


def overlay(results: Mapping[str, Result]) -> Result:
    """`results` are by the name that each run is to go by. The overlay has no verdict."""
    alike: dict[object, list[tuple[int, str, Plot]]] = {}
    for index, (name, result) in enumerate(results.items()):
        for plot in result.plots:
            # The labels carry the units, so unlike units are never drawn on one axis.
            key = (plot.title, plot.x_label, plot.y_label, plot.log_x, plot.log_y)
            alike.setdefault(key, []).append((index, name, plot))
    shared_first = sorted(alike.values(), key=len, reverse=True)
    return Result(
        _("Comparison"),
        {},
        plots=[_laid_over(plots) for plots in shared_first],
        tables=[_side_by_side(results)],
    )


def _laid_over(plots: list[tuple[int, str, Plot]]) -> Plot:
    categories = list(dict.fromkeys(c for *_run, plot in plots for c in plot.categories))
    merged: list[Series] = []
    for index, name, plot in plots:
        for place, series in enumerate(plot.series):
            named = series.label and 1 < len(plot.series) <= _MOST_SERIES_NAMED
            merged.append(
                replace(
                    series,
                    label=f"{name}: {series.label}" if named else "" if place else name,
                    x=[_moved(x, plot, categories) for x in series.x],
                    group=index,
                )
            )
    levels = [
        level if all(level in other.levels for *_run, other in plots)
        else replace(level, label=f"{name}: {level.label}")
        for _index, name, plot in plots
        for level in plot.levels
    ]  # fmt: skip
    return replace(
        plots[0][2], series=merged, levels=list(dict.fromkeys(levels)), categories=categories
    )


def _moved(x: float, plot: Plot, categories: list[str]) -> float:
    place = round(x)
    if 0 <= place < len(plot.categories):
        return x - place + categories.index(plot.categories[place])
    return x


def _side_by_side(results: Mapping[str, Result]) -> Table:
    lines: dict[tuple[str, int], dict[str, Cell]] = {}
    for name, result in results.items():
        lines.setdefault((_("Verdict"), 0), {})[name] = result.outcome and result.outcome.text
        labels = [figure.label for figure in result.figures]
        for place, figure in enumerate(result.figures):
            key = (figure.label, labels[:place].count(figure.label))
            text = f"{figure.text} ({figure.note})" if figure.note else figure.text
            lines.setdefault(key, {})[name] = text
    return Table(
        _("Comparison"),
        [Heading(""), *map(Heading, results)],
        [[label, *map(cells.get, results)] for (label, _repeat), cells in lines.items()],
    )
