"""Burst pressure, and the bore against pressure."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import stdev
from typing import Any

from pydantic import Field

from bench import units
from bench.analysis import columns, decision
from bench.analysis.columns import names
from bench.analysis.display import lot_note, table_of, that_apply, with_uncertainty
from bench.analysis.emitters.conditions import listed
from bench.analysis.emitters.declared import FROM_CUSTOMER
from bench.analysis.emitters.pressure_steps import KPA
from bench.analysis.emitters.spread import lot_mean_interval
from bench.analysis.evidence import Column, Evidence, Row
from bench.analysis.hydraulics.losses import INLET
from bench.analysis.registry import Analysis
from bench.analysis.result import Figure, Heading, Level, Outcome, Plot, Result, Series, Verdict
from bench.analysis.uncertainty import (
    ErrorModel,
    Estimate,
    Uncertain,
    average,
    budget_tables,
    estimate,
    value_of,
)
from bench.errors import InputError
from bench.i18n import N_, _
from bench.models import Model
from bench.units import Pressure
from protocols._shared.failures import (
    BURST_PRESSURE,
    FAILURE,
    HELD_PRESSURE,
    NOT_SPECIMEN,
    failure_of,
    failure_text,
)
from protocols.burst.swelling import Calliper, bore_plots, bores_in, is_outer, swelling_of

_BETWEEN_READINGS = 1.0
"""Seconds that are allowed for, in which the pressure may have risen unseen."""

Data = dict[str, Any]


class _Declared(Model):
    greatest_pressure: Pressure | None = Field(
        default=None,
        gt=0,
        title=N_("Greatest working pressure"),
        description=N_("With it, the safety factor is given."),
        json_schema_extra=FROM_CUSTOMER,
    )
    declared_burst_pressure: Pressure | None = Field(
        default=None,
        gt=0,
        title=N_("Declared burst pressure"),
        description=N_("With it, a verdict is given: no specimen may fail below it."),
        json_schema_extra=FROM_CUSTOMER,
    )


class Options(Calliper, _Declared):
    pass


@dataclass(frozen=True)
class _Specimen:
    name: str
    pressure: Uncertain
    """In kPa."""
    burst: bool
    failure: str

    @property
    def counts(self) -> bool:
        return self.burst and self.failure != NOT_SPECIMEN


def analyse(evidence: Evidence, options: Options) -> Result:
    errors = ErrorModel(evidence, options.states_uncertainty)
    specimens, bores = _specimens(evidence.rows, errors), bores_in(evidence.rows, options, errors)
    if not specimens and not bores:
        raise InputError(
            _(
                'There is nothing to analyse. A table needs a column "burst pressure (kPa)", or'
                ' "pressure (kPa)" and "diameter (mm)".'
            )
        )
    bursts = [each.pressure for each in specimens if each.counts]
    mean = estimate(average(bursts)) if bursts else None
    data = _burst_data(specimens, mean, options) | {"bores": bores, "swelling": swelling_of(bores)}
    verdicts = _verdicts(specimens, evidence, options)
    of_specimens = {
        "specimen": Heading(_("Specimen")),
        "burst_pressure_kPa": Heading(_("Burst pressure"), "kPa", ".1f"),
        "held_pressure_kPa": Heading(_("Pressure held"), "kPa", ".1f"),
        "failure": Heading(_("Failure")),
    }
    of_bores = {
        "pressure_kPa": Heading(_("Pressure"), "kPa", ".1f"),
        "n": Heading("n", spec="d"),
        "diameter_mm": Heading(_("Bore"), "mm", ".2f"),
        "diameter_uncertainty_mm": Heading("±", "mm", ".2f"),
        "standard_deviation_mm": Heading(_("Standard deviation"), "mm", ".2f"),
    }
    worded = [s | {"failure": failure_text(s["failure"])} for s in data["specimens"]]
    tables = [
        table_of(_("Specimens"), of_specimens, worded, detail=len(worded) > 30),
        table_of(_("Bore against pressure"), of_bores, bores),
    ]
    return Result(
        title=_(ANALYSIS.title) if specimens else _("Bore against pressure"),
        data=data | errors.to_json(),
        figures=_figures(data, mean),
        verdicts=verdicts,
        plots=[*_burst_plots(specimens, options), *bore_plots(bores, data["swelling"])],
        tables=[
            *(table for table in tables if table.rows),
            *budget_tables([(_("Mean burst pressure"), "kPa", mean)] if mean else []),
        ],
        warnings=[
            *_warnings(specimens, evidence),
            *decision.rule_warnings(verdicts, evidence),
            *errors.warnings(),
        ],
        method=_method(data, bool(verdicts), evidence, errors),
    )


def _method(data: Data, judged: bool, evidence: Evidence, errors: ErrorModel) -> list[str]:
    of_bores = {
        _("The outer diameter was read under pressure. The bore is that less twice the wall."): any(
            map(is_outer, evidence.rows)
        ),
        _(
            "The swelling and the bore at no pressure come from a straight line through the bores."
            " No measurement uncertainty is given for these two."
        ): data["swelling"],
    }
    of_verdict = _("The requirement is the declared value; it comes from no standard.")
    return [
        *that_apply(of_bores),
        *errors.method(),
        *([of_verdict, decision.rule_statement(evidence)] if judged else []),
    ]


def _specimens(rows: Sequence[Row], errors: ErrorModel) -> list[_Specimen]:
    several = len({row.get(columns.SOURCE) for row in rows}) > 1

    def name_of(row: Row, number: int) -> str:
        return f"{row.get(columns.SOURCE)}: " * several + str(row.get("specimen", number))

    failures = {name_of(row, 0): row["failure"] for row in rows if "failure" in row}
    tested = (row for row in rows if row.get("burst_pressure") or row.get("held_pressure"))
    specimens = []
    for number, row in enumerate(tested, 1):
        name, burst = name_of(row, number), bool(row.get("burst_pressure"))
        pressure = errors.reading(INLET, row["burst_pressure" if burst else "held_pressure"])
        if burst and "rate" in row:
            missed = row["rate"] * _BETWEEN_READINGS / math.sqrt(3)
            pressure += errors.shared(row["rate"], _("Rise between two readings"), missed)
        pressure /= KPA
        failure = failure_of(row.get("failure", failures.get(name, "")))
        specimens.append(_Specimen(name, pressure, burst, failure))
    return specimens


def _burst_data(specimens: Sequence[_Specimen], mean: Estimate | None, options: Options) -> Data:
    values = [value_of(each.pressure) for each in specimens if each.counts]
    working = options.greatest_pressure
    return {
        "n": len(values),
        **with_uncertainty("mean_burst_pressure", mean, "_kPa"),
        "least_burst_pressure_kPa": min(values, default=None),
        "standard_deviation_kPa": stdev(values) if len(values) > 1 else None,
        "lot_mean_burst_pressure_interval_kPa": list(lot_mean_interval(values))
        if len(values) > 1
        else None,
        "safety_factor": min(values) * KPA / working if values and working else None,
        "specimens": [
            {
                "specimen": each.name,
                "burst_pressure_kPa": value_of(each.pressure) if each.burst else None,
                "held_pressure_kPa": None if each.burst else value_of(each.pressure),
                "failure": each.failure or None,
            }
            for each in specimens
        ],
    }


def _verdicts(
    specimens: Sequence[_Specimen], evidence: Evidence, options: Options
) -> list[Verdict]:
    if not (specimens and options.declared_burst_pressure):
        return []
    limit = options.declared_burst_pressure / KPA
    # A specimen that did not fail says nothing, unless it bore the declared pressure.
    telling = [s for s in specimens if s.counts or value_of(s.pressure) >= limit]
    figure, outcome = Figure(_("Least burst pressure"), None, "kPa"), Outcome.NOT_ASSESSED
    if telling:
        weakest = min(telling, key=lambda each: value_of(each.pressure))
        least, note = estimate(weakest.pressure), "" if weakest.counts else _("not reached")
        figure = least.figure(figure.label, "kPa", ".1f", note)
        if evidence.complete:
            outcome = decision.decide(
                -least.value, -limit, least.expanded, evidence.limits.decision_rule
            )
    return [Verdict("burst_pressure", figure, _("at least {limit:g} kPa", limit=limit), outcome)]


def _figures(data: Data, mean: Estimate | None) -> list[Figure]:
    figures = []
    if mean:
        note = lot_note(data["lot_mean_burst_pressure_interval_kPa"], "kPa", ".1f")
        figures += [
            mean.figure(_("Mean burst pressure"), "kPa", ".1f", note),
            Figure(_("Least burst pressure"), data["least_burst_pressure_kPa"], "kPa", ".1f"),
            Figure(_("Standard deviation"), data["standard_deviation_kPa"], "kPa", ".1f"),
            Figure(
                _("Safety factor"),
                data["safety_factor"],
                "",
                ".2f",
                note=_("least burst over working pressure"),
            ),
        ]
    if data["specimens"]:
        figures.append(Figure(_("Specimens that burst"), data["n"], spec="d"))
    if swelling := data["swelling"]:
        figures += [
            Figure(_("Bore at no pressure"), swelling["diameter_mm"], "mm", ".2f"),
            Figure(_("Swelling for each 100 kPa"), swelling["percent_per_100_kPa"], "%", ".2f"),
        ]
    return [figure for figure in figures if figure.value is not None]


def _burst_plots(specimens: Sequence[_Specimen], options: Options) -> list[Plot]:
    if not specimens:
        return []
    series = []
    for label, counts in ((_("Burst pressure"), True), (_("Did not burst"), False)):
        if places := [n for n, each in enumerate(specimens) if each.counts == counts]:
            series.append(
                Series(label, places, [value_of(specimens[n].pressure) for n in places], "bars")
            )
    marks = (
        (_("Declared burst pressure"), options.declared_burst_pressure, True),
        (_("Greatest working pressure"), options.greatest_pressure, False),
    )
    levels = [Level(label, value / KPA, is_limit) for label, value, is_limit in marks if value]
    categories = [each.name for each in specimens]
    return [
        Plot(_("Burst pressure"), _("Specimen"), _("Pressure (kPa)"), series, levels, categories)
    ]


def _warnings(specimens: Sequence[_Specimen], evidence: Evidence) -> list[str]:
    warnings = []
    if held := [each.name for each in specimens if not each.burst]:
        warnings.append(
            _(
                "Specimens that held the highest pressure: {names}. They are left out, so the lot"
                " is stronger than any mean given here.",
                names=listed(held),
            )
        )
    if void := [each.name for each in specimens if each.failure == NOT_SPECIMEN]:
        warnings.append(
            _("Left out, because something else failed first: {names}.", names=listed(void))
        )
    if any(row.get("burst_pressure") == 0 for row in evidence.rows):
        warnings.append(_("A burst pressure of zero was left out."))
    return warnings


ANALYSIS = Analysis(
    name="burst",
    title=N_("Burst pressure"),
    columns=(
        columns.SPECIMEN,
        BURST_PRESSURE,
        HELD_PRESSURE,
        FAILURE,
        columns.PRESSURE,
        columns.SET_PRESSURE,
        columns.DIAMETER,
        Column(
            "outer_diameter",
            N_("Outer diameter"),
            units.DIAMETER,
            aliases=names("od, de, external diameter, diâmetro externo, diámetro exterior"),
            signed=False,
        ),
        Column(
            "wall",
            N_("Wall thickness"),
            units.DIAMETER,
            aliases=names("espessura, espessura da parede, espesor"),
            signed=False,
        ),
        columns.TEMPERATURE,
        Column("rate", N_("Rate of rise"), units.PRESSURE_RATE.shown_in("kPa/min"), signed=False),
    ),
    options=Options,
    analyse=analyse,
)
