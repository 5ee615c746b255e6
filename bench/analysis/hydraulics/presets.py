"""The published constants of the wastewater models, with the ranges that they hold for.

Those in % are from Sampaio et al., and those for polyethylene from Tagliaferre (2003), who also
quotes the set for cattle. See docs/methods/wastewater.md.

>>> case = Case(bore=0.1032, velocity=1.61751, solids=CONCENTRATION.parse("0.98 %"), c=164)
>>> round(1000 * PRESETS["modified-hazen-williams:swine"].gradient(case), 2)
20.74
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from bench.analysis.hydraulics.wastewater import (
    CHEN_HASHIMOTO,
    CORRECTED_HAZEN_WILLIAMS,
    DODGE_METZNER,
    DUFFY_TITCHENER,
    MODIFIED_HAZEN_WILLIAMS,
    Case,
    Constants,
    Equation,
)
from bench.errors import InputError
from bench.i18n import N_, _
from bench.units import CONCENTRATION

Span = tuple[float, float]
_ANY: Span = (0.0, math.inf)
_SLACK = 0.01
"""The studies round the ends of their ranges."""


@dataclass(frozen=True)
class ValidRange:
    """What a study covered, in SI."""

    bore: Span = _ANY
    solids: Span = _ANY
    velocity: Span = _ANY
    generalised_reynolds: Span | None = None


@dataclass(frozen=True)
class Preset:
    """A wastewater model with one study's constants. Its gradients are in m/m."""

    form: Equation
    constants: Constants
    solids_unit: str
    """The unit of total solids that the constants are for."""
    scope: ValidRange | None
    """None where the source does not give it."""
    own_c: Mapping[float, float] = field(default_factory=dict)
    """The C that the study used for each of its bores."""

    def gradient(self, case: Case) -> float:
        """J in m/m. Raises `InputError` if the case lacks something that the model needs."""
        if case.solids <= 0:
            raise InputError(_("it needs total solids above zero"))
        solids = CONCENTRATION.from_si(case.solids, self.solids_unit)
        return self.form.gradient(case, solids, self.constants)

    def c_for(self, bore: float) -> float | None:
        return next((c for own, c in self.own_c.items() if abs(bore / own - 1) < _SLACK), None)

    def warnings(self, case: Case) -> list[str]:
        """Each way in which the case is outside what the constants were fitted to."""
        if (scope := self.scope) is None:
            return [_("its range is not known")]
        solids = 1 / CONCENTRATION.to_si(1.0, self.solids_unit)
        checks = [
            (_("the bore"), case.bore, scope.bore, 1e3, "mm"),
            (_("the solids content"), case.solids, scope.solids, solids, self.solids_unit),
            (_("the velocity"), case.velocity, scope.velocity, 1.0, "m/s"),
        ]
        if scope.generalised_reynolds:
            checks.append(("Reg", case.generalised_reynolds, scope.generalised_reynolds, 1.0, ""))
        found = [
            _(
                "{name} is outside {low:g} to {high:g} {unit}",
                name=name,
                low=low * scale,
                high=high * scale,
                unit=unit,
            ).rstrip()
            for name, value, (low, high), scale, unit in checks
            if not low * (1 - _SLACK) <= value <= high * (1 + _SLACK)
        ]
        if scope is _SAMPAIO and case.bore < 0.06 and case.solids > 76.9 * (1 + _SLACK):
            found.append(_("50 mm pipe clogged above 7.69 % of solids"))
        return found


_SAMPAIO = ValidRange(bore=(0.05, 0.156), solids=(9.8, 85.6))
_TAGLIAFERRE = ValidRange(bore=(0.0126, 0.0258), solids=(1.15, 1.75), velocity=(0.4, 2.56))
_TURBULENT = (4300.0, 1e5)

PRESETS: Mapping[str, Preset] = {
    f"{preset.form.key}:{name}".removesuffix(":"): preset
    for name, preset in (
        (
            "zinc-coated-steel",
            Preset(DUFFY_TITCHENER, (0.000680, 1.804093, 0.240494, -1.10413), "%", _SAMPAIO),
        ),
        (
            "galvanised-iron",
            Preset(DUFFY_TITCHENER, (0.0009651, 1.841604, 0.181387, -0.996181), "%", _SAMPAIO),
        ),
        ("pvc", Preset(DUFFY_TITCHENER, (0.000773, 1.781414, 0.116384, -1.08216), "%", _SAMPAIO)),
        (
            "polyethylene",
            Preset(DUFFY_TITCHENER, (0.00038, 1.64892, 0.10006, -1.31146), "g/L", _TAGLIAFERRE),
        ),
        (
            "swine",
            Preset(
                MODIFIED_HAZEN_WILLIAMS,
                (0.540257, 0.173681, 1.789577, 1.172486, 4.58967),
                "%",
                _SAMPAIO,
            ),
        ),
        (
            "cattle",
            Preset(
                MODIFIED_HAZEN_WILLIAMS,
                (8.17344, 0.100672, 1.760495, 1.704703, 4.520444),
                "%",
                None,
            ),
        ),
        (
            "polyethylene",
            Preset(
                MODIFIED_HAZEN_WILLIAMS,
                (0.17247, 0.01858, 1.77383, 1.08326, 4.7843),
                "g/L",
                _TAGLIAFERRE,
                {0.01262: 138, 0.01547: 146, 0.01979: 148, 0.02576: 154},
            ),
        ),
        ("zinc-coated-steel", Preset(CORRECTED_HAZEN_WILLIAMS, (0.0805, 0.9678), "%", _SAMPAIO)),
        ("galvanised-iron", Preset(CORRECTED_HAZEN_WILLIAMS, (0.0804, 0.9590), "%", _SAMPAIO)),
        ("pvc", Preset(CORRECTED_HAZEN_WILLIAMS, (0.0505, 0.9387), "%", _SAMPAIO)),
        ("mean", Preset(CORRECTED_HAZEN_WILLIAMS, (0.0705, 0.9551), "%", _SAMPAIO)),
        ("global", Preset(CORRECTED_HAZEN_WILLIAMS, (0.0701, 0.95), "%", _SAMPAIO)),
        (
            "swine",
            Preset(
                CHEN_HASHIMOTO,
                (0.1169, -0.1687),
                "%",
                ValidRange(_SAMPAIO.bore, (20.8, 76.9), _ANY, _TURBULENT),
            ),
        ),
        ("", Preset(DODGE_METZNER, (4.0, 0.4), "%", ValidRange(generalised_reynolds=_TURBULENT))),
    )
}
_FITTED_TO = {
    "zinc-coated-steel": N_("zinc-coated steel"),
    "galvanised-iron": N_("galvanised iron"),
    "pvc": "PVC",
    "polyethylene": N_("polyethylene"),
    "swine": N_("swine wastewater"),
    "cattle": N_("cattle wastewater"),
    "mean": N_("mean of the materials"),
    "global": N_("all materials"),
}


def preset_label(key: str) -> str:
    """
    >>> preset_label("duffy-titchener:galvanised-iron")
    'Duffy-Titchener (galvanised iron)'
    """
    name, variant = _(PRESETS[key].form.name), key.partition(":")[2]
    return f"{name} ({_(_FITTED_TO[variant])})" if variant else name
