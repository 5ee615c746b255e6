"""Lays a pandas DataFrame out as the rows of cells that a spreadsheet of it would hold."""

from __future__ import annotations

import math
from datetime import timedelta
from itertools import chain
from numbers import Real

import pandas

from bench.errors import InputError
from bench.i18n import _
from bench.tables.grid import Cell, Grid, lines_in


def grid_of(frame: pandas.DataFrame) -> Grid:
    """An index that has a name, or holds names, comes first. Mere row numbers are left out."""
    if not isinstance(frame, pandas.DataFrame):
        raise InputError(_("Give a pandas DataFrame, or the path of a table or a run."))
    if frame.columns.nlevels > 1:
        raise InputError(_("The DataFrame has several rows of headers. Give it only one."))
    index = frame.index
    is_copy = all(name in frame.columns for name in index.names)
    if not is_copy and (any(index.names) or not pandas.api.types.is_integer_dtype(index)):
        frame = frame.reset_index(names=[name or "" for name in index.names], allow_duplicates=True)
    rows = chain([frame.columns], frame.itertuples(index=False, name=None))
    lines = lines_in([*map(_cell, row)] for row in rows)
    return Grid(lines, _("Read from a DataFrame, whose first row of values counts as row 2."))


def _cell(value: object) -> Cell:
    if pandas.isna(value) is True:
        return ""
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.12e} s"
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    return str(value)
