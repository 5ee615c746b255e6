"""The laws of head loss for clean water."""

from __future__ import annotations

import math
from collections.abc import Callable

from bench.analysis.uncertainty import Uncertain
from bench.analysis.water import GRAVITY
from bench.i18n import _

Law = Callable[[float, float], float]
"""J from the flow and the bore."""

LAMINAR_BELOW, TURBULENT_ABOVE, BLASIUS_BELOW = 2000.0, 4000.0, 1e5
HAZEN_WILLIAMS_EXPONENT = 1.852
PLASTIC_ROUGHNESS = 1.5e-6
_HAZEN_WILLIAMS_LEAST_BORE = 0.05


def area(bore: Uncertain) -> Uncertain:
    return math.pi * bore**2 / 4


def darcy_gradient(f: float, velocity: float, bore: float) -> float:
    """Darcy-Weisbach: J = f V² / (2 g D)."""
    return f * velocity**2 / (2 * GRAVITY * bore)


def darcy_factor(gradient: Uncertain, velocity: Uncertain, bore: Uncertain) -> Uncertain:
    """
    >>> round(darcy_factor(0.3032, 1.649, 0.01262), 4)
    0.0276
    """
    return 2 * GRAVITY * bore * gradient / velocity**2


def blasius(reynolds: float) -> float:
    """A smooth pipe, up to Re = 100,000. Below 2,000 it gives 64/Re."""
    return 64 / reynolds if reynolds < LAMINAR_BELOW else 0.3164 * math.pow(reynolds, -0.25)


def colebrook(reynolds: float, relative_roughness: float = 0.0) -> float:
    """Colebrook-White. Below Re = 2,000 it gives 64/Re.

    >>> round(colebrook(1e5, 1e-4), 5)
    0.01851
    """
    if reynolds < LAMINAR_BELOW:
        return 64 / reynolds
    from fluids.friction import Clamond

    return float(Clamond(reynolds, relative_roughness))


def swamee(reynolds: float, relative_roughness: float = 0.0) -> float:
    """Swamee (1993), for every regime.

    >>> round(swamee(1000), 4), round(swamee(1e5, 1e-4), 4)
    (0.064, 0.0184)
    """
    if reynolds < 100:  # where the other term is nil, and its powers overflow
        return 64 / reynolds
    bracket = math.log(relative_roughness / 3.7 + 5.74 / reynolds**0.9) - (2500 / reynolds) ** 6
    return math.pow((64 / reynolds) ** 8 + 9.5 * bracket**-16, 0.125)


def roughness_of(f: float, reynolds: float, bore: float) -> float | None:
    """Swamee's equation solved for the roughness, in m.

    It is 0 where f is at or below a smooth pipe's, and None where the flow is not turbulent.
    """
    turbulent_part = f**8 - (64 / reynolds) ** 8
    if reynolds < TURBULENT_ABOVE:
        return None
    if turbulent_part <= 0:
        return 0.0
    logarithm = (2500 / reynolds) ** 6 - (9.5 / turbulent_part) ** (1 / 16)
    return max(3.7 * bore * (math.exp(logarithm) - 5.74 / math.pow(reynolds, 0.9)), 0.0)


def darcy_law(factor: Callable[[float, float], float], viscosity: float) -> Law:
    """`factor` gives f from Re and the bore."""

    def law(flow: float, bore: float) -> float:
        velocity = flow / area(bore)
        return darcy_gradient(factor(velocity * bore / viscosity, bore), velocity, bore)

    return law


def hazen_williams(flow: float, bore: float, c: float) -> float:
    """J from V = 0.355 C D^0.63 J^(1/1.852)."""
    return math.pow(flow / area(bore) / (0.355 * c * bore**0.63), HAZEN_WILLIAMS_EXPONENT)


def hazen_williams_c(gradient: Uncertain, velocity: Uncertain, bore: Uncertain) -> Uncertain:
    """
    >>> round(hazen_williams_c(0.3032, 1.649, 0.01262))
    139
    """
    return velocity / (0.355 * bore**0.63 * gradient ** (1 / HAZEN_WILLIAMS_EXPONENT))


def hazen_williams_warnings(bore: float) -> list[str]:
    if bore >= _HAZEN_WILLIAMS_LEAST_BORE:
        return []
    return [_("Hazen-Williams is meant for bores of 50 mm or more. Below that, C varies with Q.")]


def flamant(flow: float, bore: float) -> float:
    """J of plastic pipe."""
    return 0.000824 * math.pow(flow, 1.75) / math.pow(bore, 4.75)


def friction_power_law(k: float, m: float, bore: float, viscosity: float) -> tuple[float, float]:
    """The a and b of f = a Re^b that J = K Q^m amounts to (Pinto et al.)."""
    b = m - 2
    return (viscosity / 4) ** b * k * math.pi ** (2 + b) * GRAVITY * bore ** (5 + b) / 8, b


def bore_by_weighing(volume: Uncertain, length: Uncertain) -> Uncertain:
    """From the volume of water that fills a length of the pipe."""
    return (4 * volume / (math.pi * length)) ** 0.5


def christiansen_factor(outlets: float, exponent: float) -> float:
    """Head loss of a pipe with equal, evenly spaced outlets over that of a plain pipe.

    Christiansen (1942). `exponent` is the flow exponent of the head-loss law, at least 1.
    `outlets` is infinite for porous pipe.

    >>> round(christiansen_factor(10, 1.75), 3)
    0.415
    """
    return 1 / (exponent + 1) + 1 / (2 * outlets) + math.sqrt(exponent - 1) / (6 * outlets**2)


def outflow_exponent(factor: Uncertain, exponent: Uncertain) -> Uncertain:
    """The β of Q(l) = Q (1 − l/L)^β, from F = 1 / (β m + 1) (Pinto et al.).

    >>> round(outflow_exponent(0.247, 2.240231), 3)
    1.361
    """
    return (1 / factor - 1) / exponent
