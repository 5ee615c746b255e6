"""A result's plots as pictures for a report."""

from __future__ import annotations

import io
import re
from typing import Literal

from bench.analysis.drawing import figure_of, report_style
from bench.analysis.result import Plot


def is_crowded(plot: Plot) -> bool:
    """Whether it needs the whole width of the page."""
    return len(plot.categories) > 12 or len(plot.series) > 6


def draw(plot: Plot, width_mm: float, form: Literal["svg", "png"]) -> bytes:
    image = io.BytesIO()
    with report_style():
        figure = figure_of(plot, width_mm, height_mm=62 if len(plot.series) > 6 else 52)
        figure.savefig(image, format=form, dpi=300 if form == "svg" else 150)
    return _raise_exponents(image.getvalue()) if form == "svg" else image.getvalue()


def _raise_exponents(svg: bytes) -> bytes:
    """In labels that are formulas, such as "q = 0.2 P^0.5"."""
    small = rb'<tspan baseline-shift="2.5" font-size="5.5">\1</tspan>'
    return re.sub(
        rb">[^<>]* = [^<>]*</text>",
        lambda label: re.sub(rb"\^((?:\xe2\x88\x92)?\d+(?:[.,]\d+)?|[a-z]\b)", small, label[0]),
        svg,
    )
