"""The [uncertainty] table of a rig file: errors of the bench that no certificate covers."""

from __future__ import annotations

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from bench.analysis.evidence import EVAPORATION, HEIGHT, Term
from bench.analysis.water import column_pressure
from bench.i18n import N_, _
from bench.models import FieldError, Model
from bench.units import FLOW, Flow, Fraction, Length, Pressure

_RECTANGULAR = math.sqrt(3)


class OwnTerm(Model):
    """One of the laboratory's own terms. Each value is a ± limit, in SI or as a share."""

    name: str = Field(min_length=1)
    of: Literal["flow", "inlet_pressure"]
    share: Fraction | None = Field(default=None, gt=0, lt=1)
    flow: Flow | None = Field(default=None, gt=0)
    pressure: Pressure | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        own, other = ("flow", "pressure") if self.of == "flow" else ("pressure", "flow")
        if getattr(self, other) or not (self.share or getattr(self, own)):
            raise FieldError("share", _("give share, {key}, or both", key=own))
        return self


class BudgetSettings(Model):
    """Each value is a ± limit: the height in m, and the evaporation from a collector in m³/s."""

    height: Length = Field(default=0.01, ge=0, le=10)
    evaporation: Flow = Field(default=FLOW.to_si(0.0005), ge=0)
    terms: list[OwnTerm] = []

    def standard_terms(self) -> list[Term]:
        height = column_pressure(self.height) / _RECTANGULAR
        terms = [
            Term(N_("Height of the specimens against the manometer"), HEIGHT, height),
            Term(
                N_("Evaporation from the collector"), EVAPORATION, self.evaporation / _RECTANGULAR
            ),
        ]
        for own in self.terms:
            fixed, share = own.flow or own.pressure or 0.0, own.share or 0.0
            terms.append(Term(own.name, own.of, fixed / _RECTANGULAR, share / _RECTANGULAR))
        return terms
