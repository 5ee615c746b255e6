"""A run's tables as DataFrames. Import it only when one is asked for: pandas loads slowly."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import pandas

from bench.store import sheets
from bench.store.records import Sample
from bench.units import Quantity


def of_events(sheet: sheets.Sheet) -> pandas.DataFrame:
    frame = of_sheet(sheet)
    return frame.assign(date_time=pandas.to_datetime(frame["date_time"]))


def of_samples(
    channels: Mapping[str, Quantity | None], samples: Iterable[Sample]
) -> pandas.DataFrame:
    read = pandas.DataFrame(samples, columns=["time", "role", "value", "raw", "status"])
    value = read["value"].astype(float)
    raw = read["raw"].astype(float).fillna(value)
    columns = dict(
        zip(sheets.SAMPLE_HEADINGS, (read["time"], read["role"], read["status"]), strict=True)
    )
    for role, (headings, factor) in sheets.sample_columns(channels).items():
        for heading, values in zip(headings, (value, raw), strict=False):
            columns[heading] = values.where(read["role"] == role) / factor
    return pandas.DataFrame(columns)


def of_sheet(sheet: sheets.Sheet) -> pandas.DataFrame:
    headings, *rows = sheet
    return pandas.DataFrame(rows, columns=headings)
