"""Head loss of wastewater: the models.

Total solids are in kg/m³, which is g/L; 1 % is 10 g/L. J is in metres of water for each metre.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bench.analysis.hydraulics.friction import area, darcy_gradient, hazen_williams
from bench.analysis.water import kinematic_viscosity, water_density
from bench.errors import InputError
from bench.i18n import N_, _


@dataclass(frozen=True)
class Case:
    """One liquid at one velocity in one pipe, in SI."""

    bore: float
    velocity: float
    solids: float
    celsius: float = 20.0
    c: float | None = None
    """The Hazen-Williams C of the pipe."""
    density: float | None = None
    consistency: float | None = None
    """K of the power-law fluid, in Pa·sⁿ."""
    flow_index: float | None = None

    @property
    def flow(self) -> float:
        """In m³/s."""
        return float(self.velocity * area(self.bore))

    @property
    def reynolds(self) -> float:
        """With the viscosity of water."""
        return self.velocity * self.bore / kinematic_viscosity(self.celsius)

    @property
    def pipe_c(self) -> float:
        if self.c is None:
            raise InputError(_("it needs the Hazen-Williams C of the pipe"))
        return self.c

    @property
    def rheology(self) -> tuple[float, float]:
        if self.consistency is None or self.flow_index is None:
            raise InputError(_("it needs the consistency and the flow index of the liquid"))
        return self.consistency, self.flow_index

    @property
    def generalised_reynolds(self) -> float:
        (k, n), density = self.rheology, self.density or water_density(self.celsius)
        plain = self.bore**n * self.velocity ** (2 - n) * density / (8 ** (n - 1) * k)
        return float(plain * (4 * n / (1 + 3 * n)) ** n)

    def gradient(self, f: float) -> float:
        """In m/m, for Darcy's factor `f`."""
        ratio = self.density / water_density(self.celsius) if self.density else 1.0
        return darcy_gradient(f, self.velocity, self.bore) * ratio


Constants = Sequence[float]


def _duffy_titchener(case: Case, solids: float, b: Constants) -> float:
    return float(b[0] * case.velocity ** b[1] * solids ** b[2] * case.bore ** b[3])


def _modified_hazen_williams(case: Case, solids: float, k: Constants) -> float:
    above = k[0] * solids ** k[1] * case.flow ** k[2]
    return float(above / (case.pipe_c ** k[3] * case.bore ** k[4]))


def _corrected_hazen_williams(case: Case, solids: float, line: Constants) -> float:
    return (line[0] * solids + line[1]) * hazen_williams(case.flow, case.bore, case.pipe_c)


def _chen_hashimoto(case: Case, _solids: float, law: Constants) -> float:
    return case.gradient(law[0] * case.generalised_reynolds ** law[1])


def dodge_metzner(reynolds: float, n: float, a: float = 4.0, b: float = 0.4) -> float:
    """Darcy's f, which is four times the Fanning f of the equation."""
    root = _root(lambda r: a / n**0.75 * math.log10(reynolds * r ** (n - 2)) - b / n**1.2)
    return 4 / root**2


def lee_duffy(reynolds: float, beta: float = 0.4) -> float:
    """Darcy's f, which is eight times the f of the equation."""
    return 8 / _root(lambda r: math.log(reynolds / r) / beta + 14 - 5.6 / beta) ** 2


def modified_lee_duffy(reynolds: float, a: float, b: float) -> float:
    """Of the two roots of 1/√f = a ln(Re) √f + b, the one at which f falls as Re rises."""
    square = b * b + 4 * a * math.log(reynolds)
    if square < 0 or (root := (b + math.copysign(math.sqrt(square), a)) / 2) <= 0:
        raise _no_solution()
    return root**-2


def _root(right_side: Callable[[float], float]) -> float:
    """The 1/√f that equals `right_side` of itself."""
    from scipy.optimize import brentq

    try:
        return float(brentq(lambda r: right_side(r) - r, 0.5, 100.0))
    except (ValueError, RuntimeError):
        raise _no_solution() from None


def _no_solution() -> InputError:
    return InputError(_("its equation has no solution for these values"))


@dataclass(frozen=True)
class Equation:
    """A model's equation, without its constants."""

    key: str
    name: str
    symbols: Sequence[str]
    gradient: Callable[[Case, float, Constants], float]
    """Takes the solids in the unit that the constants are for."""
    of_solids: int | None = None
    """Which constant is above zero where solids add to the loss."""


DUFFY_TITCHENER = Equation(
    "duffy-titchener",
    N_("Duffy-Titchener"),
    ("β₁", "β₂", "β₃", "β₄"),
    _duffy_titchener,
    of_solids=2,
)
MODIFIED_HAZEN_WILLIAMS = Equation(
    "modified-hazen-williams",
    N_("Modified Hazen-Williams"),
    ("k₁", "k₂", "k₃", "k₄", "k₅"),
    _modified_hazen_williams,
    of_solids=1,
)
CORRECTED_HAZEN_WILLIAMS = Equation(
    "corrected-hazen-williams",
    N_("Corrected Hazen-Williams"),
    "ab",
    _corrected_hazen_williams,
    of_solids=0,
)
CHEN_HASHIMOTO = Equation("chen-hashimoto", N_("Chen-Hashimoto"), "ab", _chen_hashimoto)
DODGE_METZNER = Equation(
    "dodge-metzner",
    N_("Dodge-Metzner"),
    "AB",
    lambda case, _st, k: case.gradient(
        dodge_metzner(case.generalised_reynolds, case.rheology[1], *k)
    ),
)
LEE_DUFFY = Equation(
    "lee-duffy",
    N_("Lee-Duffy"),
    "β",
    lambda case, _st, k: case.gradient(lee_duffy(case.reynolds, *k)),
)
MODIFIED_LEE_DUFFY = Equation(
    "modified-lee-duffy",
    N_("Modified Lee-Duffy"),
    "ab",
    lambda case, _st, k: case.gradient(modified_lee_duffy(case.reynolds, *k)),
)
